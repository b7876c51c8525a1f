/** Completes one task: reuses its receipt if it has one, and otherwise retries it, splits it, or remakes its lost inputs. */
import { setTimeout as sleep } from 'node:timers/promises';
import type { Halves, Shortage } from '../../core/engine/task.ts';
import { runError } from '../../core/errors.ts';
import { tally } from '../../core/math/numbers.ts';
import { backoffMilliseconds } from '../../core/runtime/backoff.ts';
import { writerOf } from '../../handlers/objects.ts';
import { noUsage, type Usage } from '../../handlers/protocol.ts';
import { addTraffic } from '../../storage/traffic.ts';
import type { Fault } from '../executors/executor.ts';
import type { Attempts } from './attempts.ts';
import { halfOf, type Job, jobOf, type Scheduling, type Wave } from './job.ts';
import {
  finalError,
  isShortage,
  LONGEST_BACKOFF_MILLISECONDS,
  MAX_FAILURES,
  MAX_SPLITS,
  MAX_STARVED_SECONDS,
} from './retry.ts';

export interface Done {
  readonly output: unknown;
  readonly usage: Usage;
  readonly reused: boolean;
}

/** The worker that a task runs on, and the signal that cancels it. */
export interface Turn {
  readonly worker: number;
  readonly stop: AbortSignal;
}

const STARVED_NOTE_SECONDS = 10;

function halvesOf(job: Job, shortage: Shortage): Halves<unknown, unknown> | undefined {
  return job.splits < MAX_SPLITS ? job.wave.task.split?.(job.input, shortage) : undefined;
}

export class Tasks {
  readonly #run: Scheduling;
  readonly #attempts: Attempts;
  /** Every wave's inputs are kept, with the halves of split tasks, so that any object can be made again. */
  readonly #waves: readonly Wave[];
  readonly #halves = new Map<string, Job>();
  readonly #remaking = new Map<string, Promise<unknown>>();

  constructor(run: Scheduling, attempts: Attempts, waves: readonly Wave[]) {
    this.#run = run;
    this.#attempts = attempts;
    this.#waves = waves;
  }

  async finish(job: Job, turn: Turn): Promise<Done> {
    const { journal, meter, executor } = this.#run;
    turn.stop.throwIfAborted();
    const earlier = job.wave.task.transient ? undefined : await journal.find(job.id);
    if (earlier && 'output' in earlier) {
      if (earlier.gap) meter.recover(executor.estimate(earlier.usage), earlier.usage, earlier.gap);
      return { output: earlier.output, usage: earlier.usage, reused: true };
    }
    const result = (earlier && halvesOf(job, earlier.shortage)) ?? (await this.#persist(job, turn, true));
    return 'inputs' in result ? this.#finishHalves(job, result, turn) : result;
  }

  /** Reruns the task that wrote an object. Concurrent requests for the same task share one rerun. */
  async remake(key: string, why: string, turn: Turn): Promise<void> {
    const id = writerOf(key);
    const [, wave, index] = /^(\d+)-.*-(\d+)$/.exec(id)?.map(Number) ?? [];
    const job = this.#halves.get(id) ?? (this.#waves[wave] && jobOf(this.#waves[wave], index));
    if (!job) throw runError(`${why}; the driver wrote it, and will again when the run is resumed or restarted.`);
    if (!this.#remaking.has(id)) {
      this.#run.note('Warning: some intermediate objects were damaged or missing, and were made again.');
      this.#run.emit({ type: 'task-retry', wave: job.wave.number, task: job.index, reason: `${why}.` });
      this.#remaking.set(
        id,
        this.#persist(job, turn, false).finally(() => this.#remaking.delete(id)),
      );
    }
    await this.#remaking.get(id);
  }

  async #finishHalves(job: Job, { inputs, join }: Halves<unknown, unknown>, turn: Turn): Promise<Done> {
    const usage = noUsage();
    const parts: Done[] = [];
    for (const half of inputs.map((input, i) => halfOf(job, i, input))) {
      this.#halves.set(half.id, half);
      const part = await this.finish(half, turn);
      addTraffic(usage, part.usage);
      usage.seconds += part.usage.seconds;
      usage.cachedReads += part.usage.cachedReads;
      parts.push(part);
    }
    return { output: join(parts[0].output, parts[1].output), usage, reused: parts.every(({ reused }) => reused) };
  }

  /** Makes attempts until one succeeds or, where `maySplit`, the task proves too large. */
  async #persist(job: Job, turn: Turn, maySplit: boolean): Promise<Done | Halves<unknown, unknown>> {
    const { emit, journal } = this.#run;
    const of = { wave: job.wave.number, task: job.index };
    const failures = new Map<string, number>();
    for (;;) {
      const attempt = await this.#attempts.make(job, turn.worker, turn.stop);
      if ('output' in attempt) return { output: attempt.output, usage: attempt.usage ?? noUsage(), reused: false };
      turn.stop.throwIfAborted();
      const { failure } = attempt;
      const { cause, key, message } = failure;
      const halves = maySplit && isShortage(cause) && halvesOf(job, cause);
      if (halves) {
        this.#run.note(`Warning: ${job.wave.task.name} tasks that ran out of ${cause} were split.`);
        emit({ type: 'task-split', ...of, reason: `It ran out of ${cause} (${message}).` });
        await journal.recordSplit(job.id, cause);
        return halves;
      }
      // Each lost object counts apart, since a task may need many that have expired.
      tally(failures, key ?? cause);
      const count = failures.get(key ?? cause) ?? 0;
      if (count >= MAX_FAILURES[cause] || this.#isStarved(failure)) throw finalError(failure, job, this.#run);
      emit({ type: 'task-retry', ...of, reason: message });
      if (key !== undefined) await this.remake(key, message, turn);
      else await sleep(backoffMilliseconds(count, LONGEST_BACKOFF_MILLISECONDS), undefined, { signal: turn.stop });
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
