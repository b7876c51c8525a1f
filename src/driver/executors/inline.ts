/**
 * Runs tasks on the driver's own thread. A worker thread takes about 0.1 s to start, which is longer than a whole job on a few
 * hundred rows. An inline task blocks the event loop and cannot be stopped, so only brief ones run here.
 */
import { deliver } from '../../handlers/deliver.ts';
import { createRunner } from '../../handlers/runner.ts';
import { ABANDONED, type Attempt, type Call } from './executor.ts';

const MAX_INPUT_BYTES = 2 ** 17;
/** These limits apply to the tasks' estimates, so that where a task runs does not depend on the machine's load. */
const MAX_TASK_SECONDS = 0.02;
const MAX_TOTAL_SECONDS = 0.25;
const LEAST_TASK_SECONDS = 0.002;

export class InlineExecutor {
  readonly #runTask = createRunner();
  #last: Promise<unknown> = Promise.resolve();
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

  /** Runs one task at a time, so that their timings do not overlap. Messages are cloned as they would be between threads. */
  run({ invocation, signal, effortSeconds = 0 }: Call): Promise<Attempt> {
    this.#seconds += Math.max(effortSeconds, LEAST_TASK_SECONDS);
    const attempt = this.#last.then(async () =>
      signal.aborted ? { failure: ABANDONED } : structuredClone(await this.#runTask(structuredClone(invocation))),
    );
    this.#last = attempt;
    return attempt;
  }
}
