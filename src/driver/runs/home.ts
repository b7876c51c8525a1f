/** The default store. It also holds a pointer to each unfinished run that this user began in another. */
import { mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { checksumOf } from '../../core/engine/checksum.ts';
import { reasonOf, runError } from '../../core/errors.ts';
import { absolute } from '../../storage/open.ts';

export interface Pointer {
  readonly id: string;
  readonly store: string;
}

/** The temporary folder is shared, and partitions are the user's data, so only the user may enter this one. */
export function defaultStore(): string {
  const folder = absolute(join(tmpdir(), `mayfly-${process.getuid?.() ?? 'store'}`));
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw runError(`Cannot create ${folder} (${reasonOf(error)}); name another folder with --store.`, error);
  }
  return folder;
}

/** Pointers only save typing `--store`, so errors are ignored. */
function inPointers<T>(use: (folder: string) => T): T | undefined {
  try {
    return use(join(defaultStore(), 'elsewhere'));
  } catch {
    return undefined;
  }
}

const pointerPath = ({ id, store }: Pointer): string => `${id}.${checksumOf([Buffer.from(store)])}.json`;

export function addPointer(pointer: Pointer): void {
  inPointers((folder) => {
    if (pointer.store === defaultStore()) return;
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, pointerPath(pointer)), JSON.stringify(pointer));
  });
}

export function removePointer(pointer: Pointer): void {
  inPointers((folder) => rmSync(join(folder, pointerPath(pointer)), { force: true }));
}

export function readPointers(): Pointer[] {
  const read = (name: string): Pointer[] =>
    inPointers((folder) => [JSON.parse(readFileSync(join(folder, name), 'utf8'))]) ?? [];
  return inPointers((folder) => readdirSync(folder).flatMap(read)) ?? [];
}
