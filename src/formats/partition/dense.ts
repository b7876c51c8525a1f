/** Turns a matrix of numbers into stored columns, and a dense vector back into the sparse form. */
import { type Column, valuesOf } from '../../core/data/column.ts';
import { type DenseVectorColumn, isDense, type StoredColumn, type VectorColumn } from '../../core/data/vector.ts';
import { CellGrid, packColumn } from '../../kernels/cell-grid.ts';

/** Row r of the column that starts at s is `values[s + r * step]`. NaN is a gap. */
export interface Matrix {
  readonly values: Float32Array | Float64Array;
  readonly rows: number;
  readonly step: number;
}

/** So many float32 fill a cache line, so each line of a matrix is fetched about once. */
const COLUMNS_AT_ONCE = 16;

function transpose({ values, rows, step }: Matrix, starts: Int32Array, cells: Float64Array, capacity: number): void {
  for (let row = 0; row < rows; row++) {
    // Adding 0 turns −0 into 0, as leaving out zeros does.
    for (let i = 0; i < starts.length; i++) cells[i * capacity + row] = values[starts[i] + row * step] + 0;
  }
}

let shared: WeakRef<CellGrid> | undefined;

/** Packs the columns that begin at `starts`. Float32 values stay so, unless integers hold them. */
export function packMatrix(matrix: Matrix, starts: Int32Array): Column[] {
  const grid = shared?.deref() ?? new CellGrid();
  shared = new WeakRef(grid);
  // An odd number of cache lines apart, the columns of one row do not compete for a cache set.
  const capacity = 8 * (Math.ceil(matrix.rows / 8) | 1);
  grid.reserveCells(capacity * Math.min(COLUMNS_AT_ONCE, starts.length));
  return Array.from(starts, (_, i) => {
    const place = i % COLUMNS_AT_ONCE;
    if (place === 0) transpose(matrix, starts.subarray(i, i + COLUMNS_AT_ONCE), grid.cells, capacity);
    const { values, ...column } = grid.pack(place * capacity, matrix.rows);
    const narrow = values instanceof Float64Array && matrix.values instanceof Float32Array;
    return { values: narrow ? new Float32Array(values) : values.slice(), ...column };
  });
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
