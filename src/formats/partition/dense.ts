/** Turns a matrix of numbers into stored columns, and a dense vector back into the sparse form. */
import { type Column, valuesOf } from '../../core/data/column.ts';
import { type DenseVectorColumn, isDense, type StoredColumn, type VectorColumn } from '../../core/data/vector.ts';
import { packColumn, packOrKeep } from '../../kernels/cell-grid.ts';

/** Row r of the column that starts at s is `values[s + r * step]`. NaN is a gap. */
export interface Matrix {
  readonly values: Float32Array | Float64Array;
  readonly rows: number;
  readonly step: number;
}

/** Rows are transposed so many at a time, which keeps them in the cache. */
const TILE_ROWS = 256;

function transpose({ values, rows, step }: Matrix, starts: Int32Array, into: Matrix['values']): void {
  for (let first = 0; first < rows; first += TILE_ROWS) {
    const count = Math.min(TILE_ROWS, rows - first);
    for (let i = 0; i < starts.length; i++) {
      let from = starts[i] + first * step;
      const end = i * rows + first + count;
      // Adding 0 turns −0 into 0, as leaving out zeros does.
      for (let to = end - count; to < end; to++, from += step) into[to] = values[from] + 0;
    }
  }
}

/** Packs the columns that begin at `starts`. Float32 values stay so, unless integers hold them. */
export function packMatrix(matrix: Matrix, starts: Int32Array): Column[] {
  const { values, rows } = matrix;
  const all = new (values instanceof Float32Array ? Float32Array : Float64Array)(rows * starts.length);
  transpose(matrix, starts, all);
  return Array.from(starts, (_, i) => packOrKeep(all.subarray(i * rows, (i + 1) * rows)));
}

/** With fewer rows than this, and than elements, describing a column for each element costs more than it saves. */
const MIN_DENSE_ROWS = 64;
/** With a smaller share of values that are not zero, the sparse form is about as small. */
const MIN_DENSE_SHARE = 1 / 3;

/** `values` holds vectors of one length, one after another. Undefined if they are better stored without their zeros. */
export function denseVector(values: Matrix['values'], rows: number): DenseVectorColumn | undefined {
  const size = values.length / rows;
  let lacking = Math.floor(MIN_DENSE_SHARE * values.length) + 1;
  for (let at = 0; at < values.length && lacking > 0; at++) if (values[at] !== 0) lacking--;
  if (lacking > 0 || rows < Math.min(size, MIN_DENSE_ROWS)) return undefined;
  const starts = new Int32Array(size).map((_, i) => i);
  return { elements: packMatrix({ values, rows, step: size }, starts).map(inTwoBytes) };
}

/** The neighbour search judges by a vector's stored size whether it is sparse, and one byte a value would pass for that. */
function inTwoBytes(column: Column): Column {
  if (!(column.values instanceof Int8Array)) return column;
  const values = new Int16Array(column.values);
  return { ...column, values: column.gaps > 0 ? values.map((value) => (value === -128 ? -32768 : value)) : values };
}

/** A dense vector without its zeros; any other column as it is. */
export function sparseForm(column: StoredColumn): Column | VectorColumn {
  if (!isDense(column)) return column;
  const elements = column.elements.map((element) => valuesOf(element));
  const [size, rows] = [elements.length, elements[0].length];
  const [offsets, indices, values] = [
    new Int32Array(rows + 1),
    new Int32Array(rows * size),
    new Float64Array(rows * size),
  ];
  let count = 0;
  for (let row = 0; row < rows; row++) {
    for (let i = 0; i < size; i++) {
      indices[count] = i;
      values[count] = elements[i][row];
      if (values[count] !== 0) count++;
    }
    offsets[row + 1] = count;
  }
  const kept = { indices: indices.subarray(0, count), values: packColumn(values.subarray(0, count)) };
  return { offsets, ...kept, lowest: 0, highest: size - 1 };
}
