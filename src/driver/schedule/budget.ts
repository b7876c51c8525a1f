/** Keeps a run under `--max-cost`, by setting money aside for each attempt until its real cost is known. */
import { MayflyError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { dollars } from '../../core/text/wording.ts';
import type { Scheduling } from './job.ts';
import type { Pace } from './pace.ts';

/** A task that wants to start: its wave's pace, and its own estimate in seconds. */
export interface Request {
  readonly pace: Pace;
  readonly estimate: number;
}

/** Gives back what was set aside. */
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
   * Undefined if the cap does not cover the attempt. It is reckoned at the dearest of its estimate and of what the
   * wave's finished tasks suggest or, before there are any, at a full timeout. Estimates are upper bounds, so an
   * attempt that would run `alone` need only fit at the latter, and a wave's first while any money is left.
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
