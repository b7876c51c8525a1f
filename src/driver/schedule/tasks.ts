/** Completes one task: reuses its receipt if it has one, and otherwise retries it, splits it, or remakes its lost inputs. */

import { setTimeout as sleep } from 'node:timers/promises';
import type { Halves, Shortage } from '../../core/engine/task.ts';
import { MayflyError, runError } from '../../core/errors.ts';
import { tally } from '../../core/math/numbers.ts';
import { backoffMilliseconds } from '../../core/runtime/backoff.ts';
import { counted, grouped, MEGABYTE, megabytes } from '../../core/text/wording.ts';
import { writerOf } from '../../handlers/objects.ts';
import { noUsage, type Usage } from '../../handlers/protocol.ts';
import { addTraffic } from '../../storage/traffic.ts';
import type { Cause, Fault } from '../executors/executor.ts';
import { coreShare } from '../settings/lambda-model.ts';
import { LAMBDA_MEGABYTES } from '../settings/stage.ts';
import type { Attempts } from './attempts.ts';
import { halfInstance, type Scheduling, type TaskInstance, taskInstance, type Wave } from './context.ts';

const LONGEST_BACKOFF_MILLISECONDS = 5000;
/** Throttling is normal, so a task fails for it only when the whole run has been throttled for this long. */
const MAX_STARVED_SECONDS = 300;
/** A task is halved at most this often, into eight parts. */
const MAX_SPLITS = 3;

/**
 * How often one task may fail for each cause. Memory and time count only where the task cannot be split:
 * the next attempt gets a fresh worker, which may do better.
 */
export const MAX_FAILURES: Readonly<Record<Cause, number>> = {
  throttled: Number.POSITIVE_INFINITY,
  network: 10,
  abandoned: 5,
  crash: 5,
  store: 3,
  lost: 3,
  memory: 3,
  time: 2,
  fatal: 1,
};

function isShortage(cause: Cause): cause is Shortage {
  return cause === 'memory' || cause === 'time';
}

function outOfMemory({ effort }: TaskInstance, { workers, allowance }: Scheduling): string {
  const planned = effort?.bytes ?? allowance.taskBytes;
  const sums = `the plan gave it ${megabytes(planned)} and its cache ${megabytes(allowance.cacheBytes)}`;
  if (workers.executor === 'local')
    return `with ${counted(workers.count, 'thread')} of ${megabytes(allowance.memoryMegabytes * MEGABYTE)} (${sums}); free some memory, or lower --workers`;
  const { memoryMegabytes } = workers.lambda;
  const more = Math.min(2 * memoryMegabytes, LAMBDA_MEGABYTES.most);
  const remedy =
    more > memoryMegabytes
      ? `deploy with --memory ${more}`
      : 'start again with a lower --memory, which plans smaller tasks';
  return `at the function's ${grouped(memoryMegabytes)} MB (${sums}); ${remedy}`;
}

function outOfTime({ wave, effort }: TaskInstance, { workers }: Scheduling): string {
  const { memoryMegabytes, timeoutSeconds } = workers.lambda;
  const share = coreShare(memoryMegabytes);
  const work = effort?.seconds;
  const core = `${grouped(memoryMegabytes)} MB gets ${share < 1 ? `${Math.round(100 * share)}% of a core` : 'a whole core'}`;
  const sums = work === undefined ? core : `its work was put at ${grouped(Math.ceil(work))} s of a core, and ${core}`;
  const remedies = [
    share < 1 && 'deploy with --memory 2048',
    wave.task.phase === 'parse' && 'decompress the input or cut it into smaller files',
    'use --executor local',
  ];
  return `at the function's ${timeoutSeconds} s (${sums}); ${remedies.filter(Boolean).join(', or ')}`;
}

export function lostError(what: string): MayflyError {
  return new MayflyError('run', `${what}, and making it again did not help; check the store and its permissions.`);
}

/** The error for a task that will not be tried again. */
function finalError(fault: Fault, instance: TaskInstance, run: Scheduling): MayflyError {
  const { cause, kind = 'run', message } = fault;
  if (cause === 'lost') return lostError(message);
  if (!isShortage(cause)) return new MayflyError(kind, message);
  const { remedy } = instance.wave.task;
  const which = `A ${instance.wave.task.name} task${instance.splits > 0 ? `, cut to 1/${2 ** instance.splits} of its size,` : ''}`;
  return new MayflyError(
    kind,
    `${which} ran out of ${cause} ${(cause === 'memory' ? outOfMemory : outOfTime)(instance, run)}${remedy ? `; or ${remedy}` : ''}.`,
  );
}

export interface Done {
  readonly output: unknown;
  readonly usage: Usage;
  readonly reused: boolean;
}

/** The worker that a task runs on, and the signal that cancels it. */
export interface WorkerSlot {
  readonly worker: number;
  readonly stop: AbortSignal;
}

const STARVED_NOTE_SECONDS = 10;

function splitInHalves(instance: TaskInstance, shortage: Shortage): Halves<unknown, unknown> | undefined {
  return instance.splits < MAX_SPLITS ? instance.wave.task.split?.(instance.input, shortage) : undefined;
}

export class Tasks {
  readonly #run: Scheduling;
  readonly #attempts: Attempts;
  /** Every wave's inputs are kept, with the halves of split tasks, so that any object can be made again. */
  readonly #waves: readonly Wave[];
  readonly #halves = new Map<string, TaskInstance>();
  readonly #remaking = new Map<string, Promise<unknown>>();

  constructor(run: Scheduling, attempts: Attempts, waves: readonly Wave[]) {
    this.#run = run;
    this.#attempts = attempts;
    this.#waves = waves;
  }

  async finish(instance: TaskInstance, slot: WorkerSlot): Promise<Done> {
    const { journal, meter, executor } = this.#run;
    slot.stop.throwIfAborted();
    const earlier = instance.wave.task.transient ? undefined : await journal.find(instance.id);
    if (earlier && 'output' in earlier) {
      if (earlier.gap) meter.recover(executor.estimate(earlier.usage), earlier.usage, earlier.gap);
      return { output: earlier.output, usage: earlier.usage, reused: true };
    }
    const result =
      (earlier && splitInHalves(instance, earlier.shortage)) ?? (await this.#runUntilDone(instance, slot, true));
    return 'inputs' in result ? this.#finishHalves(instance, result, slot) : result;
  }

  /** Reruns the task that wrote an object. Concurrent requests for the same task share one rerun. */
  async remake(key: string, why: string, slot: WorkerSlot): Promise<void> {
    const id = writerOf(key);
    const [, wave, index] = /^(\d+)-.*-(\d+)$/.exec(id)?.map(Number) ?? [];
    const instance = this.#halves.get(id) ?? (this.#waves[wave] && taskInstance(this.#waves[wave], index));
    if (!instance) throw runError(`${why}; the driver wrote it, and will again when the run is resumed or restarted.`);
    if (!this.#remaking.has(id)) {
      this.#run.note('Warning: some intermediate objects were damaged or missing, and were made again.');
      this.#run.emit({ type: 'task-retry', wave: instance.wave.number, task: instance.index, reason: `${why}.` });
      this.#remaking.set(
        id,
        this.#runUntilDone(instance, slot, false).finally(() => this.#remaking.delete(id)),
      );
    }
    await this.#remaking.get(id);
  }

  async #finishHalves(
    instance: TaskInstance,
    { inputs, join }: Halves<unknown, unknown>,
    slot: WorkerSlot,
  ): Promise<Done> {
    const usage = noUsage();
    const parts: Done[] = [];
    for (const half of inputs.map((input, i) => halfInstance(instance, i, input))) {
      this.#halves.set(half.id, half);
      const part = await this.finish(half, slot);
      addTraffic(usage, part.usage);
      usage.seconds += part.usage.seconds;
      usage.cachedReads += part.usage.cachedReads;
      parts.push(part);
    }
    return { output: join(parts[0].output, parts[1].output), usage, reused: parts.every(({ reused }) => reused) };
  }

  /** Makes attempts until one succeeds or, where `maySplit`, the task proves too large. */
  async #runUntilDone(
    instance: TaskInstance,
    slot: WorkerSlot,
    maySplit: boolean,
  ): Promise<Done | Halves<unknown, unknown>> {
    const { emit, journal } = this.#run;
    const of = { wave: instance.wave.number, task: instance.index };
    const failures = new Map<string, number>();
    for (;;) {
      const attempt = await this.#attempts.make(instance, slot.worker, slot.stop);
      if ('output' in attempt) return { output: attempt.output, usage: attempt.usage ?? noUsage(), reused: false };
      slot.stop.throwIfAborted();
      const { failure } = attempt;
      const { cause, key, message } = failure;
      const halves = maySplit && isShortage(cause) && splitInHalves(instance, cause);
      if (halves) {
        this.#run.note(`Warning: ${instance.wave.task.name} tasks that ran out of ${cause} were split.`);
        emit({ type: 'task-split', ...of, reason: `It ran out of ${cause} (${message}).` });
        await journal.recordSplit(instance.id, cause);
        return halves;
      }
      // Each lost object counts apart, since a task may need many that have expired.
      tally(failures, key ?? cause);
      const count = failures.get(key ?? cause) ?? 0;
      if (count >= MAX_FAILURES[cause] || this.#isStarved(failure)) throw finalError(failure, instance, this.#run);
      emit({ type: 'task-retry', ...of, reason: message });
      if (key !== undefined) await this.remake(key, message, slot);
      else await sleep(backoffMilliseconds(count, LONGEST_BACKOFF_MILLISECONDS), undefined, { signal: slot.stop });
    }
  }

  #isStarved({ cause }: Fault): boolean {
    const seconds = cause === 'throttled' ? this.#attempts.starvedSeconds : 0;
    if (seconds > STARVED_NOTE_SECONDS)
      this.#run.note(
        `Warning: Lambda throttled every invocation for a time; a run waits up to ${MAX_STARVED_SECONDS} s for room.`,
      );
    return seconds > MAX_STARVED_SECONDS;
  }
}
