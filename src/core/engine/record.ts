/**
 * The stored form of every object: plain data whose typed arrays are written as raw bytes.
 *
 *   "MFLY" | formatVersion u32 | JSON bytes u32 | total bytes u32 | JSON | arrays
 *
 * All little-endian. The JSON and each array are padded to 8 bytes, so decoding copies nothing.
 */
import { runError } from '../errors.ts';

const RECORD_FORMAT_VERSION = 1;

const MAGIC = 0x594c464d;
const HEADER_BYTES = 16;
const ARRAY_TYPES = { Uint8Array, Int8Array, Int16Array, Int32Array, Float32Array, Float64Array };
type ArrayName = keyof typeof ARRAY_TYPES;
const ARRAY_NAMES = Object.keys(ARRAY_TYPES) as ArrayName[];

/** What stands in the JSON for a value that JSON cannot hold. */
interface Placeholder {
  readonly $array?: readonly [type: ArrayName, offset: number, length: number];
  readonly $number?: string;
}

function padding(bytes: number): Uint8Array {
  return new Uint8Array(-bytes & 7);
}

/** The record's bytes, in pieces that share memory with the value's arrays. */
export function encodeRecord(value: unknown): Uint8Array[] {
  const arrays: Uint8Array[] = [];
  let arrayBytes = 0;
  function replace(this: Record<string, unknown>, key: string, item: unknown): unknown {
    if (typeof item === 'number' && !Number.isFinite(item)) return { $number: String(item) };
    // Before its turn comes, a Buffer would be spelled out by its own toJSON, at some 20 ns a byte.
    if (Array.isArray(item) && item.some(Buffer.isBuffer)) {
      return item.map((each) =>
        Buffer.isBuffer(each) ? new Uint8Array(each.buffer, each.byteOffset, each.length) : each,
      );
    }
    // `item` has been through toJSON, which would turn a Buffer into a list of numbers.
    const array = this[key];
    if (!ArrayBuffer.isView(array)) return item;
    const type = ARRAY_NAMES.find((name) => array instanceof ARRAY_TYPES[name]);
    if (!type) throw new TypeError(`A record cannot hold a ${array.constructor.name}`);
    const $array = [type, arrayBytes, array.byteLength / ARRAY_TYPES[type].BYTES_PER_ELEMENT];
    const pad = padding(array.byteLength);
    arrays.push(new Uint8Array(array.buffer, array.byteOffset, array.byteLength), pad);
    arrayBytes += array.byteLength + pad.length;
    return { $array };
  }
  const json = new TextEncoder().encode(JSON.stringify([value], replace));
  const pad = padding(json.length);
  const total = HEADER_BYTES + json.length + pad.length + arrayBytes;
  const header = Uint32Array.of(MAGIC, RECORD_FORMAT_VERSION, json.length, total);
  return [new Uint8Array(header.buffer), json, pad, ...arrays].filter((piece) => piece.length > 0);
}

/** `name` says in an error which object this was. The value's arrays are views of `stored`. */
export function decodeRecord(stored: Uint8Array, name: string): unknown {
  const bytes = stored.byteOffset % 8 === 0 ? stored : new Uint8Array(stored);
  const buffer = bytes.buffer as ArrayBuffer;
  const [magic, version, jsonBytes, total] =
    bytes.length < HEADER_BYTES ? [] : new Uint32Array(buffer, bytes.byteOffset, 4);
  if (magic === MAGIC && version !== RECORD_FORMAT_VERSION) {
    throw runError(`${name} has format version ${version}, which this Mayfly cannot read; use one release throughout.`);
  }
  if (magic !== MAGIC || total !== bytes.length) throw runError(`${name} is damaged; run the job again.`);
  const arraysStart = bytes.byteOffset + HEADER_BYTES + jsonBytes + (-jsonBytes & 7);
  const json = new TextDecoder().decode(bytes.subarray(HEADER_BYTES, HEADER_BYTES + jsonBytes));
  return JSON.parse(json, (_, item: Placeholder | null) => {
    if (item?.$array) return new ARRAY_TYPES[item.$array[0]](buffer, arraysStart + item.$array[1], item.$array[2]);
    return item?.$number ? Number(item.$number) : item;
  })[0];
}
