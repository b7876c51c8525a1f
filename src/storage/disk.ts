import { readdirSync, realpathSync, statSync } from 'node:fs';
import { type FileHandle, mkdir, open, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { codeOf, inputError, MayflyError, reasonOf, runError } from '../core/errors.ts';
import type { Chunks, Entry, Store } from './store.ts';

/** Pieces are gathered up to this size, so that an object of many small arrays takes few system calls. */
const BATCH_BYTES = 8 * 2 ** 20;

async function writeAll(file: FileHandle, chunks: Chunks): Promise<void> {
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
    if (bytes >= BATCH_BYTES) await flush();
  }
  if (bytes > 0) await flush();
}

async function withFile<T>(path: string, flags: string, use: (file: FileHandle) => Promise<T>): Promise<T> {
  const file = await open(path, flags);
  try {
    return await use(file);
  } finally {
    await file.close();
  }
}

function failure(action: string, path: string, error: unknown): MayflyError {
  if (error instanceof MayflyError) return error;
  const remedy = codeOf(error) === 'ENOSPC' ? 'free some disk space' : 'check the path and its permissions';
  return runError(`Cannot ${action} ${path} (${reasonOf(error)}); ${remedy}.`, error);
}

/** Links are followed, except back to a folder above. A broken one is listed, with NaN bytes. */
function* walk(root: string, folder: string, enter: (folder: string) => boolean, above: string[]): Generator<Entry> {
  const real = realpathSync(join(root, folder));
  if (above.includes(real)) return;
  for (const name of readdirSync(real)) {
    const key = folder + name;
    const entry = statSync(join(root, key), { throwIfNoEntry: false });
    if (!entry || entry.isFile()) yield { key, bytes: entry?.size ?? Number.NaN };
    else if (entry.isDirectory() && enter(key)) yield* walk(root, `${key}/`, enter, [...above, real]);
  }
}

/** A store in a folder. An object is written under a temporary name and then renamed. */
export function diskStore(root: string): Store {
  return {
    location: root,

    async read(key, { start, end }, into) {
      const bytes = into?.subarray(0, end - start) ?? Buffer.allocUnsafeSlow(end - start);
      await withFile(join(root, key), 'r', async (file) => {
        for (let at = 0; at < bytes.length; ) {
          const { bytesRead } = await file.read(bytes, at, bytes.length - at, start + at);
          if (bytesRead === 0) throw new Error('it is shorter than it was');
          at += bytesRead;
        }
      }).catch((error) => {
        throw failure('read', join(root, key), error);
      });
      return bytes;
    },

    async write(key, chunks) {
      const path = join(root, key);
      const temporary = `${path}.${Math.random().toString(36).slice(2)}.partial`;
      try {
        await mkdir(dirname(path), { recursive: true });
        await withFile(temporary, 'wx', (file) => writeAll(file, chunks));
        await rename(temporary, path);
      } catch (error) {
        await rm(temporary, { force: true }).catch(() => undefined);
        throw failure('write', path, error);
      }
    },

    async size(key) {
      const path = join(root, key);
      const entry = await stat(path).catch((error) => {
        if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR') throw failure('read', path, error);
      });
      if (entry?.isDirectory()) return undefined;
      if (entry && !entry.isFile())
        throw inputError(`${path} is a pipe or a device; save its content to a file first.`);
      return entry?.size;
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
