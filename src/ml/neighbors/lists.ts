/** Sorted neighbour lists, as maps emit them and reducers merge them. */
import { lowerBound, type Range } from '../../core/math/range.ts';

export interface NeighborLists {
  /** The test rows, ascending, and their actual labels. */
  readonly rows: Float64Array;
  readonly actual: Float64Array;
  /** Entries for each test row: k, or fewer from a partition with fewer rows. */
  readonly width: number;
  /** List after list, each ordered by distance and then by training row. */
  readonly distances: Float64Array;
  readonly neighbors: Float64Array;
  readonly labels: Float64Array;
}

export function listBytesPerRow(k: number): number {
  return 16 + 24 * k;
}

/** The lists of the test rows within a range. */
export function listsWithin(lists: NeighborLists, range: Range): NeighborLists {
  const first = lowerBound(lists.rows, range.start);
  const last = lowerBound(lists.rows, range.end);
  const entries = (array: Float64Array): Float64Array => array.subarray(first * lists.width, last * lists.width);
  return {
    rows: lists.rows.subarray(first, last),
    actual: lists.actual.subarray(first, last),
    width: lists.width,
    distances: entries(lists.distances),
    neighbors: entries(lists.neighbors),
    labels: entries(lists.labels),
  };
}

/** The k nearest of two sets of lists for the same test rows. A tie goes to the lower training row. */
export function mergeLists(earlier: NeighborLists, later: NeighborLists, k: number): NeighborLists {
  const width = Math.min(k, earlier.width + later.width);
  const [distances, neighbors, labels] = [0, 1, 2].map(() => new Float64Array(earlier.rows.length * width));
  for (let row = 0; row < earlier.rows.length; row++) {
    let a = row * earlier.width;
    let b = row * later.width;
    const aEnd = a + earlier.width;
    const bEnd = b + later.width;
    for (let to = row * width; to < (row + 1) * width; to++) {
      const gap = b === bEnd ? -1 : a === aEnd ? 1 : earlier.distances[a] - later.distances[b];
      const takeEarlier = gap < 0 || (gap === 0 && earlier.neighbors[a] < later.neighbors[b]);
      const source = takeEarlier ? earlier : later;
      const from = takeEarlier ? a++ : b++;
      distances[to] = source.distances[from];
      neighbors[to] = source.neighbors[from];
      labels[to] = source.labels[from];
    }
  }
  return { ...earlier, width, distances, neighbors, labels };
}
