/** Sorted neighbour lists, as maps emit them and reducers merge them. */
import { concatenate } from '../../core/data/batch.ts';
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

function joined(parts: readonly NeighborLists[]): NeighborLists {
  const [rows, actual, distances, neighbors, labels] = (
    ['rows', 'actual', 'distances', 'neighbors', 'labels'] as const
  ).map((field) => concatenate(parts.map((part) => part[field])));
  return { rows, actual, width: parts[0].width, distances, neighbors, labels };
}

/** In memory of their own, so that a view does not keep more alive. */
export function ownCopy(lists: NeighborLists): NeighborLists {
  return joined([lists]);
}

/** The lists of `earlier` test rows and then of `later` ones, from the same training rows. */
export function appendLists(earlier: NeighborLists, later: NeighborLists): NeighborLists {
  return joined([earlier, later]);
}

/** The k nearest of two sets of lists for the same test rows. `earlier` has the lower training rows, so it wins ties. */
export function mergeLists(earlier: NeighborLists, later: NeighborLists, k: number): NeighborLists {
  const width = Math.min(k, earlier.width + later.width);
  const [distances, neighbors, labels] = [0, 1, 2].map(() => new Float64Array(earlier.rows.length * width));
  for (let row = 0; row < earlier.rows.length; row++) {
    let a = row * earlier.width;
    let b = row * later.width;
    const aEnd = a + earlier.width;
    const bEnd = b + later.width;
    for (let to = row * width; to < (row + 1) * width; to++) {
      const takeEarlier = b === bEnd || (a < aEnd && earlier.distances[a] <= later.distances[b]);
      const source = takeEarlier ? earlier : later;
      const from = takeEarlier ? a++ : b++;
      distances[to] = source.distances[from];
      neighbors[to] = source.neighbors[from];
      labels[to] = source.labels[from];
    }
  }
  return { ...earlier, width, distances, neighbors, labels };
}
