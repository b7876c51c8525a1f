/** Reads and writes the bytes of one file, in as few system calls as may be. */
import { closeSync, openSync, readSync } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import type { Chunks } from './store.ts';

/** Pieces are gathered up to this size, so that an object of many small arrays takes few system calls. */
const BATCH_BYTES = 8 * 2 ** 20;

/** Returns the bytes written. */
export async function writeAll(file: FileHandle, chunks: Chunks): Promise<number> {
  let total = 0;
  let batch: Uint8Array[] = [];
  let bytes = 0;
  const flush = async (): Promise<void> => {
    const { bytesWritten } = await file.writev(batch);
    // A short write means that the disk is full. Writing the rest raises the error that says so.
    if (bytesWritten < bytes) await file.writeFile(Buffer.concat(batch).subarray(bytesWritten));
    batch = [];
    bytes = 0;
  };
  for await (const chunk of chunks) {
    batch.push(chunk);
    bytes += chunk.length;
    total += chunk.length;
    // A stream may use a chunk's memory again once it is asked for the next.
    if (bytes >= BATCH_BYTES || Symbol.asyncIterator in chunks) await flush();
  }
  if (bytes > 0) await flush();
  return total;
}

export async function withFile<T>(path: string, flags: string, use: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

/** Up to this size, handing the three system calls to another thread takes longer than they do. */
const SMALL_READ_BYTES = 2 ** 18;

function readAtOnce(path: string, into: Uint8Array, start: number): number {
  const file = openSync(path, 'r');
  try {
    let at = 0;
    for (let more = 1; more > 0 && at < into.length; at += more)
      more = readSync(file, into, at, into.length - at, start + at);
    return at;
  } finally {
    closeSync(file);
  }
}

function readWaiting(path: string, into: Uint8Array, start: number): Promise<number> {
  return withFile(path, 'r', async (file) => {
    let at = 0;
    for (let more = 1; more > 0 && at < into.length; at += more)
      more = (await file.read(into, at, into.length - at, start + at)).bytesRead;
    return at;
  });
}

/** Returns how many bytes it read, which is fewer than fit only if the file ends. */
export async function readInto(path: string, into: Uint8Array, start: number): Promise<number> {
  return into.length <= SMALL_READ_BYTES ? readAtOnce(path, into, start) : readWaiting(path, into, start);
}
