/** Admission control: an attempt starts only when Lambda has room for it and `--max-cost` covers it. */
import { MayflyError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { dollars } from '../../core/text/wording.ts';
import type { Scheduling } from './job.ts';
import type { Pace } from './pace.ts';

/** A task that is waiting to start. `estimate` is in seconds. */
export interface Request {
  readonly pace: Pace;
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
    const usdOf = (seconds: number): number => run.meter.usdOf({ ...run.workers.lambda, seconds, reported: false });
    this.#run = run;
    this.#usdPerSecond = usdOf(1) - usdOf(0);
  }

  /**
   * Reserves money for an attempt until its real cost is known, or returns undefined if the cap does not cover it. The amount is
   * the larger of its estimate and the mean cost of the wave's finished tasks, or a full timeout if none has finished. Estimates
   * are upper bounds, so an attempt that runs `alone` need only fit at that mean, and a wave's first starts if any money is left.
   */
  reserve({ pace, estimate }: Request, alone: boolean): Release | undefined {
    const { maxCost, meter, workers } = this.#run;
    if (maxCost === undefined) return () => undefined;
    const now = performance.now();
    const held = Array.from(this.#held, ({ usd, since }) => Math.max(usd, (this.#usdPerSecond * (now - since)) / 1000));
    const likely = pace.expectUsd(estimate);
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
