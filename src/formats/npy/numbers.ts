/** NumPy's number types, and their values as floats. */
import type { Matrix } from '../partition/dense.ts';

/** Each is named for its kind and its bytes. Float16 is read as its bits. */
const ARRAY_TYPES = {
  b1: Uint8Array,
  i1: Int8Array,
  i2: Int16Array,
  i4: Int32Array,
  i8: BigInt64Array,
  u1: Uint8Array,
  u2: Uint16Array,
  u4: Uint32Array,
  u8: BigUint64Array,
  f2: Uint16Array,
  f4: Float32Array,
  f8: Float64Array,
};

export type NumberType = keyof typeof ARRAY_TYPES;

export function isNumberType(type: string): type is NumberType {
  return Object.hasOwn(ARRAY_TYPES, type);
}

export interface Numbers {
  /** An integer that float64 may not hold exactly is infinite here, which sends its column to `exact`. */
  readonly floats: Matrix['values'];
  readonly exact: ArrayLike<number | bigint>;
}

function halfFloat(bits: number): number {
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return fraction ? Number.NaN : sign * Number.POSITIVE_INFINITY;
  return sign * (exponent ? 1024 + fraction : 2 * fraction) * 2 ** (exponent - 25);
}

let halfFloats: Float32Array | undefined;

function fromHalves(bits: Uint16Array): Float32Array {
  halfFloats ??= new Float32Array(2 ** 16).map((_, each) => halfFloat(each));
  const floats = new Float32Array(bits.length);
  for (let i = 0; i < bits.length; i++) floats[i] = halfFloats[bits[i]];
  return floats;
}

function fromLongs(longs: BigInt64Array | BigUint64Array): Float64Array {
  const floats = new Float64Array(longs.length);
  for (let i = 0; i < longs.length; i++) {
    const value = Number(longs[i]);
    floats[i] = Number.isSafeInteger(value) ? value : Number.POSITIVE_INFINITY;
  }
  return floats;
}

/** Big-endian values are turned round in `buffer` itself. */
export function decodeNumbers(buffer: ArrayBuffer, type: NumberType, bigEndian: boolean): Numbers {
  const stored = new ARRAY_TYPES[type](buffer);
  const size = stored.BYTES_PER_ELEMENT;
  if (bigEndian && size > 1) Buffer.from(buffer)[size === 2 ? 'swap16' : size === 4 ? 'swap32' : 'swap64']();
  if (stored instanceof BigInt64Array || stored instanceof BigUint64Array)
    return { floats: fromLongs(stored), exact: stored };
  const same = (floats: Numbers['floats']): Numbers => ({ floats, exact: floats });
  if (stored instanceof Float32Array || stored instanceof Float64Array) return same(stored);
  if (type === 'f2') return same(fromHalves(new Uint16Array(buffer)));
  if (type === 'b1') return same(new Float32Array(stored).map(Math.sign));
  return same(size <= 2 ? new Float32Array(stored) : new Float64Array(stored));
}
