import { MayflyError } from '../../core/errors.ts';
import type { Phase } from '../../core/task.ts';
import type { Invocation, Reply } from '../../handlers/protocol.ts';

export interface Executor {
  /** Tasks at once. */
  readonly workers: number;
  /** The memory of one worker, and the part of it that Node itself takes, where that counts. */
  readonly memoryMegabytes: number;
  readonly runtimeMegabytes: number;
  /** Work shorter than this costs less than starting a task for it. */
  readonly minTaskSeconds: number;
  /** Whether workers can open the driver's files. */
  readonly sharesDisk: boolean;
  /** One attempt. `worker` is below `workers`, and has at most one attempt in flight. */
  invoke(invocation: Invocation, phase: Phase, worker: number): Promise<Reply>;
  /** Abandons whatever is in flight. */
  close(): Promise<void>;
}

/** An attempt failed for a reason that may have passed by the next: throttling, or the network. */
export class TransientError extends MayflyError {
  readonly throttled: boolean;

  constructor(message: string, cause: unknown, throttled = false) {
    super('run', message, { cause });
    this.throttled = throttled;
  }
}
