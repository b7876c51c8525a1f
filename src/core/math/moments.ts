/** The count, sum and sum of squares of some values, kept exactly so that they merge in any order. */
import { add, addAll, addProduct, type ExactSum, rounded } from './exact-sum.ts';

export interface Moments {
  count: number;
  readonly sum: ExactSum;
  readonly squares: ExactSum;
}

export function noMoments(): Moments {
  return { count: 0, sum: [], squares: [] };
}

export function observe(moments: Moments, value: number): void {
  moments.count++;
  add(moments.sum, value);
  addProduct(moments.squares, value, value);
}

export function mergeMoments(into: Moments, other: Moments): void {
  into.count += other.count;
  addAll(into.sum, other.sum);
  addAll(into.squares, other.squares);
}

/** The mean less `origin`. Shifting the values and the origin alike leaves every bit unchanged. */
export function meanFrom({ count, sum }: Moments, origin: number): number {
  const shifted = [...sum];
  addProduct(shifted, -count, origin);
  return rounded(shifted) / count;
}

/** Σ(x − mean)², as (n Σx² − (Σx)²) / n. The subtraction is exact, so nothing cancels. */
export function squaredDeviations({ count, sum, squares }: Moments): number {
  const scaled: ExactSum = [];
  for (const term of squares) addProduct(scaled, count, term);
  for (const a of sum) for (const b of sum) addProduct(scaled, -a, b);
  return Math.max(0, rounded(scaled) / count);
}
