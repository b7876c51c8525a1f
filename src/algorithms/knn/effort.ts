/** How long kNN's tasks take on one core, from rough rates whose total `npm run bench:plan` checks. Pruning only shortens a search. */
import type { Metric, Space } from '../../kernels/neighbor-index.ts';

/** Coordinates compared each second when nothing prunes. */
const COMPARED_PER_SECOND: Record<Metric, number> = { euclidean: 3e10, cosine: 3e10, manhattan: 2e10 };
/** Each pair of rows costs as much again as this many coordinates. */
const COLUMNS_PER_PAIR = 2;
/** Coordinates unpacked, scaled and put in an index each second. */
const INDEXED_PER_SECOND = 3e7;
/** Entries of neighbour lists: made by a search, merged, and written as text. */
const FOUND_PER_SECOND = 1e6;
const MERGED_PER_SECOND = 2e7;
const WRITTEN_PER_SECOND = 1.5e6;

/** A pair of sparse rows costs as much as dense ones of this width, and of so many more for each entry. */
const SPARSE_PAIR = { columns: 60, perEntry: 1 };

export function indexSeconds(trainRows: number, { columns, entries }: Space): number {
  return (trainRows * (entries === undefined ? columns : 3 * entries)) / INDEXED_PER_SECOND;
}

export function searchSeconds(trainRows: number, testRows: number, space: Space, k: number): number {
  const { metric, entries } = space;
  const columns = entries === undefined ? space.columns : SPARSE_PAIR.columns + SPARSE_PAIR.perEntry * entries;
  return testRows * ((trainRows * (columns + COLUMNS_PER_PAIR)) / COMPARED_PER_SECOND[metric] + k / FOUND_PER_SECOND);
}

export function mergeSeconds(testRows: number, lists: number, k: number): number {
  return (testRows * lists * k) / MERGED_PER_SECOND;
}

export function writeSeconds(lines: number): number {
  return lines / WRITTEN_PER_SECOND;
}
