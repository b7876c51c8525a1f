/** Packs a column of float64, in place, into the narrowest integers over a power of ten that give it back exactly. */

const MAX_DIVISOR: f64 = 1e15;
/** Values are tested this many bytes at a time, so that a divisor that fails does so early. */
const BLOCK_BYTES: usize = 1024;

/** Of the last column: its range without its gaps, their count, and its divisor. */
export let least: f64 = 0;
export let most: f64 = 0;
export let gaps: u32 = 0;
export let divisor: f64 = 1;

/** Whether each value, or NaN, comes back from value × scale rounded to a whole number. */
function survives(start: usize, end: usize, scale: f64): bool {
  const scales = f64x2.splat(scale);
  let lost = i64x2.splat(0);
  for (let at = start; at < end; at += 16) {
    const values = v128.load(at);
    const back = f64x2.div(f64x2.nearest(f64x2.mul(values, scales)), scales);
    lost = v128.or(lost, f64x2.gt(f64x2.abs(f64x2.sub(back, values)), f64x2.splat(0)));
  }
  return !v128.any_true(lost);
}

/** The least power of ten that round-trips every value, or 0. Any greater power does too, as long as the values fit int32. */
function findDivisor(start: usize, end: usize): f64 {
  const size = max(-least, most);
  let scale: f64 = 1;
  for (let at = start; at < end; at += BLOCK_BYTES) {
    while (!survives(at, min(at + BLOCK_BYTES, end), scale)) {
      scale *= 10;
      if (scale > MAX_DIVISOR || size * scale > i32.MAX_VALUE) return 0;
    }
  }
  return scale;
}

function measure(start: usize, end: usize): void {
  let lows = f64x2.splat(Infinity);
  let highs = f64x2.splat(-Infinity);
  let missing = i64x2.splat(0);
  for (let at = start; at < end; at += 16) {
    const values = v128.load(at);
    // These keep their first operand if the second is NaN.
    lows = f64x2.pmin(lows, values);
    highs = f64x2.pmax(highs, values);
    missing = i64x2.sub(missing, f64x2.ne(values, values));
  }
  // Adding 0 turns −0 into 0.
  least = min(f64x2.extract_lane(lows, 0), f64x2.extract_lane(lows, 1)) + 0;
  most = max(f64x2.extract_lane(highs, 0), f64x2.extract_lane(highs, 1)) + 0;
  gaps = <u32>(i64x2.extract_lane(missing, 0) + i64x2.extract_lane(missing, 1));
}

/** Two values as int32 in the low lanes, with `marker` for a gap. Adding 1.5 × 2^52 leaves a rounded value in the low bits. */
function wholePair(at: usize, scales: v128, markers: v128): v128 {
  const values = v128.load(at);
  const scaled = v128.bitselect(f64x2.mul(values, scales), markers, f64x2.eq(values, values));
  return f64x2.add(scaled, f64x2.splat(6755399441055744));
}

function narrow(start: usize, count: u32, bytes: u32): void {
  const scales = f64x2.splat(divisor);
  const markers = f64x2.splat(-(<f64>((<u64>1) << (8 * bytes - 1))));
  for (let i: u32 = 0; i < count; i += 4) {
    const first = inline.always(wholePair(start + (i << 3), scales, markers));
    const second = inline.always(wholePair(start + (i << 3) + 16, scales, markers));
    const four = i32x4.shuffle(first, second, 0, 2, 4, 6);
    const halves = i16x8.narrow_i32x4_s(four, four);
    if (bytes === 4) v128.store(start + 4 * i, four);
    else if (bytes === 2) v128.store64_lane(start + 2 * i, halves, 0);
    else v128.store32_lane(start + i, i8x16.narrow_i16x8_s(halves, halves), 0);
  }
}

/** Returns the bytes that each value then takes. The column must have room for `count` rounded up to a multiple of 4. */
export function pack(start: usize, count: u32): u32 {
  const padding = -count & 3;
  for (let i: u32 = 0; i < padding; i++) store<f64>(start + ((count + i) << 3), NaN);
  const end = start + ((count + padding) << 3);
  measure(start, end);
  gaps -= padding;
  divisor = findDivisor(start, end);
  const extreme = least <= most ? nearest(max(-least, most) * divisor) : 0;
  if (divisor === 0 || extreme > i32.MAX_VALUE) {
    divisor = 1;
    return 8;
  }
  const bytes: u32 = extreme <= i8.MAX_VALUE ? 1 : extreme <= i16.MAX_VALUE ? 2 : 4;
  narrow(start, count, bytes);
  return bytes;
}
