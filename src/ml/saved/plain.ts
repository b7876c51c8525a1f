/** Models as JSON. Typed arrays and numbers that JSON lacks are written as objects with one key that starts with `$`. */
import { runError } from '../../core/errors.ts';

const ARRAYS = { $int8: Int8Array, $int16: Int16Array, $int32: Int32Array, $float64: Float64Array };
type ArrayKey = keyof typeof ARRAYS;
const ARRAY_KEYS = Object.keys(ARRAYS) as ArrayKey[];

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && [Object.prototype, null].includes(Object.getPrototypeOf(value));
}

function mapValues(record: Record<string, unknown>, change: (value: unknown) => unknown): Record<string, unknown> {
  return Object.fromEntries(Object.entries(record).map(([key, value]) => [key, change(value)]));
}

/** Throws if a value holds anything but plain data and the typed arrays that can be stored. */
export function checkStorable(value: unknown, what: string): void {
  if (Array.isArray(value) || isRecord(value)) {
    for (const each of Object.values(value)) checkStorable(each, what);
  } else if (!['number', 'string', 'boolean', 'undefined'].includes(typeof value) && value !== null) {
    if (value instanceof Uint8Array || ARRAY_KEYS.some((key) => value instanceof ARRAYS[key])) return;
    throw runError(
      `${what} holds a ${(value as object).constructor?.name}, which cannot be stored; use plain objects, lists, Float64Array or Int32Array.`,
    );
  }
}

export function toPlain(value: unknown): unknown {
  if (typeof value === 'number') return Number.isFinite(value) ? value : { $number: String(value) };
  if (Array.isArray(value)) return value.map(toPlain);
  if (value instanceof Uint8Array)
    return { $bytes: Buffer.from(value.buffer, value.byteOffset, value.length).toString('base64') };
  const key = ARRAY_KEYS.find((each) => value instanceof ARRAYS[each]);
  if (key) {
    const array = value as Float64Array;
    const list = new Array<number | string>(array.length);
    for (let i = 0; i < array.length; i++) list[i] = Number.isFinite(array[i]) ? array[i] : String(array[i]);
    return { [key]: list };
  }
  return isRecord(value) ? mapValues(value, toPlain) : value;
}

export function fromPlain(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(fromPlain);
  if (!isRecord(value)) return value;
  if (typeof value.$number === 'string') return Number(value.$number);
  if (typeof value.$bytes === 'string') return new Uint8Array(Buffer.from(value.$bytes, 'base64'));
  const key = ARRAY_KEYS.find((each) => Array.isArray(value[each]));
  return key ? new ARRAYS[key](value[key] as number[]) : mapValues(value, fromPlain);
}
