/** Sorted neighbour lists, as searches emit them and reducers merge them. */
import { sum } from '../../core/math/numbers.ts';
import { lowerBound, type Range, startOf } from '../../core/math/range.ts';
import type { Merging } from '../../dataflow/by-row.ts';

export interface NeighborLists {
  /** The query rows, ascending, and their actual labels. A list that only adds to another may lack the labels. */
  readonly rows: Float64Array;
  readonly actual: Float64Array;
  /** Where each row's list ends. */
  readonly ends: Int32Array;
  /** List after list, each ordered by distance and then by training row. */
  readonly distances: Float64Array;
  readonly neighbors: Float64Array;
  readonly labels: Float64Array;
}

function listBytes(rows: number, entries: number): number {
  return 20 * rows + 24 * entries;
}

export function listBytesPerRow(length: number): number {
  return listBytes(1, length);
}

function listsWithin(lists: NeighborLists, range: Range): NeighborLists {
  const [first, last] = [lowerBound(lists.rows, range.start), lowerBound(lists.rows, range.end)];
  const [start, end] = [startOf(lists.ends, first), startOf(lists.ends, last)];
  const ends = lists.ends.slice(first, last);
  for (let i = 0; i < ends.length; i++) ends[i] -= start;
  return {
    rows: lists.rows.subarray(first, last),
    actual: lists.actual.subarray(first, last),
    ends,
    distances: lists.distances.subarray(start, end),
    neighbors: lists.neighbors.subarray(start, end),
    labels: lists.labels.subarray(start, end),
  };
}

/** A table of places is used where at least one row in this many of the range has a list. */
const MAX_TABLE_SPARSITY = 16;

/** The distinct rows of some lists, ascending, and for each list of each, the place of its row among those. */
function placesOf(all: readonly NeighborLists[], { start, end }: Range): { rows: Float64Array; places: Int32Array[] } {
  const found = new Float64Array(sum(all.map(({ rows }) => rows.length)));
  const table = end - start <= MAX_TABLE_SPARSITY * found.length ? new Int32Array(end - start) : undefined;
  let count = 0;
  if (table) {
    for (const { rows } of all) for (let i = 0; i < rows.length; i++) table[rows[i] - start] = 1;
    for (let i = 0; i < table.length; i++) {
      if (table[i] === 0) continue;
      table[i] = count;
      found[count++] = start + i;
    }
  } else {
    let filled = 0;
    for (const { rows } of all) for (let i = 0; i < rows.length; i++) found[filled++] = rows[i];
    found.sort();
    for (let i = 0; i < found.length; i++) if (count === 0 || found[i] !== found[count - 1]) found[count++] = found[i];
  }
  const distinct = found.slice(0, count);
  const places = all.map(({ rows }) => new Int32Array(rows.length));
  for (const [block, { rows }] of all.entries()) locate(rows, distinct, table, start, places[block]);
  return { rows: distinct, places };
}

function locate(
  rows: Float64Array,
  among: Float64Array,
  table: Int32Array | undefined,
  start: number,
  into: Int32Array,
): void {
  for (let i = 0; i < rows.length; i++) into[i] = table ? table[rows[i] - start] : lowerBound(among, rows[i]);
}

/** Merges each list into the one at its place, from the far end, so that nothing is overwritten before it is read. */
function mergeInto(into: NeighborLists, filled: Int32Array, from: NeighborLists, places: Int32Array): void {
  const { distances, neighbors, labels } = into;
  for (let i = 0; i < places.length; i++) {
    const place = places[i];
    if (from.actual.length > 0) into.actual[place] = from.actual[i];
    const base = startOf(into.ends, place);
    const first = startOf(from.ends, i);
    const end = into.ends[place];
    let held = base + filled[place] - 1;
    let added = from.ends[i] - 1;
    let to = held + from.ends[i] - first;
    filled[place] = Math.min(to + 1, end) - base;
    for (; added >= first; to--) {
      const gap = held < base ? -1 : distances[held] - from.distances[added];
      if (gap > 0 || (gap === 0 && neighbors[held] > from.neighbors[added])) {
        if (to < end) {
          distances[to] = distances[held];
          neighbors[to] = neighbors[held];
          labels[to] = labels[held];
        }
        held--;
      } else {
        if (to < end) {
          distances[to] = from.distances[added];
          neighbors[to] = from.neighbors[added];
          labels[to] = from.labels[added];
        }
        added--;
      }
    }
  }
}

function addLengths(into: Int32Array, { ends }: NeighborLists, places: Int32Array): void {
  for (let i = 0; i < places.length; i++) into[places[i]] += ends[i] - startOf(ends, i);
}

/** Each row's k nearest, by distance and then by training row. The rows lie in the range, in any order and repeated or not. */
export function mergeLists(all: readonly NeighborLists[], range: Range, k: number): NeighborLists {
  const { rows, places } = placesOf(all, range);
  const ends = new Int32Array(rows.length);
  for (const [i, lists] of all.entries()) addLengths(ends, lists, places[i]);
  let entries = 0;
  for (let i = 0; i < ends.length; i++) ends[i] = entries += Math.min(k, ends[i]);
  const [distances, neighbors, labels] = [0, 1, 2].map(() => new Float64Array(entries));
  const actual = new Float64Array(all.some((lists) => lists.actual.length > 0) ? rows.length : 0);
  const [merged, filled] = [{ rows, actual, ends, distances, neighbors, labels }, new Int32Array(rows.length)];
  for (const [i, lists] of all.entries()) mergeInto(merged, filled, lists, places[i]);
  return merged;
}

export const LIST_MERGING: Merging<NeighborLists, { readonly k: number }> = {
  slice: listsWithin,
  merge: (all, rows, { k }) => mergeLists(all, rows, k),
  bytesOf: ({ rows, distances }) => listBytes(rows.length, distances.length),
};

/** The first k of each list, once the row itself and any repeated neighbour are taken out. */
export function amongOthers(lists: NeighborLists, k: number): NeighborLists {
  const [distances, neighbors, labels] = [0, 1, 2].map(() => new Float64Array(lists.distances.length));
  const ends = new Int32Array(lists.rows.length);
  let to = 0;
  for (let i = 0; i < ends.length; i++) {
    const first = to;
    for (let at = startOf(lists.ends, i); at < lists.ends[i] && to - first < k; at++) {
      const neighbor = lists.neighbors[at];
      if (neighbor === lists.rows[i] || (to > first && neighbor === neighbors[to - 1])) continue;
      distances[to] = lists.distances[at];
      neighbors[to] = neighbor;
      labels[to++] = lists.labels[at];
    }
    ends[i] = to;
  }
  return {
    ...lists,
    ends,
    distances: distances.subarray(0, to),
    neighbors: neighbors.subarray(0, to),
    labels: labels.subarray(0, to),
  };
}

/** For each entry, the value that its list has in `perList`. */
export function repeatPerEntry({ ends, distances }: NeighborLists, perList: Float64Array): Float64Array {
  const spread = new Float64Array(distances.length);
  for (let i = 0, at = 0; i < ends.length; i++) for (; at < ends[i]; at++) spread[at] = perList[i];
  return spread;
}
