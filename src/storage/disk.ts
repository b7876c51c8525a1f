/** The store on disk, which reads and writes a file in as few system calls as it can. */

import { closeSync, openSync, readdirSync, readSync, realpathSync, type Stats, statSync } from 'node:fs';
import { type FileHandle, link, mkdir, open, readdir, readFile, rename, rm, rmdir } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, inputError, MayflyError, reasonOf } from '../core/errors.ts';
import { pooled } from '../core/runtime/pool.ts';
import { type Chunks, type Entry, type Stamp, type Store, StoreError } from './store.ts';
import { noTraffic, type Traffic, writeRequests } from './traffic.ts';

/** Pieces are gathered up to this size, so that an object of many small arrays takes few system calls. */
const BATCH_BYTES = 8 * 2 ** 20;

/** Returns the bytes written. */
async function writeAll(file: FileHandle, chunks: Chunks): Promise<number> {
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

async function withFile<T>(path: string, flags: string, use: (file: FileHandle) => Promise<T>): Promise<T> {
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
async function readInto(path: string, into: Uint8Array, start: number): Promise<number> {
  return into.length <= SMALL_READ_BYTES ? readAtOnce(path, into, start) : readWaiting(path, into, start);
}

const isAbsent = (error: unknown): boolean => codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';

export function isDiskFull(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
}

function failure(action: string, path: string, error: unknown): MayflyError {
  if (error instanceof MayflyError) return error;
  const why = isDiskFull(error)
    ? '(the disk is full); free some space'
    : `(${reasonOf(error)}); check the path and its permissions`;
  return new StoreError(
    action === 'read' && isAbsent(error) ? 'missing' : 'other',
    `Cannot ${action} ${path} ${why}.`,
    error,
  );
}

/** A program can set a file's modification time back, but not the time of its last change. */
function fileStamp({ size, mtimeMs, ctimeMs }: Stats): Stamp {
  return { bytes: size, version: `${mtimeMs} ${ctimeMs}` };
}

/** The part of a version that changes with a file's content, and not with its permissions or links. */
export function contentVersion(version: string): string {
  return version.split(' ')[0];
}

/** Links are followed, except back to a folder above. A broken one is listed, with NaN bytes. */
function* walk(root: string, folder: string, enter: (folder: string) => boolean, above: string[]): Generator<Entry> {
  const real = realpathSync(join(root, folder));
  if (above.includes(real)) return;
  for (const name of readdirSync(real)) {
    const key = folder + name;
    const entry = statSync(join(root, key), { throwIfNoEntry: false });
    if (!entry || entry.isFile()) yield { key, ...(entry ? fileStamp(entry) : { bytes: Number.NaN, version: '' }) };
    else if (entry.isDirectory() && enter(key)) yield* walk(root, `${key}/`, enter, [...above, real]);
  }
}

/** A store in a folder. An object is written under a temporary name and then renamed. */
export function diskStore(root: string, traffic: Traffic = noTraffic()): Store {
  async function place<T>(
    key: string,
    chunks: Chunks,
    name: (temporary: string, path: string) => Promise<T>,
  ): Promise<T> {
    const path = join(root, key);
    const temporary = `${path}.${Math.random().toString(36).slice(2)}.partial`;
    try {
      await mkdir(dirname(path), { recursive: true });
      const bytes = await withFile(temporary, 'wx', (file) => writeAll(file, chunks));
      traffic.writes += writeRequests(bytes);
      traffic.writtenBytes += bytes;
      return await name(temporary, path);
    } catch (error) {
      await rm(temporary, { force: true }).catch(() => undefined);
      throw failure('write', path, error);
    }
  }

  /** Undefined if there is nothing at the key. */
  function look<T>(key: string, at: (path: string) => Promise<T>): Promise<T | undefined> {
    traffic.reads++;
    return at(join(root, key)).catch((error) =>
      isAbsent(error) ? undefined : Promise.reject(failure('read', join(root, key), error)),
    );
  }

  return {
    location: root,

    async read(key, { start, end }, { into } = {}) {
      const bytes = into?.subarray(0, end - start) ?? Buffer.allocUnsafeSlow(end - start);
      try {
        const read = await readInto(join(root, key), bytes, start);
        if (read < bytes.length) throw Object.assign(new Error('it is shorter than it was'), { code: 'ENOENT' });
      } catch (error) {
        throw failure('read', join(root, key), error);
      }
      traffic.reads += Math.sign(bytes.length);
      traffic.readBytes += bytes.length;
      return bytes;
    },

    readAll: (key) => look(key, (path) => readFile(path)),
    write: (key, chunks) => place(key, chunks, rename).then(() => undefined),

    create: (key, bytes) =>
      place(key, [bytes], async (temporary, path) => {
        // Unlike renaming, linking fails if the name is taken. Some file systems have no links.
        const taken = await link(temporary, path).then(
          () => false,
          async (error) => {
            if (codeOf(error) === 'EEXIST' || statSync(path, { throwIfNoEntry: false })) return true;
            await rename(temporary, path);
            return false;
          },
        );
        await rm(temporary, { force: true });
        return !taken;
      }),

    async stat(key) {
      const entry = await look(key, async (path) => statSync(path));
      if (!entry || entry.isDirectory()) return undefined;
      if (!entry.isFile())
        throw inputError(`${join(root, key)} is a pipe or a device; save its content to a file first.`);
      return fileStamp(entry);
    },

    async folders(folder) {
      const entries = await look(folder, (path) => readdir(path, { withFileTypes: true }));
      return (entries ?? []).filter((entry) => entry.isDirectory()).map(({ name }) => name);
    },

    async remove(key, andFolder) {
      await rm(join(root, key), { force: true }).catch((error) =>
        Promise.reject(failure('remove', join(root, key), error)),
      );
      if (andFolder) await rmdir(dirname(join(root, key))).catch(() => undefined);
    },

    async removeEach(keys) {
      await pooled(keys, 8, (key) => this.remove(key));
    },

    async list(prefix, enter) {
      try {
        const isFolder = statSync(root, { throwIfNoEntry: false })?.isDirectory();
        return isFolder ? [...walk(root, '', enter, [])].filter(({ key }) => key.startsWith(prefix)) : [];
      } catch (error) {
        if (codeOf(error) === 'ENOTDIR') return [];
        throw failure('list', root, error);
      }
    },

    removeFolder: (folder) => rm(join(root, folder), { recursive: true, force: true, maxRetries: 3 }),
  };
}
