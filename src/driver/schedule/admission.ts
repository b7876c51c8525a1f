/** Admission control: an attempt starts only when Lambda has room for it and `--max-cost` covers it. */

import { MayflyError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { dollars } from '../../core/text/wording.ts';
import type { Scheduling } from './context.ts';
import type { StragglerDetector } from './stragglers.ts';

/** Successes needed to widen the window by one: soon after throttling, and once it has stopped. */
const CAUTIOUS_SUCCESSES = 8;
const BOLD_SUCCESSES = 2;

/**
 * How many attempts Lambda is thought to accept at once. Each 429 narrows the window by one, so a burst of 50 on an account that
 * allows 10 leaves exactly 10. Successes widen it again, to find freed capacity.
 */
export class ConcurrencyWindow {
  readonly #most: number;
  #places: number;
  #sinceThrottled = 0;

  constructor(most: number) {
    this.#most = most;
    this.#places = most;
  }

  get size(): number {
    return Math.floor(this.#places);
  }

  throttled(): void {
    this.#places = Math.max(1, this.size - 1);
    this.#sinceThrottled = 0;
  }

  succeeded(): void {
    const calm = ++this.#sinceThrottled > Math.max(this.#places, 2 * CAUTIOUS_SUCCESSES);
    this.#places = Math.min(this.#most, this.#places + 1 / (calm ? BOLD_SUCCESSES : CAUTIOUS_SUCCESSES));
  }
}

/** A task that is waiting to start. `estimate` is in seconds. */
export interface WaitingTask {
  readonly detector: StragglerDetector;
  readonly estimate: number;
}

/** Releases a reservation. */
export type Release = () => void;

export class CapReached extends MayflyError {}

export class Budget {
  readonly #run: Scheduling;
  readonly #held = new Set<{ readonly usd: number; readonly since: number }>();
  readonly #usdPerSecond: number;

  constructor(run: Scheduling) {
    const usdForSeconds = (seconds: number): number =>
      run.meter.usdOf({ ...run.workers.lambda, seconds, reported: false });
    this.#run = run;
    this.#usdPerSecond = usdForSeconds(1) - usdForSeconds(0);
  }

  /**
   * Reserves money for an attempt until its real cost is known, or returns undefined if the cap does not cover it. The amount is
   * the larger of its estimate and the mean cost of the wave's finished tasks, or a full timeout if none has finished. Estimates
   * are upper bounds, so an attempt that runs `alone` need only fit at that mean, and a wave's first starts if any money is left.
   */
  reserve({ detector, estimate }: WaitingTask, alone: boolean): Release | undefined {
    const { maxCost, meter, workers } = this.#run;
    if (maxCost === undefined) return () => undefined;
    const now = performance.now();
    const held = Array.from(this.#held, ({ usd, since }) => Math.max(usd, (this.#usdPerSecond * (now - since)) / 1000));
    const likely = detector.expectUsd(estimate);
    const usd = Math.max(
      likely ?? 0,
      this.#usdPerSecond * (likely === undefined ? workers.lambda.timeoutSeconds : estimate),
    );
    if (meter.cost().totalUsd + sum(held) + (alone ? (likely ?? 0) : usd) >= maxCost) return undefined;
    const hold = { usd, since: now };
    this.#held.add(hold);
    return () => void this.#held.delete(hold);
  }

  exhausted(): Error {
    const { maxCost = 0, meter } = this.#run;
    return new CapReached(
      'run',
      `The run has cost ${dollars(meter.cost().totalUsd)}, and going on would pass its --max-cost of ${dollars(maxCost)}; raise that to finish it.`,
    );
  }
}

export class AdmissionQueue {
  readonly #window: ConcurrencyWindow;
  readonly #budget: Budget;
  readonly #waiting: { readonly request: WaitingTask; enter(release: Release): void; refuse(error: Error): void }[] =
    [];
  #inside = 0;

  constructor(window: ConcurrencyWindow, budget: Budget) {
    this.#window = window;
    this.#budget = budget;
  }

  /** Waits, first in first out, for room in the window and money under the cap. Rejects if the cap is reached and no attempt is running. */
  enter(request: WaitingTask): Promise<Release> {
    return new Promise((enter, refuse) => {
      this.#waiting.push({ request, enter, refuse });
      this.#admit();
    });
  }

  leave(): void {
    this.#inside--;
    this.#admit();
  }

  #admit(): void {
    while (this.#waiting.length > 0 && this.#inside < this.#window.size) {
      const release = this.#budget.reserve(this.#waiting[0].request, this.#inside === 0);
      if (!release) break;
      this.#inside++;
      this.#waiting.shift()?.enter(release);
    }
    if (this.#inside === 0) for (const { refuse } of this.#waiting.splice(0)) refuse(this.#budget.exhausted());
  }
}
