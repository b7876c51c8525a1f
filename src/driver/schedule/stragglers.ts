/** Straggler detection: when a slow attempt gets a backup, and when it is abandoned. */

/** The estimate for a task that gives none. */
export const DEFAULT_SECONDS = 5;
/** Only recent tasks are sampled, since a wave's first ones include cold starts. */
const SAMPLES = 32;
/** Measurements are trusted after this many tasks, or half the wave if that is fewer. */
const ENOUGH_SAMPLES = 3;

const SLOW_FACTOR = 3;
/** Allows for a cold start, with more margin while nothing has been measured. */
const SLOW_MARGIN_SECONDS = { measured: 3, estimated: 10 };
const LATE_FACTOR = 10;
const LATE_MARGIN_SECONDS = 60;

export interface Expectation {
  readonly seconds: number;
  /** Whether it comes from the wave's finished tasks. */
  readonly measured: boolean;
}

/** Of two middle values the larger, since expecting too little starts backups that are billed. */
function upperMedian(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Follows how long a wave's tasks take, and what they cost. */
export class StragglerDetector {
  readonly #enough: number;
  readonly #samples: { readonly seconds: number; readonly estimate: number }[] = [];
  #usual: { readonly seconds: number; readonly estimate: number } | undefined;
  #finished = 0;
  #usd = 0;
  #estimates = 0;

  constructor(tasks: number) {
    this.#enough = Math.min(ENOUGH_SAMPLES, Math.ceil(tasks / 2));
  }

  finished(seconds: number, estimate: number, usd: number): void {
    this.#samples[this.#finished++ % SAMPLES] = { seconds, estimate };
    this.#usd += usd;
    this.#estimates += estimate;
    if (this.#finished < this.#enough) return;
    this.#usual = {
      seconds: upperMedian(this.#samples.map((sample) => sample.seconds)),
      estimate: upperMedian(this.#samples.map((sample) => sample.estimate)),
    };
  }

  /** A task that is estimated to be larger than the usual one is expected to take that much longer. */
  expect(estimate: number): Expectation {
    const usual = this.#usual;
    if (!usual) return { seconds: estimate, measured: false };
    return { seconds: usual.seconds * Math.max(1, estimate / usual.estimate || 1), measured: true };
  }

  /** The mean cost of the finished tasks, more for one that is estimated to be larger. Undefined if there are none. */
  expectUsd(estimate: number): number | undefined {
    if (this.#finished === 0) return undefined;
    return (this.#usd / this.#finished) * Math.max(1, estimate / (this.#estimates / this.#finished) || 1);
  }
}

export function backupAfterSeconds({ seconds, measured }: Expectation): number {
  return SLOW_FACTOR * seconds + SLOW_MARGIN_SECONDS[measured ? 'measured' : 'estimated'];
}

/** The deadline doubles each time the task misses it, in case the expectation is too low. */
export function deadlineSeconds(expectedSeconds: number, missed: number): number {
  return (LATE_FACTOR * expectedSeconds + LATE_MARGIN_SECONDS) * 2 ** missed;
}
