/**
 * A round's subsets, with no list of them anywhere. A seeded permutation gives each row a place in a line,
 * and the line is cut into subsets whose sizes differ by at most 1.
 */
import { permutation, randomBits, randomKey } from '../../core/math/random.ts';
import type { DemoParams } from './params.ts';

export interface Line {
  readonly rows: number;
  readonly subsets: number;
}

export function lineOf(rows: number, { subsetSize }: Pick<DemoParams, 'subsetSize'>): Line {
  return { rows, subsets: Math.max(1, Math.round(rows / subsetSize)) };
}

/** The place of a subset's first row. The longer subsets come first. */
export function firstPlace({ rows, subsets }: Line, subset: number): number {
  return subset * Math.floor(rows / subsets) + Math.min(subset, rows % subsets);
}

export function subsetAt({ rows, subsets }: Line, place: number): number {
  const size = Math.floor(rows / subsets);
  const longer = rows % subsets;
  return place < longer * (size + 1) ? Math.floor(place / (size + 1)) : Math.floor((place - longer) / size);
}

/** From a row's rank among the training rows to its place. */
export function placesIn(round: number, rows: number, seed: number): (rank: number) => number {
  return permutation(randomBits(randomKey(seed, 'demo-is round'), round), rows);
}
