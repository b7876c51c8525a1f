/** From `start` up to, and not including, `end`. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** Cuts a range into `count` consecutive ones whose lengths differ by at most 1. */
export function divide({ start, end }: Range, count: number): Range[] {
  const edge = (i: number): number => start + Math.floor(((end - start) * i) / count);
  return Array.from({ length: count }, (_, i) => ({ start: edge(i), end: edge(i + 1) }));
}

/** A range for each length, one after another from 0. */
export function endToEnd(lengths: readonly number[]): Range[] {
  let end = 0;
  return lengths.map((length) => {
    end += length;
    return { start: end - length, end };
  });
}

/** Of ranges that lie one after another from 0, and are given by their ends: where the i-th starts. */
export function startOf(ends: ArrayLike<number>, i: number): number {
  return i > 0 ? ends[i - 1] : 0;
}

/** Ranges that lie one after another from 0. */
export function rangesEndingAt(ends: ArrayLike<number>): Range[] {
  return Array.from(ends, (end, i) => ({ start: startOf(ends, i), end }));
}

export function overlaps(a: Range, b: Range): boolean {
  return a.start < b.end && b.start < a.end;
}

/** The first position in ascending `values` that holds `value` or more. */
export function lowerBound(values: ArrayLike<number>, value: number): number {
  let low = 0;
  let high = values.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (values[middle] < value) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** Of ranges that lie end to end, returns a function that finds the positions of those that overlap another. */
export function overlapFinder(ranges: readonly Range[]): (range: Range) => [first: number, end: number] {
  const ends = ranges.map(({ end }) => end);
  return ({ start, end }) => [lowerBound(ends, start + 1), lowerBound(ends, end) + 1];
}

/** Groups adjacent items so that each group weighs at most `limit`, or is one item. */
export function batched<T>(items: Iterable<T>, weightOf: (item: T) => number, limit: number): T[][] {
  const batches: T[][] = [];
  let weight = 0;
  for (const item of items) {
    weight += weightOf(item);
    if (batches.length === 0 || weight > limit) {
      batches.push([]);
      weight = weightOf(item);
    }
    batches[batches.length - 1].push(item);
  }
  return batches;
}

/** A share for each worker, or more if one would be longer than `most`. */
export function shareCount(items: number, workers: number, most: number): number {
  return Math.max(Math.min(items, workers), Math.ceil(items / most));
}

/** Cuts a list into `shareCount` shares. */
export function inShares<T>(items: readonly T[], workers: number, most = Number.POSITIVE_INFINITY): T[][] {
  const count = shareCount(items.length, workers, most);
  return divide({ start: 0, end: items.length }, count).map(({ start, end }) => items.slice(start, end));
}

const greatestDivisor = (a: number, b: number): number => (b === 0 ? a : greatestDivisor(b, a % b));

/** The pairs of ranges that overlap, where one long range is cut evenly in two ways. */
export function overlapCount(first: number, second: number): number {
  return first + second - greatestDivisor(first, second);
}

/** Groups the items whose keys have the same JSON, in order of first appearance. */
export function groupedBy<Item>(items: readonly Item[], keyOf: (item: Item) => unknown): Item[][] {
  const groups = new Map<string, Item[]>();
  for (const item of items) {
    const key = JSON.stringify(keyOf(item));
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups.values()];
}
