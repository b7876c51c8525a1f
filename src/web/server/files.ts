/** The files below the server's folder. */
import { readdirSync, type Stats, statSync } from 'node:fs';
import { posix } from 'node:path';
import { inputError, reasonOf } from '../../core/errors.ts';
import { TABLE_EXTENSION } from '../../formats/open.ts';
import { checkSandbox, isOutsideSandbox } from '../../storage/sandbox.ts';
import type { Calls, FileEntry } from '../protocol.ts';

const MAX_ENTRIES = 500;
const KINDS: readonly FileEntry['kind'][] = ['data', 'folder', 'pipeline', 'other'];

/** Undefined if there is nothing there that may be read. */
export function statsOf(path: string): Stats | undefined {
  try {
    return isOutsideSandbox(path) ? undefined : statSync(path);
  } catch {
    return undefined;
  }
}

export const isShown = (name: string): boolean => !name.startsWith('.') && name !== 'node_modules';

function entryOf(folder: string, name: string): FileEntry[] {
  const path = posix.join(folder, name);
  const stats = statsOf(path);
  if (stats?.isDirectory()) return [{ name, path, kind: 'folder', bytes: 0 }];
  const kind = TABLE_EXTENSION.test(name) ? 'data' : /\.ya?ml$/i.test(name) ? 'pipeline' : 'other';
  return stats?.isFile() ? [{ name, path, kind, bytes: stats.size }] : [];
}

export function listFolder(folder: string): ReturnType<Calls['files']> {
  checkSandbox(folder);
  try {
    const entries = readdirSync(folder)
      .filter(isShown)
      .flatMap((name) => entryOf(folder, name))
      .sort(
        (a, b) =>
          KINDS.indexOf(a.kind) - KINDS.indexOf(b.kind) || a.name.localeCompare(b.name, 'en', { numeric: true }),
      );
    return { entries: entries.slice(0, MAX_ENTRIES), total: entries.length };
  } catch (error) {
    throw inputError(`Cannot list ${folder} (${reasonOf(error)}); choose another folder.`);
  }
}
