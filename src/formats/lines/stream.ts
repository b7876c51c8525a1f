/** Reads a file's text from its first byte, for files that do not allow seeking. */

import type { Objects, Source } from '../../core/engine/task.ts';
import { codeOf, inputError, reasonOf } from '../../core/errors.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { isReadInPlace } from './encoding.ts';

export interface Coding {
  readonly gzip: boolean;
  readonly encoding: string;
}

type Chunks = AsyncGenerator<Uint8Array, undefined>;

/** Reads start small, since detection wants only the first rows. */
export const FIRST_READ_BYTES = MEGABYTE / 4;
const MAX_READ_BYTES = 4 * MEGABYTE;
const MAX_WHOLE_BYTES = 8 * MEGABYTE;

export function isStreamed({ gzip, encoding }: Coding): boolean {
  return gzip || !isReadInPlace(encoding);
}

export function isGzip(start: Uint8Array): boolean {
  return start[0] === 0x1f && start[1] === 0x8b;
}

/** Decompresses as much as it can. Damage is left for the run to report. */
export function unzipped(bytes: Uint8Array): Buffer {
  const { constants, gunzipSync } = process.getBuiltinModule('node:zlib');
  try {
    return gunzipSync(bytes, { finishFlush: constants.Z_SYNC_FLUSH });
  } catch {
    return Buffer.from(bytes);
  }
}

/** The requests that reading so many stored bytes from the start takes. */
export function readsOfStream(bytes: number): number {
  const growing = Math.log2(MAX_READ_BYTES / FIRST_READ_BYTES);
  const reads = Math.ceil(Math.log2(bytes / FIRST_READ_BYTES + 1));
  return reads <= growing ? reads : growing + Math.ceil((bytes - MAX_READ_BYTES + FIRST_READ_BYTES) / MAX_READ_BYTES);
}

async function* storedBytes(objects: Objects, source: Source, from: number): Chunks {
  for (
    let start = from, length = FIRST_READ_BYTES;
    start < source.bytes;
    length = Math.min(2 * length, MAX_READ_BYTES)
  ) {
    const end = Math.min(start + length, source.bytes);
    yield await objects.readSource(source, { start, end });
    start = end;
  }
}

/**
 * Decompresses a small file in one call, into a buffer of the size in its trailer, which is twice as fast. Returns undefined on
 * any doubt, and the stream then reports the problem.
 */
function gunzippedWhole(bytes: Uint8Array): Uint8Array | undefined {
  const { gunzipSync } = process.getBuiltinModule('node:zlib');
  try {
    const chunkSize = Math.min(MAX_WHOLE_BYTES, Buffer.from(bytes.subarray(-4)).readUInt32LE() + 64);
    const done = gunzipSync(bytes, {
      chunkSize: Math.max(chunkSize, 2 ** 14),
      maxOutputLength: MAX_WHOLE_BYTES,
      info: true,
    });
    const { buffer, engine } = done as unknown as { buffer: Buffer; engine: { bytesWritten: number } };
    return engine.bytesWritten === bytes.length ? buffer : undefined;
  } catch {
    return undefined;
  }
}

async function* gunzipped(objects: Objects, source: Source): Chunks {
  const small = source.bytes <= FIRST_READ_BYTES;
  const whole = small && gunzippedWhole(await objects.readSource(source, { start: 0, end: source.bytes }));
  if (whole) {
    yield whole;
    return;
  }
  const [{ createGunzip }, { pipeline, Readable }] = await Promise.all([import('node:zlib'), import('node:stream')]);
  const damaged = (reason: string): Error =>
    inputError(`${source.name} is a damaged or incomplete gzip file (${reason}); copy or compress it again.`);
  const gunzip = createGunzip({ chunkSize: MEGABYTE / 4 });
  // A failure on either side destroys `gunzip` with it, and so comes out of the loop.
  pipeline(Readable.from(storedBytes(objects, source, 0), { highWaterMark: 1 }), gunzip, () => undefined);
  try {
    yield* gunzip;
  } catch (error) {
    throw String(codeOf(error)).startsWith('Z_') ? damaged(reasonOf(error)) : error;
  }
  // zlib takes a zero byte after a member for padding and stops, whatever follows.
  for await (const rest of storedBytes(objects, source, gunzip.bytesWritten)) {
    if (rest.some(Boolean)) throw damaged('more follows its end');
  }
}

async function* asUtf8(chunks: Chunks, encoding: string, name: string): Chunks {
  const decoder = new TextDecoder(encoding, { fatal: true });
  const decode = (chunk?: Uint8Array): Uint8Array => {
    try {
      return Buffer.from(decoder.decode(chunk, { stream: chunk !== undefined }));
    } catch {
      throw inputError(`${name} is not valid ${encoding} throughout; check that it is whole, or pass --encoding.`);
    }
  };
  for await (const chunk of chunks) yield decode(chunk);
  yield decode();
}

/** Decompressed and, unless its encoding is read in place, turned into UTF-8. It moves forwards only. */
export class TextStream {
  readonly #chunks: Chunks;
  #held: Uint8Array[] = [];
  /** The positions in the text of the first byte held, and of the one after the last. */
  #start = 0;
  #end = 0;
  #ended = false;

  constructor(objects: Objects, source: Source, { gzip, encoding }: Coding) {
    const bytes = gzip ? gunzipped(objects, source) : storedBytes(objects, source, 0);
    this.#chunks = isReadInPlace(encoding) ? bytes : asUtf8(bytes, encoding, source.name);
  }

  /** Up to `length` bytes from `from`, copied into `room`, and whether they are the last. Earlier bytes are let go. */
  async read(
    from: number,
    length: number,
    room: (length: number) => Uint8Array,
  ): Promise<{ bytes: Uint8Array; last: boolean }> {
    while (!this.#ended && this.#end <= from + length) {
      const { value } = await this.#chunks.next();
      this.#ended = value === undefined;
      if (value) this.#held.push(value);
      this.#end += value?.length ?? 0;
    }
    while (this.#held.length > 0 && this.#start + this.#held[0].length <= from) {
      this.#start += this.#held.shift()?.length ?? 0;
    }
    const bytes = room(Math.max(0, Math.min(length, this.#end - from)));
    let at = this.#start - from;
    for (const chunk of this.#held) {
      if (at < bytes.length) bytes.set(chunk.subarray(Math.max(0, -at), bytes.length - at), Math.max(0, at));
      at += chunk.length;
    }
    return { bytes, last: this.#ended && this.#end <= from + length };
  }

  async close(): Promise<void> {
    await this.#chunks.return(undefined);
  }
}

/** The first bytes of a file's text, and whether they are all of it. */
export async function readStart(
  objects: Objects,
  source: Source,
  coding: Coding,
  length: number,
): Promise<{ bytes: Buffer; last: boolean }> {
  const stream = new TextStream(objects, source, coding);
  try {
    const { bytes, last } = await stream.read(0, length, (size) => new Uint8Array(size));
    return { bytes: Buffer.from(bytes.buffer), last };
  } finally {
    await stream.close();
  }
}
