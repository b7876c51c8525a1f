/** Everything that happens in a run. The progress bar and result.json are both made from this one stream. */
import type { Phase } from '../../core/engine/task.ts';
import type { Usage } from '../../handlers/protocol.ts';
import type { Charge } from '../cost/bill.ts';
import type { Cause } from '../executors/executor.ts';

/** Waves are numbered from 0 within a run, and tasks from 0 within a wave. */
interface OfTask {
  readonly wave: number;
  readonly task: number;
}

type Happening =
  | {
      readonly type: 'wave-start';
      readonly wave: number;
      readonly name: string;
      readonly phase: Phase;
      readonly tasks: number;
      readonly executor?: 'local' | 'lambda';
    }
  /** One for each attempt. */
  | (OfTask & { readonly type: 'task-start'; readonly worker: number; readonly backup?: boolean })
  | (OfTask & {
      readonly type: 'attempt-end';
      readonly worker: number;
      /** `spare`: the attempt succeeded, but lost the race between a task and its backup. */
      readonly outcome: 'done' | 'spare' | Cause;
      readonly backup: boolean;
      /** On the driver's clock. */
      readonly seconds: number;
      /** There is no charge for an attempt that never began, and no usage from one that never answered. */
      readonly charge: Charge | undefined;
      readonly usage: Usage | undefined;
    })
  | (OfTask & { readonly type: 'task-retry' | 'task-split'; readonly reason: string })
  /** One for each task. A reused one finished before the run was resumed, and has no other event. */
  | (OfTask & { readonly type: 'task-end'; readonly usage: Usage; readonly reused?: boolean })
  | { readonly type: 'wave-end'; readonly wave: number }
  /** Of the input files that are being copied to the store. */
  | { readonly type: 'upload'; readonly bytes: number; readonly totalBytes: number }
  | { readonly type: 'note'; readonly message: string };

/** `at` is in seconds since the run began or was resumed. */
export type RunEvent = Happening & { readonly at: number };

export type Emit = (happening: Happening) => void;

export interface Hooks {
  /** Called with each event of the run as it happens. */
  readonly onEvent?: ((event: RunEvent) => void) | undefined;
  /** Stops the run, which then fails with the kind `interrupted`. */
  readonly signal?: AbortSignal | undefined;
}
