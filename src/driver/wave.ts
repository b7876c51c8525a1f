/** Runs the tasks of one wave on an executor's workers. */
import { setTimeout as sleep } from 'node:timers/promises';
import { MayflyError } from '../core/errors.ts';
import { divide } from '../core/range.ts';
import type { Phase } from '../core/task.ts';
import type { Invocation, Reply } from '../handlers/protocol.ts';
import type { Emit } from './events.ts';
import { type Executor, TransientError } from './executors/executor.ts';
import { backoffMilliseconds, Patience } from './retry.ts';

export interface Wave {
  readonly number: number;
  readonly name: string;
  readonly phase: Phase;
  readonly invocations: readonly Invocation[];
}

export interface Scheduler {
  readonly executor: Executor;
  readonly emit: Emit;
  readonly signal: AbortSignal | undefined;
}

/**
 * Each worker goes through its own run of adjacent tasks, which tend to use the objects that it has
 * cached. One that finishes takes over the later half of the longest run left.
 */
export function taskDealer(tasks: number, workers: number): (worker: number) => number | undefined {
  const runs = divide({ start: 0, end: tasks }, workers).map((run) => ({ ...run }));
  return (worker) => {
    const own = runs[worker];
    if (own.start === own.end) {
      const longest = runs.reduce((a, b) => (b.end - b.start > a.end - a.start ? b : a));
      const middle = Math.floor((longest.start + longest.end) / 2);
      Object.assign(own, { start: middle, end: longest.end });
      longest.end = middle;
    }
    return own.start < own.end ? own.start++ : undefined;
  };
}

/** After a failure no task starts, but those in flight finish, so that none writes after the clean-up. */
export async function runWave(wave: Wave, { executor, emit, signal }: Scheduler): Promise<unknown[]> {
  const { number, name, phase, invocations } = wave;
  const workers = Math.min(executor.workers, invocations.length);
  const nextTask = taskDealer(invocations.length, workers);
  const outputs = new Array<unknown>(invocations.length);
  const failures: unknown[] = [];
  const patience = new Patience();

  /** Undefined if another task fails first. */
  async function attemptUntilAnswered(task: number, worker: number): Promise<Reply | undefined> {
    for (let attempt = 1; failures.length === 0; attempt++) {
      signal?.throwIfAborted();
      emit({ type: 'task-start', wave: number, task, worker });
      patience.started(task, performance.now());
      try {
        const reply = await executor.invoke(invocations[task], phase, worker);
        patience.answered(task, performance.now());
        return reply;
      } catch (error) {
        const again = error instanceof TransientError && patience.failed(task, error.throttled, performance.now());
        if (!again || signal?.aborted) throw error;
        emit({ type: 'task-retry', wave: number, task, reason: error.message });
        await sleep(backoffMilliseconds(attempt), undefined, { signal });
      }
    }
    return undefined;
  }

  async function work(worker: number): Promise<void> {
    for (let task = nextTask(worker); task !== undefined; task = nextTask(worker)) {
      const reply = await attemptUntilAnswered(task, worker);
      if (!reply) return;
      if ('failure' in reply) throw new MayflyError(reply.failure.kind, reply.failure.message);
      outputs[task] = reply.output;
      emit({ type: 'task-end', wave: number, task, usage: reply.usage });
    }
  }

  emit({ type: 'wave-start', wave: number, name, phase, tasks: invocations.length });
  await Promise.all(
    Array.from({ length: workers }, (_, worker) => work(worker).catch((error) => failures.push(error))),
  );
  if (failures.length > 0) throw failures[0];
  emit({ type: 'wave-end', wave: number });
  return outputs;
}
