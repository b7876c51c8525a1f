/** Chooses the rows of a plan's sample, in formats whose rows can be found by their numbers. */
import { sum } from '../core/math/numbers.ts';
import { divide, endToEnd, overlapFinder, type Range } from '../core/math/range.ts';
import { MEGABYTE } from '../core/text/wording.ts';

/** A sample comes from up to so many places, and is about so large at most. */
export const SAMPLE = { places: 24, bytes: 6 * MEGABYTE };

/** The positions of up to `most` items, evenly spread. */
export function spreadAmong(items: readonly unknown[], most: number): number[] {
  return divide({ start: 0, end: items.length }, Math.min(items.length, Math.ceil(most))).map(({ start }) => start);
}

/**
 * About `rows` rows in up to `places` evenly spread runs, or all if there are no more. The input is in parts, such as files,
 * of the given lengths. Each range counts from the start of its part.
 */
export function samplePlaces(lengths: readonly number[], rows: number, places: number): (Range & { part: number })[] {
  const [parts, total] = [endToEnd(lengths), sum(lengths)];
  const count = total <= rows ? 1 : Math.max(1, Math.floor(Math.min(places, SAMPLE.places, rows)));
  const overlapping = overlapFinder(parts);
  return divide({ start: 0, end: total }, count).flatMap((share) => {
    const run = { start: share.start, end: Math.min(share.end, share.start + Math.ceil(rows / count)) };
    const [first, last] = overlapping(run);
    return parts.slice(first, last).flatMap(({ start, end }, i) => {
      const own = { start: Math.max(start, run.start) - start, end: Math.min(end, run.end) - start };
      return own.end > own.start ? { ...own, part: first + i } : [];
    });
  });
}
