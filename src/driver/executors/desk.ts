/**
 * The driver's own thread, as a worker. A thread takes about 0.1 s to start, which is longer than all the tasks of a job on a few
 * hundred rows. A task here cannot be stopped and holds up the event loop, so the desk takes only what is sure to be brief.
 */
import { deliver } from '../../handlers/deliver.ts';
import type { Reply } from '../../handlers/protocol.ts';
import { createRunner } from '../../handlers/runner.ts';
import type { Call } from './executor.ts';

const MAX_INPUT_BYTES = 2 ** 17;
/** These are by the tasks' own estimates, so where a task runs does not depend on the machine's load. */
const MAX_TASK_SECONDS = 0.02;
const MAX_TOTAL_SECONDS = 0.25;
const LEAST_TASK_SECONDS = 0.002;

export class Desk {
  readonly #runners: ReturnType<typeof createRunner>[] = [];
  #inputBytes = 0;
  #seconds = 0;

  /** Counts some more of the run's input, and says whether all of it is still small. */
  admits(bytes: number): boolean {
    this.#inputBytes += bytes;
    return this.#inputBytes <= MAX_INPUT_BYTES;
  }

  takes({ invocation, effortSeconds = 0 }: Call): boolean {
    if (invocation.name === deliver.name) return false;
    return effortSeconds <= MAX_TASK_SECONDS && this.#seconds < MAX_TOTAL_SECONDS;
  }

  /** Both ways, the message is copied as it would be between threads. */
  async run({ invocation, worker, effortSeconds = 0 }: Call): Promise<Reply> {
    this.#runners[worker] ??= createRunner();
    this.#seconds += Math.max(effortSeconds, LEAST_TASK_SECONDS);
    return structuredClone(await this.#runners[worker](structuredClone(invocation)));
  }
}
