/** Runs task attempts, with admission control, deadlines, backups for stragglers, and cost accounting. */
import { setTimeout as sleep } from 'node:timers/promises';
import { counted } from '../../core/text/wording.ts';
import { ABANDONED, type Attempt, type Fault } from '../executors/executor.ts';
import { coreShare } from '../settings/lambda-model.ts';
import { AdmissionQueue, Budget, ConcurrencyWindow, type Release } from './admission.ts';
import type { Scheduling, TaskInstance } from './context.ts';
import { backupAfterSeconds, DEFAULT_SECONDS, deadlineSeconds } from './stragglers.ts';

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
const failureCause = (attempt: Attempt): Fault['cause'] | undefined =>
  'failure' in attempt ? attempt.failure.cause : undefined;

/** A task's attempt and its backup. The first to give an output wins. */
interface Race {
  won: boolean;
}

export class Attempts {
  readonly #run: Scheduling;
  readonly #window: ConcurrencyWindow;
  readonly #budget: Budget;
  readonly #admission: AdmissionQueue;
  readonly #inFlight = new Map<AbortController, Promise<Attempt>>();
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
    this.#admission = new AdmissionQueue(this.#window, this.#budget);
  }

  /** How long Lambda has throttled every attempt of this run. */
  get starvedSeconds(): number {
    return this.#racing > 0 || this.#refusedSince === undefined ? 0 : secondsSince(this.#refusedSince);
  }

  /**
   * One attempt at the task, or the better of it and its backup. Throws if `stop` is aborted before it begins. A thread runs one
   * task at a time, so attempts queue for it here, before their deadline starts.
   */
  make(instance: TaskInstance, worker: number, stop: AbortSignal): Promise<Attempt> {
    const start = (): Promise<Attempt> => this.#admit(instance, worker, stop);
    if (this.#run.workers.executor !== 'local') return start();
    const attempt = this.#queues[worker]?.then(start, start) ?? start();
    this.#queues[worker] = attempt;
    return attempt;
  }

  async #admit(instance: TaskInstance, worker: number, stop: AbortSignal): Promise<Attempt> {
    const release = await this.#admission.enter({
      detector: instance.wave.detector,
      estimate: this.#estimate(instance),
    });
    try {
      if (stop.aborted) release();
      stop.throwIfAborted();
      const attempt = await this.#race(instance, worker, stop, release);
      const throttled = failureCause(attempt) === 'throttled';
      this.#refusedSince = throttled ? (this.#refusedSince ?? performance.now()) : undefined;
      if (throttled) this.#window.throttled();
      else if (failureCause(attempt) === undefined) this.#window.succeeded();
      return attempt;
    } finally {
      this.#admission.leave();
    }
  }

  abandon(): void {
    for (const flight of this.#inFlight.keys()) flight.abort();
  }

  /** Resolves when every attempt has been accounted for. */
  async settle(): Promise<void> {
    const landed = Promise.allSettled(this.#inFlight.values());
    await Promise.race([landed, sleep(GRACE_MILLISECONDS, undefined, { ref: false })]);
    this.abandon();
    await landed;
  }

  #estimate({ effort }: TaskInstance): number {
    return (effort?.seconds ?? DEFAULT_SECONDS) / coreShare(this.#run.workers.lambda.memoryMegabytes);
  }

  /** A thread has a deadline only if the user gives one. */
  #deadline(instance: TaskInstance): number | undefined {
    const { deadline, workers } = this.#run;
    if (deadline !== undefined || workers.executor === 'local') return deadline;
    const estimate = this.#estimate(instance);
    const expected = Math.max(estimate, instance.wave.detector.expect(estimate).seconds);
    return Math.min(deadlineSeconds(expected, instance.missed), workers.lambda.timeoutSeconds + TIMEOUT_MARGIN_SECONDS);
  }

  #race(instance: TaskInstance, worker: number, stop: AbortSignal, reserved: Release): Promise<Attempt> {
    const { detector } = instance.wave;
    const started = performance.now();
    const estimate = this.#estimate(instance);
    const latest = (this.#deadline(instance) ?? 0) / 2;
    const mostBackups = Math.max(MIN_BACKUPS, BACKUP_SHARE * this.#run.workers.count);
    // A backup would be no faster on a thread. And a part that is uploaded twice may get a new ETag.
    const noBackups = this.#run.workers.executor === 'local' || instance.wave.task.transient;
    const race = { won: false };
    let notBefore = 0;
    let out = 0;
    let first: Attempt | undefined;
    let timer: NodeJS.Timeout | undefined;
    let accepted = false;
    return new Promise<Attempt>((resolve, reject) => {
      const enter = async (backup: boolean, release: Release): Promise<void> => {
        out++;
        const attempt = await this.#launch(instance, worker, race, backup).finally(release);
        if (backup && failureCause(attempt) === 'throttled') {
          instance.backedUp = false;
          notBefore = secondsSince(started) + THROTTLED_BACKUP_SECONDS;
        } else first ??= attempt;
        if ('output' in attempt || failureCause(attempt) === 'fatal') resolve(attempt);
        else if (--out === 0) resolve(first ?? attempt);
      };
      timer = setInterval(() => {
        // Throttling is immediate, so an attempt that is still in flight was accepted.
        if (!accepted) this.#racing++;
        accepted = true;
        const due = Math.max(notBefore, Math.min(latest, backupAfterSeconds(detector.expect(estimate))));
        if (noBackups || instance.backedUp || secondsSince(started) < due || stop.aborted) return;
        const release = this.#backups < mostBackups && this.#budget.reserve({ detector, estimate }, false);
        if (!release) return;
        instance.backedUp = true;
        this.#backups++;
        enter(true, release).then(() => this.#backups--, reject);
      }, TICK_MILLISECONDS);
      enter(false, reserved).catch(reject);
    }).finally(() => {
      clearInterval(timer);
      if (accepted) this.#racing--;
    });
  }

  async #launch(instance: TaskInstance, worker: number, race: Race, backup: boolean): Promise<Attempt> {
    const flight = new AbortController();
    const landing = this.#invoke(instance, worker, race, backup, flight);
    this.#inFlight.set(flight, landing);
    return landing.finally(() => this.#inFlight.delete(flight));
  }

  async #invoke(
    instance: TaskInstance,
    worker: number,
    race: Race,
    backup: boolean,
    flight: AbortController,
  ): Promise<Attempt> {
    const { executor, emit, meter, place, allowance, signal } = this.#run;
    const { wave, id, input } = instance;
    const { name, phase } = wave.task;
    const of = { wave: wave.number, task: instance.index };
    emit({ type: 'task-start', ...of, worker, backup });
    if (signal?.aborted) return { failure: ABANDONED };

    const started = performance.now();
    const estimate = this.#estimate(instance);
    const deadline = this.#deadline(instance);
    const timer = deadline === undefined ? undefined : setTimeout(() => flight.abort('late'), deadline * 1000);
    const invocation = {
      name,
      plugin: this.#run.pluginOf?.(instance.wave.task),
      input,
      ...place,
      taskId: id,
      cacheBytes: allowance.cacheBytes,
    };
    const expectedSeconds = wave.detector.expect(estimate).seconds;
    const call = { invocation, phase, worker, expectedSeconds, effortSeconds: instance.effort?.seconds };
    const attempt = await executor.invoke({ ...call, signal: flight.signal });
    clearTimeout(timer);

    const { charge, usage } = attempt;
    const seconds = secondsSince(started);
    const outcome = failureCause(attempt) ?? (race.won ? 'spare' : 'done');
    // An attempt left running at an interruption is not counted as waste, since a resume reuses its result.
    if (charge) meter.add(charge, usage, outcome !== 'done' && !(outcome === 'abandoned' && signal?.aborted));
    if (outcome === 'done') {
      race.won = true;
      wave.detector.finished(seconds, estimate, charge ? meter.usdOf(charge, usage) : 0);
    }
    emit({ type: 'attempt-end', ...of, worker, outcome, backup, seconds, charge, usage });
    if (outcome !== 'abandoned' || flight.signal.reason !== 'late') return attempt;
    instance.missed++;
    const message = `A ${name} task gave no answer within ${counted(Math.ceil(seconds), 'second')}; check the network, or raise --deadline.`;
    return { failure: { ...ABANDONED, message } };
  }
}
