import { crc32 } from 'node:zlib';
import { decodeRecord, encodeRecord } from './record.ts';

const TRAILER_BYTES = 4;

/** The CRC-32 of the pieces, one after another. */
export function checksumOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((checksum, piece) => crc32(piece, checksum), 0);
}

/** A record followed by its checksum, for a value that no `Ref` vouches for. */
export function encodeChecked(value: unknown): Uint8Array {
  const record = encodeRecord(value);
  const trailer = Buffer.alloc(TRAILER_BYTES);
  trailer.writeUInt32LE(checksumOf(record));
  return Buffer.concat([...record, trailer]);
}

/** Undefined if the bytes are damaged. */
export function decodeChecked(bytes: Uint8Array): unknown {
  const end = bytes.length - TRAILER_BYTES;
  if (end <= 0) return undefined;
  const record = bytes.subarray(0, end);
  const whole = new DataView(bytes.buffer, bytes.byteOffset).getUint32(end, true) === checksumOf([record]);
  return whole ? decodeRecord(record, 'A message') : undefined;
}

/** The checksum of plain data, as JSON spells it. */
export function checksumOfJson(value: unknown): number {
  return checksumOf([Buffer.from(JSON.stringify(value))]);
}
