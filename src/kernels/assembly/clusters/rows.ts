/** The rows that the other functions work on. */
import { f64At, setF64, u32At } from '../arena';

export let count: u32 = 0;
export let width: u32 = 0;
/** Float64: row after row or, if `offsets` is not 0, the entries of sparse rows. */
export let values: usize = 0;
export let offsets: usize = 0;
export let indices: usize = 0;
/** Each row's squared length. Dense rows have none unless the metric is cosine. */
export let norms: usize = 0;
let cosine: bool = false;

export function useRows(
  rows: u32,
  columns: u32,
  valuesAt: usize,
  offsetsAt: usize,
  indicesAt: usize,
  normsAt: usize,
  isCosine: bool,
): void {
  count = rows;
  width = columns;
  values = valuesAt;
  offsets = offsetsAt;
  indices = indicesAt;
  norms = normsAt;
  cosine = isCosine;
}

export function denseRow(row: u32): usize {
  return values + ((row * width) << 3);
}

/** Under the cosine metric a row of zeros has no direction. It is 1 from every centre, so it goes to the first. */
export function isBlank(row: u32): bool {
  return cosine && f64At(norms, row) === 0;
}

function squares(start: u32, end: u32): f64 {
  let sum: f64 = 0;
  for (let at = start; at < end; at++) sum += f64At(values, at) * f64At(values, at);
  return sum;
}

function divide(start: u32, end: u32, by: f64): void {
  for (let at = start; at < end; at++) setF64(values, at, f64At(values, at) / by);
}

/** Sets the norms, and for the cosine metric first brings the rows to unit length. */
export function measureRows(): void {
  if (!cosine && !offsets) return;
  for (let row: u32 = 0; row < count; row++) {
    const start = offsets ? u32At(offsets, row) : row * width;
    const end = offsets ? u32At(offsets, row + 1) : start + width;
    if (cosine) {
      // A row whose squares would underflow is first enlarged, exactly, by 2^600.
      if (squares(start, end) < 1e-200) divide(start, end, reinterpret<f64>((<u64>423) << 52));
      const length = sqrt(squares(start, end));
      if (length > 0) divide(start, end, length);
    }
    setF64(norms, row, squares(start, end));
  }
}
