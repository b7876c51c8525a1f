/**
 * Sums without rounding, by Shewchuk's expansions (1997). A rounded sum depends on how the rows were
 * partitioned; one last bit of a mean can reorder tied neighbours, so sums that feed an answer are exact.
 */

/** Non-overlapping terms in increasing magnitude, whose true total is the sum. */
export type ExactSum = number[];

export function add(terms: ExactSum, value: number): void {
  let carry = value;
  let kept = 0;
  for (let i = 0; i < terms.length; i++) {
    const term = terms[i];
    const total = carry + term;
    const absorbed = total - carry;
    const lost = carry - (total - absorbed) + (term - absorbed);
    if (lost !== 0) terms[kept++] = lost;
    carry = total;
  }
  terms[kept++] = carry;
  while (terms.length > kept) terms.pop();
}

export function addAll(terms: ExactSum, values: Iterable<number>): void {
  for (const value of values) add(terms, value);
}

/** The upper 26 bits of a value (Veltkamp's split), so that products of halves are exact. */
function upperHalf(value: number): number {
  const spread = value * (2 ** 27 + 1);
  return spread - (spread - value);
}

/** Adds a · b exactly (Dekker's product). */
export function addProduct(terms: ExactSum, a: number, b: number): void {
  const product = a * b;
  const aHigh = upperHalf(a);
  const bHigh = upperHalf(b);
  const lost = aHigh * bHigh - product + aHigh * (b - bHigh) + (a - aHigh) * bHigh + (a - aHigh) * (b - bHigh);
  add(terms, product);
  if (lost !== 0) add(terms, lost);
}

/** The float64 nearest to the sum, so equal sums give equal values however their terms fell. */
export function rounded(terms: readonly number[]): number {
  let total = 0;
  for (let i = terms.length - 1; i >= 0; i--) {
    const next = total + terms[i];
    const lost = terms[i] - (next - total);
    total = next;
    if (lost === 0) continue;
    // If exactly half a unit was lost and smaller terms lean the same way, the tie was not one.
    const other = total + 2 * lost;
    const leansAway = i > 0 && Math.sign(terms[i - 1]) === Math.sign(lost);
    return leansAway && other - total === 2 * lost ? other : total;
  }
  return total;
}

/** `addMany` takes 2^10 values at a time, which leaves 42 bits for each of its two slices. */
export const BATCH = 2 ** 10;
const SLICE = 2 ** -42;

/** The powers of two that cut the slices of values of up to this size. */
export function slicersFor(bound: number): [upper: number, lower: number] {
  const upper = 4 * BATCH * 2 ** Math.ceil(Math.log2(Math.max(bound, 2 ** -900)));
  return [upper, upper * SLICE];
}

/**
 * Adds values that are at most `bound` in size, passing over NaN, and returns how many. Adding a large power of two
 * and taking it off again leaves a value's upper bits, and such slices add up without rounding (Rump, Ogita and
 * Oishi, 2008). Only what lies below two slices takes the slow way.
 */
export function addMany(terms: ExactSum, values: Float64Array, bound: number): number {
  const [upper, lower] = slicersFor(bound);
  let gaps = 0;
  for (let start = 0; start < values.length; start += BATCH) {
    const end = Math.min(values.length, start + BATCH);
    let high = 0;
    let low = 0;
    for (let i = start; i < end; i++) {
      const value = values[i];
      const first = upper + value - upper;
      const rest = value - first;
      const second = lower + rest - lower;
      if (second !== rest) {
        if (Number.isNaN(value)) {
          gaps++;
          continue;
        }
        add(terms, rest - second);
      }
      high += first;
      low += second;
    }
    add(terms, high);
    add(terms, low);
  }
  return values.length - gaps;
}

/** Adds the squares of values as `addMany` adds the values, which it overwrites. */
export function addSquares(terms: ExactSum, values: Float64Array, bound: number): void {
  const losses = new Float64Array(Math.min(BATCH, values.length));
  for (let start = 0; start < values.length; start += BATCH) {
    const own = values.subarray(start, start + BATCH);
    for (let i = 0; i < own.length; i++) {
      const value = own[i];
      const high = upperHalf(value);
      const low = value - high;
      own[i] = value * value;
      losses[i] = high * high - own[i] + high * low + low * high + low * low;
    }
    addMany(terms, own, bound * bound);
    addMany(terms, losses.subarray(0, own.length), bound * bound * 2 ** -52);
  }
}
