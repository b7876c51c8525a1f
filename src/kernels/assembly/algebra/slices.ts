/** The two slices of `addMany` in core/math/exact-sum.ts, for a column that is stored as integers over a divisor. */
import { setF64 } from '../arena';

function across(pair: v128): f64 {
  return f64x2.extract_lane(pair, 0) + f64x2.extract_lane(pair, 1);
}

/**
 * Writes the sums of the upper and the lower slices of each `batch` of int32 values. Both counts must be even.
 * Returns false if some value has bits below the lower slice.
 */
export function sumSlices(
  values: usize,
  count: u32,
  divisor: f64,
  upper: f64,
  lower: f64,
  batch: u32,
  sums: usize,
): bool {
  const over = f64x2.splat(divisor);
  const above = f64x2.splat(upper);
  const below = f64x2.splat(lower);
  let inexact = f64x2.splat(0);
  for (let start: u32 = 0, written: u32 = 0; start < count; start += batch, written += 2) {
    let high = f64x2.splat(0);
    let low = high;
    for (let at = values + (start << 2), end = values + (min(count, start + batch) << 2); at < end; at += 8) {
      const value = f64x2.div(f64x2.convert_low_i32x4_s(v128.load64_zero(at)), over);
      const first = f64x2.sub(f64x2.add(above, value), above);
      const rest = f64x2.sub(value, first);
      const second = f64x2.sub(f64x2.add(below, rest), below);
      inexact = v128.or(inexact, f64x2.ne(second, rest));
      high = f64x2.add(high, first);
      low = f64x2.add(low, second);
    }
    setF64(sums, written, across(high));
    setF64(sums, written + 1, across(low));
  }
  return !v128.any_true(inexact);
}
