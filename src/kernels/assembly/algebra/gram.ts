/** The sums of products of some rows' centred columns. */
import { allocate, f64At, setF64 } from '../arena';

/** A panel holds four columns, row after row. */
const PANEL_ROW: usize = 32;

/** Copies columns `first` to `first + 4` of a table whose last column lies apart. Those past the end are 0. */
function fillPanel(panel: usize, values: usize, last: usize, rows: u32, width: u32, first: u32): void {
  if (first + 4 <= width) {
    for (let row: u32 = 0, from = values + (first << 3); row < rows; row++, from += width << 3) {
      v128.store(panel + row * PANEL_ROW, v128.load(from));
      v128.store(panel + row * PANEL_ROW, v128.load(from, 16), 16);
    }
    return;
  }
  for (let row: u32 = 0; row < rows; row++) {
    for (let column = first; column < first + 4; column++) {
      const beyond = column === width && last !== 0 ? f64At(last, row) : 0;
      setF64(panel, 4 * row + column - first, column < width ? f64At(values, row * width + column) : beyond);
    }
  }
}

/** Centres two columns. Their first row comes off before the mean is taken, so a constant column becomes exactly 0. */
function centre(start: usize, rows: u32, origins: usize, shifts: usize): void {
  const end = start + rows * PANEL_ROW;
  const origin = v128.load(start);
  let total = f64x2.splat(0);
  for (let at = start; at < end; at += PANEL_ROW) total = f64x2.add(total, f64x2.sub(v128.load(at), origin));
  const shift = f64x2.div(total, f64x2.splat(<f64>rows));
  for (let at = start; at < end; at += PANEL_ROW) v128.store(at, f64x2.sub(f64x2.sub(v128.load(at), origin), shift));
  v128.store(origins, origin);
  v128.store(shifts, shift);
}

/** The 4 × 4 products of two panels. The tile is spelled out so that it stays in registers. */
function multiply(left: usize, right: usize, rows: u32, tile: usize): void {
  const zero = f64x2.splat(0);
  let a0 = zero;
  let a1 = zero;
  let b0 = zero;
  let b1 = zero;
  let c0 = zero;
  let c1 = zero;
  let d0 = zero;
  let d1 = zero;
  for (const end = left + rows * PANEL_ROW; left < end; left += PANEL_ROW, right += PANEL_ROW) {
    const low = v128.load(right);
    const high = v128.load(right, 16);
    const a = v128.load64_splat(left, 0);
    a0 = f64x2.add(a0, f64x2.mul(a, low));
    a1 = f64x2.add(a1, f64x2.mul(a, high));
    const b = v128.load64_splat(left, 8);
    b0 = f64x2.add(b0, f64x2.mul(b, low));
    b1 = f64x2.add(b1, f64x2.mul(b, high));
    const c = v128.load64_splat(left, 16);
    c0 = f64x2.add(c0, f64x2.mul(c, low));
    c1 = f64x2.add(c1, f64x2.mul(c, high));
    const d = v128.load64_splat(left, 24);
    d0 = f64x2.add(d0, f64x2.mul(d, low));
    d1 = f64x2.add(d1, f64x2.mul(d, high));
  }
  v128.store(tile, a0, 0);
  v128.store(tile, a1, 16);
  v128.store(tile, b0, 32);
  v128.store(tile, b1, 48);
  v128.store(tile, c0, 64);
  v128.store(tile, c1, 80);
  v128.store(tile, d0, 96);
  v128.store(tile, d1, 112);
}

/**
 * `values` has `rows` rows of `width`, and `last`, unless it is 0, one more column. A column's mean is its entry in
 * `origins` plus that in `shifts`; both need room for a multiple of 4. `products` gets the lower triangle, row after row.
 */
export function centredProducts(
  values: usize,
  last: usize,
  rows: u32,
  width: u32,
  origins: usize,
  shifts: usize,
  products: usize,
): void {
  const columns = width + (last !== 0 ? 1 : 0);
  const panelBytes = rows * PANEL_ROW;
  const panels = allocate(((columns + 3) >> 2) * panelBytes);
  const tile = allocate(128);
  for (let i: u32 = 0; i < columns; i += 4) {
    const panel = panels + (i >> 2) * panelBytes;
    fillPanel(panel, values, last, rows, width, i);
    centre(panel, rows, origins + (i << 3), shifts + (i << 3));
    centre(panel + 16, rows, origins + (i << 3) + 16, shifts + (i << 3) + 16);
    for (let j: u32 = 0; j <= i; j += 4) {
      multiply(panel, panels + (j >> 2) * panelBytes, rows, tile);
      for (let a = i; a < min(i + 4, columns); a++)
        for (let b = j; b < min(j + 4, a + 1); b++)
          setF64(products, ((a * (a + 1)) >> 1) + b, f64At(tile, 4 * (a - i) + b - j));
    }
  }
}
