/**
 * The driver's own thread, as a worker. A thread takes about 0.1 s to start, which is longer than all the tasks of a job on a few
 * hundred rows. A task here cannot be stopped and holds up the event loop, so the desk takes only what is sure to be brief.
 */
import { deliver } from '../../handlers/deliver.ts';
import { createRunner } from '../../handlers/runner.ts';
import { ABANDONED, type Attempt, type Call } from './executor.ts';

const MAX_INPUT_BYTES = 2 ** 17;
/** These are by the tasks' own estimates, so where a task runs does not depend on the machine's load. */
const MAX_TASK_SECONDS = 0.02;
const MAX_TOTAL_SECONDS = 0.25;
const LEAST_TASK_SECONDS = 0.002;

export class Desk {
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

  /** One task at a time, so that none counts another's seconds. Messages are copied as they would be between threads. */
  run({ invocation, signal, effortSeconds = 0 }: Call): Promise<Attempt> {
    this.#seconds += Math.max(effortSeconds, LEAST_TASK_SECONDS);
    const attempt = this.#last.then(async () =>
      signal.aborted ? { failure: ABANDONED } : structuredClone(await this.#runTask(structuredClone(invocation))),
    );
    this.#last = attempt;
    return attempt;
  }
}
