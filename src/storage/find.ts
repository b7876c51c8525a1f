/** Turns the name of an input (a file, a folder, a glob or an S3 prefix) into its files. */

import type { Listing } from '../core/engine/task.ts';
import { inputError, MayflyError } from '../core/errors.ts';
import { compareText } from '../core/text/order.ts';
import { absolute, isS3, locate, openStore } from './open.ts';
import { checkSandbox } from './sandbox.ts';
import type { Entry } from './store.ts';
import type { Traffic } from './traffic.ts';

export interface Search {
  /** The folder that relative names start from, if not the current one. */
  readonly from?: string | undefined;
  readonly traffic?: Traffic | undefined;
  /** Chooses among the files that are found. It may leave none. */
  readonly wanted?: ((file: Listing['files'][number]) => boolean) | undefined;
}

/** The walk adds the names that it skips to `hidden`. */
type Walk = Search & { readonly hidden: Set<string> };

const WILDCARD = /[*?[{]/;
/** Hadoop and Spark mark what is not data with a leading dot or underscore. `_c0=1` is a partition's folder. */
const NOT_DATA = /(^|\/)(\.[^/]*|_[^/=]*|mayfly-out|[^/]*_\$folder\$)$/;
const UNDERSCORED = /(^|\/)_[^/=]*$/;
/** These tables keep deleted rows in their Parquet files, and only a log says which files are current. */
const TABLE_LOG = /(^|\/)(_delta_log|\.hoodie)$/;

/** Natural order: runs of digits compare by value, so part-2 comes before part-10. */
function inOrder(entries: readonly Entry[]): Entry[] {
  return entries
    .map((entry) => ({ entry, rank: entry.key.replace(/\d+/g, (digits) => digits.padStart(24, '0')) }))
    .sort((a, b) => compareText(a.rank, b.rank) || compareText(a.entry.key, b.entry.key))
    .map(({ entry }) => entry);
}

async function filesBelow(
  folder: string,
  { from, traffic, hidden }: Walk,
  { prefix = '', depth = Number.POSITIVE_INFINITY, keep = (key: string): boolean => !NOT_DATA.test(key) },
): Promise<Listing['files']> {
  checkSandbox(absolute(folder, from), folder);
  const store = await openStore(absolute(folder, from), traffic);
  const nameOf = (key: string): string => (folder ? `${folder.replace(/\/+$/, '')}/${key}` : key);
  const entries = await store.list(prefix, (inner) => {
    if (TABLE_LOG.test(inner))
      throw inputError(`${folder} holds a Delta or Hudi table, with rows since deleted; export it as plain Parquet.`);
    if (UNDERSCORED.test(inner)) hidden.add(`${inner}/`);
    const wanted = !NOT_DATA.test(inner) && inner.split('/').length < depth;
    if (wanted) checkSandbox(`${store.location}/${inner}`, nameOf(inner));
    return wanted;
  });
  const kept = entries.filter(({ key }) => keep(key));
  for (const { key } of kept) checkSandbox(`${store.location}/${key}`, nameOf(key));
  for (const { key } of entries) if (UNDERSCORED.test(key) && !keep(key)) hidden.add(key);
  const broken = kept.find(({ bytes }) => Number.isNaN(bytes));
  if (broken?.key.includes('\ufffd'))
    throw inputError(`The name of ${store.location}/${broken.key} is not UTF-8; rename it.`);
  if (broken) throw inputError(`${store.location}/${broken.key} is a link to nothing; mend it or remove it.`);
  return inOrder(kept).map(({ key, ...stamp }) => ({
    name: nameOf(key),
    location: `${store.location}/${key}`,
    ...stamp,
    path: key,
  }));
}

async function oneFile(name: string, { from, traffic }: Search): Promise<Listing['files']> {
  checkSandbox(absolute(name, from), name);
  if (isS3(name) && !/^s3:\/\/[^/]+\/.*[^/]$/.test(name)) return [];
  const { store, key } = await locate(absolute(name, from), traffic);
  const stamp = await store.stat(key);
  if (!stamp) return [];
  // Opening it now makes a file without read permission an error in the input, not in the run.
  await store.read(key, { start: 0, end: 0 });
  return [{ name, location: absolute(name, from), ...stamp, path: key }];
}

/** A glob as the folder before its first wildcard, and the rest. */
export function splitGlob(name: string): [folder: string, pattern: string] {
  const wild = name.search(WILDCARD);
  const cut = name.lastIndexOf('/', wild < 0 ? name.length : wild) + 1;
  return [name.slice(0, cut), name.slice(cut)];
}

/** Whether a listing passes over this folder, which is given from the listed one. */
export function isPassedOver(folder: string): boolean {
  return folder.split('/').some((name) => NOT_DATA.test(name));
}

export async function globMatcher(pattern: string): Promise<(key: string) => boolean> {
  const { default: picomatch } = await import('picomatch');
  return picomatch(pattern.replace(/[()|]|^!/g, '\\$&'));
}

/** On S3, a name with no wildcard also stands for every key that starts with it. */
async function matching(name: string, search: Walk): Promise<Listing['files']> {
  const [wild, [folder, pattern]] = [name.search(WILDCARD), splitGlob(name)];
  if (folder === 's3://' || (wild < 0 && !isS3(name))) return [];
  if (wild < 0) return filesBelow(folder, search, { prefix: pattern });
  const matches = await globMatcher(pattern);
  return filesBelow(folder, search, {
    prefix: name.slice(folder.length, wild),
    depth: pattern.includes('**') ? undefined : pattern.split('/').length,
    keep: (key) => matches(key) && (pattern.startsWith('_') || !NOT_DATA.test(key)),
  });
}

/** A file or folder with that very name wins over a glob. */
export async function findFiles(name: string, searchOptions: Search = {}): Promise<Listing> {
  const search = { ...searchOptions, hidden: new Set<string>() };
  if (name === '') throw inputError('The name of an input is empty; give a file, a folder or a glob.');
  const attempts = { file: oneFile, folder: (folder: string) => filesBelow(folder, search, {}), glob: matching };
  try {
    for (const kind of ['file', 'folder', 'glob'] as const) {
      const files = await attempts[kind](name, search);
      if (files.length === 0) continue;
      const hidden = search.hidden.size > 0 && { hidden: [...search.hidden].sort() };
      return { kind, files: files.filter((file) => search.wanted?.(file) ?? true), ...hidden };
    }
  } catch (error) {
    throw error instanceof MayflyError && !isS3(name) ? inputError(error.message) : error;
  }
  const problem = WILDCARD.test(name) ? 'matches no file' : 'does not exist, or is a folder with no data';
  throw inputError(`${name} ${problem}; check the path.`);
}
