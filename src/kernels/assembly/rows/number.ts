/** Reads a decimal number from text that has at least 8 readable bytes after its end. */
import { nearest, nearestByProduct } from './float';

const PLUS: u32 = 0x2b;
const MINUS: u32 = 0x2d;
const ZERO: u32 = 0x30;
const LOWER_E: u32 = 0x65;

/** As many as always fit in 64 bits. */
const MAX_DIGITS: usize = 19;
/** A longer whole number may be an identifier, and the host says so if it loses digits. */
const MAX_WHOLE_DIGITS: usize = 15;
const EACH_BYTE: u64 = 0x01010101 * (((<u64>1) << 32) + 1);
const smallTens: usize = memory.data<u32>([1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000]);

/** The first byte after the last number read. */
export let numberEnd: usize = 0;

function digitAt(at: usize): u32 {
  return <u32>load<u8>(at) - ZERO;
}

/** Eight digits, one a byte with the first lowest, joined in pairs, then fours, then all. */
function joinDigits(digits: u64): u64 {
  const pairs = (digits * 10 + (digits >> 8)) & (0x00ff00ff * (((<u64>1) << 32) + 1));
  const fours = pairs * 100 + (pairs >> 16);
  return (fours & 0xffff) * 10000 + ((fours >> 32) & 0xffff);
}

/** With more digits than fit, the number lies between two that do. If they round alike, so does it. */
function longNumber(start: usize, end: usize, exponent: i32): f64 {
  let mantissa: u64 = 0;
  let taken: usize = 0;
  let cut = 0;
  for (let at = start; at < end; at++) {
    const digit = digitAt(at);
    if (digit > 9) continue;
    if (taken === MAX_DIGITS) cut++;
    else mantissa = mantissa * 10 + digit;
    if (mantissa > 0 && taken < MAX_DIGITS) taken++;
  }
  const value = nearestByProduct(mantissa, exponent + cut);
  return cut === 0 || value === nearestByProduct(mantissa + 1, exponent + cut) ? value : NaN;
}

/** The correctly rounded number that starts at `from`, or NaN if there is none or the host must read it. */
export function readNumber(from: usize, point: u32): f64 {
  const sign = <u32>load<u8>(from);
  // Arithmetic in place of a branch, which the signs of real data would defeat.
  const start = from + (usize(sign === MINUS) | usize(sign === PLUS));
  let at = start;
  let mantissa: u64 = 0;
  if (digitAt(at) <= 9) {
    // Again no branch, for columns that mix one digit with two.
    const second = digitAt(at + 1);
    mantissa = select<u32>(digitAt(at) * 10 + second, digitAt(at), second <= 9);
    at += 1 + usize(second <= 9);
  }
  for (let digit = digitAt(at); digit <= 9; digit = digitAt(++at)) mantissa = mantissa * 10 + digit;
  let digits = at - start;
  let exponent = 0;
  if (<u32>load<u8>(at) === point) {
    const fraction = ++at;
    let count: usize = 8;
    while (count === 8) {
      const word = load<u64>(at) ^ (0x30 * EACH_BYTE);
      count = <usize>ctz(((word + 0x76 * EACH_BYTE) | word) & (0x80 * EACH_BYTE)) >> 3;
      if (count === 0) break;
      mantissa =
        mantissa * load<u32>(smallTens + (count << 2)) + inline.always(joinDigits(word << (64 - 8 * <u64>count)));
      at += count;
    }
    digits += at - fraction;
    exponent = <i32>(fraction - at);
  } else if (digits > MAX_WHOLE_DIGITS) return NaN;
  if (digits === 0) return NaN;
  const digitsEnd = at;
  if ((<u32>load<u8>(at) | 0x20) === LOWER_E) {
    const powerSign = <u32>load<u8>(++at);
    at += usize(powerSign === MINUS) | usize(powerSign === PLUS);
    const first = at;
    let power = 0;
    for (let digit = digitAt(at); digit <= 9; digit = digitAt(++at)) power = power * 10 + digit;
    if (at === first || at - first > 4) return NaN;
    exponent += powerSign === MINUS ? -power : power;
  }
  numberEnd = at;
  const size =
    digits <= MAX_DIGITS ? inline.always(nearest(mantissa, exponent)) : longNumber(start, digitsEnd, exponent);
  return reinterpret<f64>(reinterpret<u64>(size) | (u64(sign === MINUS) << 63));
}
