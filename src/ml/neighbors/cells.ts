/**
 * Cells in space: a k-d tree that is cut from a sample, and says which cell a row belongs to and which cells a query
 * must visit. The cuts only balance the work. What makes a search exact is each cell's bounding box, which is measured
 * on all of its rows.
 *
 * Everything here is in search coordinates: scaled and, for the cosine metric, at unit length.
 */

import { clamp } from '../../core/math/numbers.ts';
import { lowerBound } from '../../core/math/range.ts';
import type { Metric } from '../../kernels/neighbor-index.ts';
import { unitScaling } from '../../kernels/neighbor-index.ts';

/**
 * Node n sends a row to `children[2n]` if its value in `columns[n]` is below `values[n]`, or equal to it while the row's
 * number is below `rows[n]`; and otherwise to `children[2n + 1]`. A child is a later node, or ~c for the cell c.
 */
export interface Cuts {
  readonly columns: Int32Array;
  readonly values: Float64Array;
  readonly rows: Float64Array;
  readonly children: Int32Array;
}

/** Rows by their numbers, ascending, and their coordinates. */
export interface Points {
  readonly rows: Float64Array;
  readonly values: Float64Array;
  readonly width: number;
}

/** A cell may get this many times its even share of the sample, if that keeps equal values on one side of a cut. */
export const MAX_IMBALANCE = 1.25;
/** So many of the widest columns are tried for such a cut. */
const TRIED_COLUMNS = 8;
const MAX_SPREAD_ROWS = 1024;

/** Changes the values, with the same arithmetic as the index. A row of zeros stays as it is. */
export function toUnitLength(values: Float64Array, width: number): void {
  for (let from = 0; from < values.length; from += width) {
    const { factor, length } = unitScaling(values, from, width);
    if (length > 0) for (let i = from; i < from + width; i++) values[i] = (factor * values[i]) / length;
  }
}

function columnsBySpread({ values, width }: Points, members: Int32Array): number[] {
  const [sums, squares] = [new Float64Array(width), new Float64Array(width)];
  const step = Math.ceil(members.length / MAX_SPREAD_ROWS);
  for (let i = 0; i < members.length; i += step)
    for (let column = 0; column < width; column++) {
      const offset = values[members[i] * width + column] - values[members[0] * width + column];
      sums[column] += offset;
      squares[column] += offset * offset;
    }
  const spreads = squares.map((total, column) => total - sums[column] ** 2 / Math.ceil(members.length / step));
  return [...spreads.keys()].sort((a, b) => spreads[b] - spreads[a]).slice(0, TRIED_COLUMNS);
}

interface Cut {
  readonly column: number;
  readonly value: number;
  readonly row: number;
  readonly leftCells: number;
}

function sortedColumn({ values, width }: Points, members: Int32Array, column: number): Float64Array {
  const sorted = new Float64Array(members.length);
  for (let i = 0; i < members.length; i++) sorted[i] = values[members[i] * width + column];
  return sorted.sort();
}

/**
 * A cut between two distinct values leaves a gap between the cells, and gaps are what prunes. Where none would leave
 * each cell within its `capacity`, equal values are divided by their row numbers.
 */
function chooseCut(sample: Points, members: Int32Array, cells: number, capacity: number): Cut {
  const [count, half] = [members.length, cells >> 1];
  if (count === 0) return { column: 0, value: 0, row: 0, leftCells: half };
  const middle = Math.floor((count * half) / cells);
  const most = Math.max(capacity, Math.ceil(count / cells));
  const columns = columnsBySpread(sample, members);
  for (const column of columns) {
    const sorted = sortedColumn(sample, members, column);
    for (let step = 1; step <= 2 * count; step++) {
      const at = middle + (step % 2 ? -(step >> 1) : step >> 1);
      if (!(sorted[at - 1] < sorted[at])) continue;
      const leftCells = clamp(Math.round((cells * at) / count), 1, cells - 1);
      if (at <= most * leftCells && count - at <= most * (cells - leftCells))
        return { column, value: (sorted[at - 1] + sorted[at]) / 2, row: Number.NEGATIVE_INFINITY, leftCells };
    }
  }
  const [column] = columns;
  const sorted = sortedColumn(sample, members, column);
  const value = sorted[middle];
  const tied = members.filter((member) => sample.values[member * sample.width + column] === value);
  return { column, value, row: sample.rows[tied[middle - lowerBound(sorted, value)]], leftCells: half };
}

function goesLeft(value: number, row: number, cutValue: number, cutRow: number): boolean {
  return value < cutValue || (value === cutValue && row < cutRow);
}

export function cutCells(sample: Points, cells: number): Cuts {
  const cuts = {
    columns: new Int32Array(cells - 1),
    values: new Float64Array(cells - 1),
    rows: new Float64Array(cells - 1),
    children: new Int32Array(2 * (cells - 1)),
  };
  const capacity = (MAX_IMBALANCE * sample.rows.length) / cells;
  let [nodes, leaves] = [0, 0];
  function grow(members: Int32Array, count: number): number {
    if (count === 1) return ~leaves++;
    const [node, { column, value, row, leftCells }] = [nodes++, chooseCut(sample, members, count, capacity)];
    [cuts.columns[node], cuts.values[node], cuts.rows[node]] = [column, value, row];
    const isLeft = (at: number): boolean =>
      goesLeft(sample.values[at * sample.width + column], sample.rows[at], value, row);
    cuts.children[2 * node] = grow(members.filter(isLeft), leftCells);
    cuts.children[2 * node + 1] = grow(
      members.filter((at) => !isLeft(at)),
      count - leftCells,
    );
    return node;
  }
  grow(
    new Int32Array(sample.rows.length).map((_, i) => i),
    cells,
  );
  return cuts;
}

/** Writes each point's cell. Points that are not of the table that was cut go to the first cell that has their values. */
export function placeInCells(cuts: Cuts, { rows, values, width }: Points, ofTable: boolean, into: Int32Array): void {
  const { columns, values: cutValues, rows: cutRows, children } = cuts;
  for (let i = 0; i < rows.length; i++) {
    const row = ofTable ? rows[i] : -1;
    let node = columns.length > 0 ? 0 : ~0;
    while (node >= 0) {
      const value = values[i * width + columns[node]];
      const cutValue = cutValues[node];
      // Without a branch, which could not be predicted.
      const left = value === cutValue ? +(row < cutRows[node]) : +(value < cutValue);
      node = children[2 * node + 1 - left];
    }
    into[i] = ~node;
  }
}

/**
 * For each cell: the least of its rows' values in each column, the least of those negated, and its lowest row number.
 * So extents are merged by taking minima. An empty cell has only infinities.
 */
export type Extents = Float64Array;

export function emptyExtents(cells: number, width: number): Extents {
  return new Float64Array(cells * (2 * width + 1)).fill(Number.POSITIVE_INFINITY);
}

export function widenExtents(extents: Extents, { rows, values, width }: Points, cells: Int32Array): void {
  for (let i = 0; i < rows.length; i++) {
    const at = cells[i] * (2 * width + 1);
    for (let column = 0; column < width; column++) {
      const value = values[i * width + column];
      if (value < extents[at + column]) extents[at + column] = value;
      if (-value < extents[at + width + column]) extents[at + width + column] = -value;
    }
    if (rows[i] < extents[at + 2 * width]) extents[at + 2 * width] = rows[i];
  }
}

/** Finds the cells that may hold a nearer row than a query has found. */
export class Router {
  /** The cells of the last query. */
  readonly found: Int32Array;
  readonly #children: Int32Array;
  /** The extents of the cells, and then of the nodes. */
  readonly #extents: Extents;
  readonly #stack: Int32Array;
  readonly #width: number;
  readonly #metric: Metric;

  constructor({ children }: Cuts, extents: Extents, width: number, metric: Metric) {
    const [cells, size] = [children.length / 2 + 1, 2 * width + 1];
    [this.#children, this.#width, this.#metric] = [children, width, metric];
    [this.found, this.#stack] = [new Int32Array(cells), new Int32Array(cells + 1)];
    this.#extents = new Float64Array((2 * cells - 1) * size);
    this.#extents.set(extents);
    for (let node = cells - 2; node >= 0; node--) {
      const [own, left, right] = [node, children[2 * node], children[2 * node + 1]].map((each) => this.#placeOf(each));
      for (let i = 0; i < size; i++)
        this.#extents[own + i] = Math.min(this.#extents[left + i], this.#extents[right + i]);
    }
  }

  /**
   * Lists in `found` the cells other than `home` that may hold a row before (`bound`, `lastRow`), for the point at
   * `from` in `values`. Returns their number.
   */
  route(values: Float64Array, from: number, home: number, bound: number, lastRow: number): number {
    const stack = this.#stack;
    let count = 0;
    stack[0] = 0;
    for (let size = this.#children.length > 0 ? 1 : 0; size > 0; ) {
      const node = stack[--size];
      if (node === ~home) continue;
      const at = this.#placeOf(node);
      const least = this.#leastDistance(values, from, at);
      if (least > bound || (least === bound && this.#extents[at + 2 * this.#width] >= lastRow)) continue;
      if (node < 0) this.found[count++] = ~node;
      else {
        stack[size++] = this.#children[2 * node];
        stack[size++] = this.#children[2 * node + 1];
      }
    }
    return count;
  }

  #placeOf(node: number): number {
    return (node < 0 ? ~node : this.found.length + node) * (2 * this.#width + 1);
  }

  /**
   * No row in the box has a smaller computed distance. This needs no allowance for rounding: it takes the same steps
   * in the same order as the kernel's `distance`, on terms that are no larger, and rounding keeps order. Under the cosine
   * metric a row of zeros is 1 from everything, and this gives about ½ at most.
   */
  #leastDistance(values: Float64Array, from: number, at: number): number {
    const extents = this.#extents;
    const width = this.#width;
    const manhattan = this.#metric === 'manhattan';
    let total = 0;
    for (let column = 0; column < width; column++) {
      const below = extents[at + column] - values[from + column];
      const above = values[from + column] + extents[at + width + column];
      // At most one of them is positive, unless the box is empty.
      if (below > 0) total += manhattan ? below : below * below;
      else if (above > 0) total += manhattan ? above : above * above;
    }
    if (manhattan) return total;
    return this.#metric === 'cosine' ? total / 2 : Math.sqrt(total);
  }
}
