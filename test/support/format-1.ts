/** What release 0.1.0 wrote from the files in data/. Every later release must open it, so never write it anew. */
import { cpSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratch } from './files.ts';

export const STORED = join(import.meta.dirname, '../compat/format-1');

export const storedText = (path: string) => readFileSync(join(STORED, path), 'utf8');

export const storedJson = (path: string) => JSON.parse(storedText(path));

/** The command that made each folder of runs/. */
export const RUNS: Record<string, string> = storedJson('runs.json');

/** A copy that one test may write in. */
export function storedCopy() {
  const folder = scratch();
  cpSync(STORED, folder, { recursive: true });
  return folder;
}

/** The way to each value, with its type. The items of a list share theirs. */
function fieldsOf(value: unknown, path = ''): string[] {
  if (typeof value !== 'object' || value === null) return [`${path}: ${typeof value}`];
  return Object.entries(value).flatMap(([key, each]) =>
    fieldsOf(each, Array.isArray(value) ? `${path}[]` : `${path}.${key}`),
  );
}

/** What a program that reads `before` would miss in `now`. */
export function lostFields(before: unknown, now: unknown) {
  const kept = new Set(fieldsOf(now));
  return [...new Set(fieldsOf(before))].filter((field) => !kept.has(field));
}
