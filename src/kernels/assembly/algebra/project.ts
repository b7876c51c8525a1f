/** Rows, less a centre, times some directions. A row's result does not depend on the rows beside it. */
import { f64At, setF64 } from '../arena';

function subtract(row: usize, centre: usize, width: u32): void {
  const pairs: usize = (width & ~1) << 3;
  for (let at: usize = 0; at < pairs; at += 16)
    v128.store(row + at, f64x2.sub(v128.load(row + at), v128.load(centre + at)));
  if (width & 1) setF64(row, width - 1, f64At(row, width - 1) - f64At(centre, width - 1));
}

/** The even columns' sum, the odd ones', and the last column of an odd width. */
function total(sums: v128, row: usize, direction: usize, width: u32): f64 {
  const last = width & 1 ? f64At(row, width - 1) * f64At(direction, width - 1) : 0;
  return f64x2.extract_lane(sums, 0) + f64x2.extract_lane(sums, 1) + last;
}

/** Four rows by the directions `first` and `second`. */
function tile(a: usize, width: u32, directions: usize, first: u32, second: u32, into: usize, count: u32): void {
  const stride: usize = width << 3;
  const b = a + stride;
  const c = b + stride;
  const d = c + stride;
  const u = directions + first * stride;
  const v = directions + second * stride;
  const zero = f64x2.splat(0);
  let au = zero;
  let av = zero;
  let bu = zero;
  let bv = zero;
  let cu = zero;
  let cv = zero;
  let du = zero;
  let dv = zero;
  for (let at: usize = 0, end: usize = (width & ~1) << 3; at < end; at += 16) {
    const x = v128.load(u + at);
    const y = v128.load(v + at);
    const p = v128.load(a + at);
    au = f64x2.add(au, f64x2.mul(p, x));
    av = f64x2.add(av, f64x2.mul(p, y));
    const q = v128.load(b + at);
    bu = f64x2.add(bu, f64x2.mul(q, x));
    bv = f64x2.add(bv, f64x2.mul(q, y));
    const r = v128.load(c + at);
    cu = f64x2.add(cu, f64x2.mul(r, x));
    cv = f64x2.add(cv, f64x2.mul(r, y));
    const s = v128.load(d + at);
    du = f64x2.add(du, f64x2.mul(s, x));
    dv = f64x2.add(dv, f64x2.mul(s, y));
  }
  setF64(into, first, total(au, a, u, width));
  setF64(into, second, total(av, a, v, width));
  setF64(into, count + first, total(bu, b, u, width));
  setF64(into, count + second, total(bv, b, v, width));
  setF64(into, 2 * count + first, total(cu, c, u, width));
  setF64(into, 2 * count + second, total(cv, c, v, width));
  setF64(into, 3 * count + first, total(du, d, u, width));
  setF64(into, 3 * count + second, total(dv, d, v, width));
}

/** `values`, which is overwritten, and `into` need room for a multiple of 4 rows. */
export function project(
  values: usize,
  rows: u32,
  width: u32,
  centre: usize,
  directions: usize,
  count: u32,
  into: usize,
): void {
  for (let row: u32 = 0; row < rows; row += 4) {
    const start = values + ((row * width) << 3);
    for (let i: u32 = 0; i < 4; i++) subtract(start + ((i * width) << 3), centre, width);
    for (let first: u32 = 0; first < count; first += 2)
      tile(start, width, directions, first, min(first + 1, count - 1), into + ((row * count) << 3), count);
  }
}
