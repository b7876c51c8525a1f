/**
 * Exact nearest neighbours among sparse rows, with the same distances as `NeighborIndex`. An inverted index gives each row's
 * distance to within rounding, and only the rows that may be neighbours are then measured exactly.
 */

import { type Batch, copyOf, joinVectors, withoutZeros } from '../core/data/batch.ts';
import type { Vectors } from '../core/data/vector.ts';
import { lowerBound } from '../core/math/range.ts';
import {
  type Metric,
  type Neighbors,
  type Space,
  tooManyNeighbors,
  unitScaling,
  type Wanted,
} from './neighbor-index.ts';
import { type SparseRow, sumOfDifferences } from './sparse-distance.ts';

/** With each row's sum of squares or, for Manhattan distance, of absolute values. */
interface Rows extends Vectors {
  readonly sizes: Float64Array;
}

/** For each of the `columns` that some row uses, those rows and their values. */
interface Postings extends Vectors {
  readonly columns: Int32Array;
}

function joined(batches: readonly Vectors[], metric: Metric): Rows {
  const { offsets, indices, values } = joinVectors(batches);
  const sizes = new Float64Array(offsets.length - 1).map((_, row) => {
    const rowValues = values.subarray(offsets[row], offsets[row + 1]);
    const { factor, length } =
      metric === 'cosine' ? unitScaling(rowValues, 0, rowValues.length) : { factor: 1, length: 1 };
    let size = 0;
    for (let at = 0; at < rowValues.length; at++) {
      rowValues[at] = (factor * rowValues[at]) / length;
      size += metric === 'manhattan' ? Math.abs(rowValues[at]) : rowValues[at] * rowValues[at];
    }
    return size;
  });
  return { offsets, indices, values, sizes };
}

function inverted({ offsets, indices, values }: Vectors): Postings {
  const sorted = indices.toSorted();
  const columns = sorted.filter((column, at) => at === 0 || column !== sorted[at - 1]);
  const starts = Int32Array.from([...columns, Number.POSITIVE_INFINITY], (column) => lowerBound(sorted, column));
  const [next, posted] = [starts.slice(), new Float64Array(values.length)];
  for (let row = 0; row + 1 < offsets.length; row++)
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const to = next[lowerBound(columns, indices[at])]++;
      sorted[to] = row;
      posted[to] = values[at];
    }
  return { columns, offsets: starts, indices: sorted, values: posted };
}

function rowOf({ offsets, indices, values }: Rows, row: number): SparseRow {
  return { start: offsets[row], end: offsets[row + 1], indices, values };
}

function distance(a: Rows, first: number, b: Rows, second: number, metric: Metric): number {
  if (metric === 'cosine' && (a.sizes[first] === 0 || b.sizes[second] === 0)) return 1;
  const sum = sumOfDifferences(rowOf(a, first), rowOf(b, second), metric !== 'manhattan');
  return metric === 'euclidean' ? Math.sqrt(sum) : metric === 'cosine' ? sum / 2 : sum;
}

/** One query's list. Rows must be offered in order, so that a tie goes to the first. */
class Nearest {
  readonly distances: number[] = [];
  readonly positions: number[] = [];
  readonly #k: number;
  readonly #bound: number;

  constructor(k: number, bound: number) {
    this.#k = k;
    this.#bound = bound;
  }

  /** No row that is farther can enter. */
  get worst(): number {
    return this.distances.length === this.#k ? this.distances[this.#k - 1] : this.#bound;
  }

  offer(found: number, row: number): void {
    const { distances, positions } = this;
    if (found > this.#bound || (distances.length === this.#k && found >= this.worst)) return;
    let at = Math.min(distances.length, this.#k - 1);
    // With no k the list may be long, and is sorted once, at the end.
    for (; Number.isFinite(this.#k) && at > 0 && distances[at - 1] > found; at--) {
      distances[at] = distances[at - 1];
      positions[at] = positions[at - 1];
    }
    distances[at] = found;
    positions[at] = row;
  }
}

/** A distance as a sum of terms. The constant covers squares that underflow. */
function asSum(length: number, metric: Metric): number {
  return length * (metric === 'euclidean' ? length : metric === 'cosine' ? 2 : 1) + 1e-300;
}

/** Add rows, `build` once, then add queries and `search` as often as needed. */
export class SparseIndex {
  readonly #space: Space;
  readonly #pending: Vectors[] = [];
  #rows = joined([], 'euclidean');
  #postings = inverted(this.#rows);

  constructor(space: Space) {
    this.#space = space;
  }

  add(batch: Batch): void {
    this.#pending.push(copyOf(withoutZeros(batch)));
  }

  build(): void {
    this.#rows = this.#takePending();
    this.#postings = inverted(this.#rows);
  }

  /** Answers the rows that were added since it was built, or since the last search. */
  search({ k, within = Number.POSITIVE_INFINITY, maxEntries = Number.POSITIVE_INFINITY }: Wanted): Neighbors {
    const [queries, rows, { metric, columns }] = [this.#takePending(), this.#rows, this.#space];
    const { sizes } = rows;
    const ends = new Int32Array(queries.sizes.length);
    const [distances, positions]: number[][] = [[], []];
    const shared = new Float64Array(sizes.length);
    // Either way of summing is off by less than (d + 3) · 2⁻⁵² of the two sizes, and this allows eight times that.
    const certain = 1 - 8 * (Math.min(columns, rows.values.length + queries.values.length) + 8) * Number.EPSILON;
    let scannedPairs = 0;
    for (let query = 0; query < ends.length; query++) {
      this.#share(queries, query, shared);
      const [size, list] = [queries.sizes[query], new Nearest(k, typeof within === 'object' ? within[query] : within)];
      // Under the cosine metric a row of zeros is 1 from all, so the first rows are its nearest.
      const count = metric === 'cosine' && size === 0 ? Math.min(k, sizes.length) : sizes.length;
      for (let row = 0, limit = asSum(list.worst, metric); row < count; row++) {
        if ((size + sizes[row]) * certain - 2 * shared[row] > limit) continue;
        scannedPairs++;
        list.offer(distance(queries, query, rows, row, metric), row);
        limit = asSum(list.worst, metric);
      }
      for (const i of [...list.distances.keys()].sort((a, b) => list.distances[a] - list.distances[b])) {
        distances.push(list.distances[i]);
        positions.push(list.positions[i]);
      }
      ends[query] = distances.length;
      if (!Number.isFinite(k) && distances.length > maxEntries) throw tooManyNeighbors();
    }
    return {
      ends,
      distances: Float64Array.from(distances),
      positions: Uint32Array.from(positions),
      filteredPairs: sizes.length * ends.length,
      scannedPairs,
    };
  }

  #takePending(): Rows {
    return joined(this.#pending.splice(0), this.#space.metric);
  }

  /** For each row, half of what the columns that it shares with a query take off the sum of their sizes. */
  #share(queries: Rows, query: number, shared: Float64Array): void {
    const { columns, offsets, indices, values } = this.#postings;
    const manhattan = this.#space.metric === 'manhattan';
    shared.fill(0);
    for (let entry = queries.offsets[query]; entry < queries.offsets[query + 1]; entry++) {
      const [column, value] = [lowerBound(columns, queries.indices[entry]), queries.values[entry]];
      if (columns[column] !== queries.indices[entry]) continue;
      const end = offsets[column + 1];
      if (!manhattan) for (let at = offsets[column]; at < end; at++) shared[indices[at]] += value * values[at];
      else
        for (let at = offsets[column]; at < end; at++)
          if (value > 0 === values[at] > 0) shared[indices[at]] += Math.min(Math.abs(value), Math.abs(values[at]));
    }
  }
}
