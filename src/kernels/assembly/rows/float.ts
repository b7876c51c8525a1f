/** The float64 nearest to mantissa × 10^exponent, or NaN where that would take more than 128 bits to decide. */

/** No result is subnormal, or beyond 1e100 with a mantissa of 19 digits. */
export const MIN_EXPONENT: i32 = -280;
export const MAX_EXPONENT: i32 = 80;

/** For each exponent, the leading 128 bits of its power of ten, rounded down: high word, then low. The host fills it. */
export const wideTens: usize = memory.data((MAX_EXPONENT - MIN_EXPONENT + 1) * 16, 16);

const MAX_EXACT_EXPONENT: i32 = 22;
const exactTens: usize = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);

const LOW_HALF: u64 = 0xffffffff;

/** The high word of a 64 × 64 bit product. */
function highProduct(a: u64, b: u64): u64 {
  const middle = (a >> 32) * (b & LOW_HALF) + (((a & LOW_HALF) * (b & LOW_HALF)) >> 32);
  const other = (a & LOW_HALF) * (b >> 32) + (middle & LOW_HALF);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (other >> 32);
}

/**
 * The method of Eisel and Lemire. The product with a truncated power falls short of the true one by
 * less than 2 in its last word, so it rounds alike unless it lies that near to half-way.
 */
export function nearestByProduct(mantissa: u64, exponent: i32): f64 {
  if (mantissa === 0) return 0;
  if (exponent < MIN_EXPONENT || exponent > MAX_EXPONENT) return NaN;
  const entry = wideTens + ((<usize>(exponent - MIN_EXPONENT)) << 4);
  const shift = clz(mantissa);
  const normal = mantissa << shift;
  let high = inline.always(highProduct(normal, load<u64>(entry)));
  if (((high + 1) & 0x1ff) <= 1) {
    const carried = highProduct(normal, load<u64>(entry, 8));
    const low = normal * load<u64>(entry) + carried;
    high += u64(low < carried);
    const half = (<u64>0x200) << (high >> 63);
    const rest = high & (2 * half - 1);
    if ((rest === half && low === 0) || (rest === half - 1 && low >= <u64>-2)) return NaN;
  }
  const top = high >> 63;
  const rounded = ((high >> (9 + top)) + 1) >> 1;
  // 217706 / 2^16 is log2(10). The leading bit of `rounded` adds 1 to the biased exponent, or 2 after a carry.
  const biased = <u64>(((217706 * exponent) >> 16) + 1085) + top - shift;
  return reinterpret<f64>((biased << 52) + rounded);
}

/** Where both parts are exact in float64, one operation rounds correctly (Clinger, 1990). */
export function nearest(mantissa: u64, exponent: i32): f64 {
  if (mantissa >> 53 === 0 && <u32>-exponent <= <u32>MAX_EXACT_EXPONENT) {
    return <f64>(<i64>mantissa) / load<f64>(exactTens + ((<usize>-exponent) << 3));
  }
  if (mantissa >> 53 === 0 && <u32>exponent <= <u32>MAX_EXACT_EXPONENT) {
    return <f64>(<i64>mantissa) * load<f64>(exactTens + ((<usize>exponent) << 3));
  }
  return nearestByProduct(mantissa, exponent);
}
