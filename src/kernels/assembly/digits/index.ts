/**
 * Writes numbers as JavaScript's `String` does: the fewest digits that read back the same, and of those the nearest.
 * It covers sizes from 1e-6 up to 2^52, where `String` uses no exponent and 128-bit integers are exact.
 *
 * A value is m · 2^e. Scaled by the power of ten that makes the gap between its neighbours' midpoints at least 1 and
 * less than 10, that gap holds at most one multiple of ten, which is then the shortest, and otherwise the nearest integer.
 */
import { f64At } from '../arena';

export { allocate, mark, release } from '../arena';

const MAX_POWER = 23;
const FIVES = memory.data(8 * (MAX_POWER + 1), 8);
/** Digits are made at the end of this, behind zeros, and copied out 32 bytes at a time. */
const SCRATCH = memory.data(64, 16);
const DIGITS: usize = 32;
const ZERO: u8 = 48;

for (let k = 0, power: u64 = 1; k <= MAX_POWER; k++, power *= 5) store<u64>(FIVES + (k << 3), power);

/** Where the text ends. */
export let end: usize = 0;

function highProduct(a: u64, b: u64): u64 {
  const low = (a & 0xffffffff) * (b & 0xffffffff);
  const first = (a >> 32) * (b & 0xffffffff) + (low >> 32);
  const second = (a & 0xffffffff) * (b >> 32) + (first & 0xffffffff);
  return (a >> 32) * (b >> 32) + (first >> 32) + (second >> 32);
}

/** The eight digits of a number below 10^8, the first in the lowest byte, by halving all the groups at once. */
function eightDigits(value: u64): u64 {
  const upper = (value * 109951163) >> 40;
  const fours = upper | ((value - upper * 10000) << 32);
  const hundreds = ((fours * 5243) >> 19) & 0x0000007f0000007f;
  const twos = hundreds | ((fours - hundreds * 100) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((twos - tens * 10) << 8);
}

function copy(to: usize, from: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
}

/** Writes `digits` / 10^`places`, and returns the end. */
function writeDecimal(to: usize, digits: u64, places: usize): usize {
  const upper = digits / 100000000;
  const top = upper / 100000000;
  const zeros = i8x16.splat(ZERO);
  const left = i8x16.add(i64x2.replace_lane(i64x2.splat(0), 1, eightDigits(top)), zeros);
  const pair = i64x2.replace_lane(
    i64x2.splat(eightDigits(upper - top * 100000000)),
    1,
    eightDigits(digits - upper * 100000000),
  );
  const right = i8x16.add(pair, zeros);
  v128.store(SCRATCH, left);
  v128.store(SCRATCH, right, 16);
  const filled = <u32>(i8x16.bitmask(i8x16.ne(left, zeros)) | (i8x16.bitmask(i8x16.ne(right, zeros)) << 16));
  const point = DIGITS - places;
  const first = min<usize>(ctz(filled), point - 1);
  const last = DIGITS - clz(filled);
  copy(to, SCRATCH + first);
  const whole = to + point - first;
  if (last <= point) return whole;
  store<u8>(whole, 46);
  copy(whole + 1, SCRATCH + point);
  return whole + 1 + last - point;
}

function writeSize(to: usize, size: f64): usize {
  if (size === floor(size)) return writeDecimal(to, <u64>size, 0);
  const bits = reinterpret<u64>(size);
  const m = (bits & 0xfffffffffffff) | 0x10000000000000;
  const minusE = 1075 - <u32>(bits >> 52);
  // ⌈−e · log₁₀ 2⌉
  const places = ((minusE * 78913) >> 18) + 1;
  const five = load<u64>(FIVES + (places << 3));
  // The scaled value is 2m · 5^places / 2^shift, and the midpoints lie 5^places of those units to each side.
  const shift = <u64>(1 + minusE - places);
  const low = 2 * m * five;
  const whole = (highProduct(2 * m, five) << (64 - shift)) | (low >> shift);
  const fraction = low & (((<u64>1) << shift) - 1);
  // A midpoint itself reads back as the even neighbour.
  const reach = five - (m & 1);
  const units = whole % 10;
  if ((units << shift) + fraction <= reach) return writeDecimal(to, whole - units, places);
  if (((10 - units) << shift) - fraction <= reach) return writeDecimal(to, whole - units + 10, places);
  return writeDecimal(to, whole + <u64>(fraction + (whole & 1) > (<u64>1) << (shift - 1)), places);
}

/**
 * Writes cells `from` up to `count` at `to`, each followed by a comma or, every `perLine`, a line end. NaN is left
 * empty. It returns the first cell that it does not cover, or `count`. It may scribble on 64 bytes past `end`.
 */
export function writeCells(values: usize, from: u32, count: u32, perLine: u32, to: usize): u32 {
  let cell = from;
  for (let left = perLine - (from % perLine); cell < count; cell++) {
    const value = f64At(values, cell);
    const size = abs(value);
    if (size >= 4503599627370496 || (size < 1e-6 && size > 0)) break;
    store<u8>(to, 45);
    if (size >= 0) to = writeSize(to + <usize>(value < 0), size);
    left--;
    store<u8>(to++, left > 0 ? 44 : 10);
    if (left === 0) left = perLine;
  }
  end = to;
  return cell;
}
