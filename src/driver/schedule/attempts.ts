/** Runs task attempts, with admission control, deadlines, backups for stragglers, and cost accounting. */
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../../core/text/wording.ts';
import { ABANDONED, type Attempt, type Fault } from '../executors/executor.ts';
import { coreShare } from '../settings/lambda-model.ts';
import { Budget, type Release } from './budget.ts';
import { Gate } from './gate.ts';
import type { Job, Scheduling } from './job.ts';
import { backupAfterSeconds, DEFAULT_SECONDS, deadlineSeconds } from './pace.ts';
import { ConcurrencyWindow } from './window.ts';

const TICK_MILLISECONDS = 200;
/** Covers the cold start and the response, which Lambda's timeout does not count. */
const TIMEOUT_MARGIN_SECONDS = 30;
/** If many tasks are slow at once, the expectation is wrong, and backups would only double the bill. */
const BACKUP_SHARE = 0.1;
const MIN_BACKUPS = 2;
const THROTTLED_BACKUP_SECONDS = 5;
/** How long the end of a run waits for attempts that lost to a backup, to learn their cost. */
const GRACE_MILLISECONDS = 1000;

const secondsSince = (start: number): number => (performance.now() - start) / 1000;
const causeOf = (attempt: Attempt): Fault['cause'] | undefined =>
  'failure' in attempt ? attempt.failure.cause : undefined;

/** A task's attempt and its backup. The first to give an output wins. */
interface Race {
  won: boolean;
}

export class Attempts {
  readonly #run: Scheduling;
  readonly #window: ConcurrencyWindow;
  readonly #budget: Budget;
  readonly #gate: Gate;
  readonly #flying = new Map<AbortController, Promise<Attempt>>();
  /** The last attempt queued for each thread. */
  readonly #queues: Promise<unknown>[] = [];
  #backups = 0;
  /** Since when every attempt has been throttled, and how many that were accepted are in flight. */
  #refusedSince: number | undefined;
  #racing = 0;

  constructor(run: Scheduling) {
    this.#run = run;
    this.#window = new ConcurrencyWindow(run.workers.count);
    this.#budget = new Budget(run);
    this.#gate = new Gate(this.#window, this.#budget);
  }

  /** How long Lambda has throttled every attempt of this run. */
  get starvedSeconds(): number {
    return this.#racing > 0 || this.#refusedSince === undefined ? 0 : secondsSince(this.#refusedSince);
  }

  /**
   * One attempt at the task, or the better of it and its backup. Throws if `stop` is aborted before it begins. A thread runs one
   * task at a time, so attempts queue for it here, before their deadline starts.
   */
  make(job: Job, worker: number, stop: AbortSignal): Promise<Attempt> {
    const start = (): Promise<Attempt> => this.#admit(job, worker, stop);
    if (this.#run.workers.executor !== 'local') return start();
    const attempt = this.#queues[worker]?.then(start, start) ?? start();
    this.#queues[worker] = attempt;
    return attempt;
  }

  async #admit(job: Job, worker: number, stop: AbortSignal): Promise<Attempt> {
    const release = await this.#gate.enter({ pace: job.wave.pace, estimate: this.#estimate(job) });
    try {
      if (stop.aborted) release();
      stop.throwIfAborted();
      const attempt = await this.#race(job, worker, stop, release);
      const throttled = causeOf(attempt) === 'throttled';
      this.#refusedSince = throttled ? (this.#refusedSince ?? performance.now()) : undefined;
      if (throttled) this.#window.throttled();
      else if (causeOf(attempt) === undefined) this.#window.succeeded();
      return attempt;
    } finally {
      this.#gate.leave();
    }
  }

  abandon(): void {
    for (const flight of this.#flying.keys()) flight.abort();
  }

  /** Resolves when every attempt has been accounted for. */
  async settle(): Promise<void> {
    const landed = Promise.allSettled(this.#flying.values());
    await Promise.race([landed, sleep(GRACE_MILLISECONDS, undefined, { ref: false })]);
    this.abandon();
    await landed;
  }

  #estimate({ effort }: Job): number {
    return (effort?.seconds ?? DEFAULT_SECONDS) / coreShare(this.#run.workers.lambda.memoryMegabytes);
  }

  /** A thread has a deadline only if the user gives one. */
  #deadline(job: Job): number | undefined {
    const { deadline, workers } = this.#run;
    if (deadline !== undefined || workers.executor === 'local') return deadline;
    const estimate = this.#estimate(job);
    const expected = Math.max(estimate, job.wave.pace.expect(estimate).seconds);
    return Math.min(deadlineSeconds(expected, job.missed), workers.lambda.timeoutSeconds + TIMEOUT_MARGIN_SECONDS);
  }

  #race(job: Job, worker: number, stop: AbortSignal, reserved: Release): Promise<Attempt> {
    const { pace } = job.wave;
    const started = performance.now();
    const estimate = this.#estimate(job);
    const latest = (this.#deadline(job) ?? 0) / 2;
    const mostBackups = Math.max(MIN_BACKUPS, BACKUP_SHARE * this.#run.workers.count);
    // A backup would be no faster on a thread. And a part that is uploaded twice may get a new ETag.
    const solitary = this.#run.workers.executor === 'local' || job.wave.task.transient;
    const race = { won: false };
    let notBefore = 0;
    let out = 0;
    let first: Attempt | undefined;
    let timer: NodeJS.Timeout | undefined;
    let accepted = false;
    return new Promise<Attempt>((resolve, reject) => {
      const enter = async (backup: boolean, release: Release): Promise<void> => {
        out++;
        const attempt = await this.#launch(job, worker, race, backup).finally(release);
        if (backup && causeOf(attempt) === 'throttled') {
          job.backedUp = false;
          notBefore = secondsSince(started) + THROTTLED_BACKUP_SECONDS;
        } else first ??= attempt;
        if ('output' in attempt || causeOf(attempt) === 'fatal') resolve(attempt);
        else if (--out === 0) resolve(first ?? attempt);
      };
      timer = setInterval(() => {
        // Throttling is immediate, so an attempt that is still in flight was accepted.
        if (!accepted) this.#racing++;
        accepted = true;
        const due = Math.max(notBefore, Math.min(latest, backupAfterSeconds(pace.expect(estimate))));
        if (solitary || job.backedUp || secondsSince(started) < due || stop.aborted) return;
        const release = this.#backups < mostBackups && this.#budget.reserve({ pace, estimate }, false);
        if (!release) return;
        job.backedUp = true;
        this.#backups++;
        enter(true, release).then(() => this.#backups--, reject);
      }, TICK_MILLISECONDS);
      enter(false, reserved).catch(reject);
    }).finally(() => {
      clearInterval(timer);
      if (accepted) this.#racing--;
    });
  }

  async #launch(job: Job, worker: number, race: Race, backup: boolean): Promise<Attempt> {
    const flight = new AbortController();
    const landing = this.#fly(job, worker, race, backup, flight);
    this.#flying.set(flight, landing);
    return landing.finally(() => this.#flying.delete(flight));
  }

  async #fly(job: Job, worker: number, race: Race, backup: boolean, flight: AbortController): Promise<Attempt> {
    const { executor, emit, meter, place, allowance, signal } = this.#run;
    const { wave, id, input } = job;
    const { name, phase } = wave.task;
    const of = { wave: wave.number, task: job.index };
    emit({ type: 'task-start', ...of, worker, backup });
    if (signal?.aborted) return { failure: ABANDONED };

    const started = performance.now();
    const estimate = this.#estimate(job);
    const deadline = this.#deadline(job);
    const timer = deadline === undefined ? undefined : setTimeout(() => flight.abort('late'), deadline * 1000);
    const invocation = {
      name,
      plugin: this.#run.pluginOf?.(job.wave.task),
      input,
      ...place,
      taskId: id,
      cacheBytes: allowance.cacheBytes,
    };
    const expectedSeconds = wave.pace.expect(estimate).seconds;
    const call = { invocation, phase, worker, expectedSeconds, effortSeconds: job.effort?.seconds };
    const attempt = await executor.invoke({ ...call, signal: flight.signal });
    clearTimeout(timer);

    const { charge, usage } = attempt;
    const seconds = secondsSince(started);
    const outcome = causeOf(attempt) ?? (race.won ? 'spare' : 'done');
    // An attempt left running at an interruption is not counted as waste, since a resume reuses its result.
    if (charge) meter.add(charge, usage, outcome !== 'done' && !(outcome === 'abandoned' && signal?.aborted));
    if (outcome === 'done') {
      race.won = true;
      wave.pace.finished(seconds, estimate, charge ? meter.usdOf(charge, usage) : 0);
    }
    emit({ type: 'attempt-end', ...of, worker, outcome, backup, seconds, charge, usage });
    if (outcome !== 'abandoned' || flight.signal.reason !== 'late') return attempt;
    job.missed++;
    const message = `A ${name} task gave no answer within ${counted(Math.ceil(seconds), 'second')}; check the network, or raise --deadline.`;
    return { failure: { ...ABANDONED, message } };
  }
}
