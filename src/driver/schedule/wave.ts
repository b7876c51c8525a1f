/** Runs a run's waves on its workers. */

import { setMaxListeners } from 'node:events';
import type { Objects, Ref, Spare, Task } from '../../core/engine/task.ts';
import { divide } from '../../core/math/range.ts';
import { LostObject } from '../../handlers/protocol.ts';
import { Attempts } from './attempts.ts';
import { type Scheduling, taskInstance, type Wave } from './context.ts';
import { StragglerDetector } from './stragglers.ts';
import { lostError, MAX_FAILURES, Tasks } from './tasks.ts';

/**
 * Each worker takes a range of adjacent tasks, which tend to use the objects that it has cached. A worker that finishes steals
 * the second half of the longest remaining range.
 */
export function workStealingQueue(tasks: number, workers: number): (worker: number) => number | undefined {
  const runs = divide({ start: 0, end: tasks }, workers).map((run) => ({ ...run }));
  return (worker) => {
    const range = runs[worker];
    if (range.start === range.end) {
      const longest = runs.reduce((a, b) => (b.end - b.start > a.end - a.start ? b : a));
      const middle = Math.floor((longest.start + longest.end) / 2);
      Object.assign(range, { start: middle, end: longest.end });
      longest.end = middle;
    }
    return range.start < range.end ? range.start++ : undefined;
  };
}

export class Scheduler {
  readonly #run: Scheduling;
  readonly #waves: Wave[] = [];
  readonly #attempts: Attempts;
  readonly #tasks: Tasks;
  readonly #closed = new AbortController();
  #nextRemakeWorker = 0;
  readonly #interrupt = (): void => this.#attempts.abandon();

  constructor(run: Scheduling) {
    this.#run = run;
    this.#attempts = new Attempts(run);
    this.#tasks = new Tasks(run, this.#attempts, this.#waves);
    run.signal?.addEventListener('abort', this.#interrupt);
  }

  /** After a failure no task starts, but those in flight finish, so that a resumed run can use them. */
  async wave<Input, Output>(task: Task<Input, Output>, inputs: readonly Input[]): Promise<Output[]> {
    const { emit, workers } = this.#run;
    const number = this.#waves.length;
    const wave = {
      number,
      task: task as Task<unknown, unknown>,
      inputs,
      detector: new StragglerDetector(inputs.length),
    };
    this.#waves.push(wave);
    const count = Math.min(workers.count, inputs.length);
    const nextTask = workStealingQueue(inputs.length, count);
    const outputs = new Array<Output>(inputs.length);
    const failure = new AbortController();
    const stop = this.#stopSignal(failure.signal);

    const work = async (worker: number): Promise<void> => {
      for (let index = nextTask(worker); index !== undefined; index = nextTask(worker)) {
        const { output, usage, reused } = await this.#tasks.finish(taskInstance(wave, index), { worker, stop });
        outputs[index] = output as Output;
        emit({ type: 'task-end', wave: number, task: index, usage, reused });
      }
    };

    emit({
      type: 'wave-start',
      wave: number,
      name: task.name,
      phase: task.phase,
      tasks: inputs.length,
      executor: workers.executor,
    });
    await Promise.all(
      Array.from({ length: count }, (_, worker) => work(worker).catch((error) => failure.abort(error))),
    );
    failure.signal.throwIfAborted();
    emit({ type: 'wave-end', wave: number });
    return outputs;
  }

  /** Reads a value for the driver. If it is lost, the workers take turns to make it again. */
  async get<T>(objects: Objects, ref: Ref<T>, spare?: Spare): Promise<T> {
    for (let failures = 1; ; failures++) {
      try {
        return await objects.get(ref, spare);
      } catch (error) {
        if (!(error instanceof LostObject)) throw error;
        if (failures >= MAX_FAILURES.lost) throw lostError(error.message);
        const worker = this.#nextRemakeWorker++ % this.#run.workers.count;
        await this.#tasks.remake(error.key, error.message, { worker, stop: this.#stopSignal() });
      }
    }
  }

  /** Waits briefly for attempts that are still out, and gives up on the rest. */
  settle(): Promise<void> {
    return this.#attempts.settle();
  }

  /** No attempt starts after this, not even for a read that was left pending when the run failed. */
  async close(): Promise<void> {
    this.#closed.abort();
    await this.settle();
    this.#run.signal?.removeEventListener('abort', this.#interrupt);
  }

  #stopSignal(...others: AbortSignal[]): AbortSignal {
    const stop = AbortSignal.any([...others, this.#run.signal ?? [], this.#closed.signal].flat());
    // Every worker that is backing off listens to it.
    setMaxListeners(0, stop);
    return stop;
  }
}
