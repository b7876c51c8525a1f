/** Chooses a node's split from the histograms of its coordinates. */

import { type Histogram, statCount } from '../../kernels/bag.ts';
import { type Growth, meanOf } from './growth.ts';

export const NO_SPLIT = -1;

/** Rows go left if their bin of the coordinate is `bin` or lower. */
export interface Decision {
  readonly coordinate: number;
  readonly bin: number;
  /** The fall in impurity, times the node's weight. */
  readonly gain: number;
  /** The stats of the node, and of its left side. */
  readonly totals: Float64Array;
  readonly left: Float64Array;
}

/** A gain below this share of the node's weight is rounding error, and so are means that differ by this share. */
const LEAST_GAIN = 2 ** -44;
const LEAST_DIFFERENCE = 2 ** -49;

const nLogN = (n: number): number => (n > 0 ? n * Math.log(n) : 0);

/** Call `begin`, and `consider` each coordinate. Of equal gains, the first coordinate's and the lowest bin's wins. */
export class Splitter implements Decision {
  coordinate = NO_SPLIT;
  bin = 0;
  gain = 0;
  readonly totals: Float64Array;
  readonly left: Float64Array;
  readonly #growth: Growth;
  readonly #running: Float64Array;
  /** The stats that are not 0 in this node: the first `#presentCount` of these. */
  readonly #present: Int32Array;
  #presentCount = 0;
  /** −1 until the node's first histogram is seen. */
  #weight = -1;
  #purity = 0;

  constructor(growth: Growth) {
    const stats = statCount(growth);
    [this.totals, this.left, this.#running] = [0, 1, 2].map(() => new Float64Array(stats));
    this.#present = new Int32Array(stats);
    this.#growth = growth;
  }

  begin(): void {
    this.coordinate = NO_SPLIT;
    this.gain = 0;
    this.#weight = -1;
  }

  consider(coordinate: number, histogram: Histogram): void {
    if (this.#weight < 0) this.#total(histogram);
    const { cells, occupied, length } = histogram;
    const [running, present, count] = [this.#running, this.#present, this.#presentCount];
    const { classes, minLeaf } = this.#growth;
    const stats = running.length;
    for (let i = 0; i < count; i++) running[present[i]] = 0;
    let last = -1;
    for (let at = 0; at < length - 1; at++) {
      let weight = 0;
      for (let i = 0, first = occupied[at] * stats; i < count; i++) {
        running[present[i]] += cells[first + present[i]];
        weight += running[present[i]];
      }
      if (classes === 0) weight = running[0];
      if (weight < minLeaf || this.#weight - weight < minLeaf) continue;
      const gain = classes > 0 ? this.#classGain(weight) : this.#numberGain(weight);
      if (gain <= this.gain) continue;
      this.gain = gain;
      last = at;
    }
    if (last < 0) return;
    this.coordinate = coordinate;
    // The middle of the empty bins between the sides, which is the best guess for new rows that fall there.
    this.bin = (occupied[last] + occupied[last + 1] - 1) >> 1;
    this.#add(this.left, histogram, last + 1);
  }

  #add(into: Float64Array, { cells, occupied }: Histogram, bins: number): void {
    for (let stat = 0; stat < into.length; stat++) {
      let total = 0;
      for (let at = 0; at < bins; at++) total += cells[occupied[at] * into.length + stat];
      into[stat] = total;
    }
  }

  #total(histogram: Histogram): void {
    const { totals } = this;
    const { classes, impurity } = this.#growth;
    this.#add(totals, histogram, histogram.length);
    let [count, weight, terms] = [0, 0, 0];
    for (let stat = 0; stat < totals.length; stat++) {
      if (classes > 0 && totals[stat] === 0) continue;
      this.#present[count++] = stat;
      weight += totals[stat];
      terms += impurity === 'gini' ? totals[stat] * totals[stat] : nLogN(totals[stat]);
    }
    this.#presentCount = count;
    this.#weight = classes > 0 ? weight : totals[0];
    this.#purity = impurity === 'gini' ? terms / weight : terms - nLogN(weight);
  }

  /** Weight times impurity is w − Σn²/w for Gini, and w ln w − Σ n ln n for entropy. */
  #classGain(leftWeight: number): number {
    const [running, totals, present] = [this.#running, this.totals, this.#present];
    const gini = this.#growth.impurity === 'gini';
    const rightWeight = this.#weight - leftWeight;
    let leftTerms = 0;
    let rightTerms = 0;
    for (let i = 0; i < this.#presentCount; i++) {
      const left = running[present[i]];
      const right = totals[present[i]] - left;
      leftTerms += gini ? left * left : nLogN(left);
      rightTerms += gini ? right * right : nLogN(right);
    }
    const purity = gini
      ? leftTerms / leftWeight + rightTerms / rightWeight
      : leftTerms - nLogN(leftWeight) + (rightTerms - nLogN(rightWeight));
    return purity - this.#purity > LEAST_GAIN * this.#weight ? purity - this.#purity : 0;
  }

  /** The fall in the sum of squares, from the difference of the means, in which nothing large cancels. */
  #numberGain(leftWeight: number): number {
    const [running, totals] = [this.#running, this.totals];
    const rightWeight = this.#weight - leftWeight;
    const left = meanOf(leftWeight, running[1], running[2], this.#growth);
    const apart = left - meanOf(rightWeight, totals[1] - running[1], totals[2] - running[2], this.#growth);
    return Math.abs(apart) > LEAST_DIFFERENCE * Math.abs(left)
      ? ((leftWeight * rightWeight) / this.#weight) * apart * apart
      : 0;
  }
}
