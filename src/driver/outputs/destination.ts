/** Where `convert` writes, in what format, and whether it may. */

import { existsSync, realpathSync, statSync } from 'node:fs';
import * as z from 'zod';
import { inputError } from '../../core/errors.ts';
import type { FileFormat } from '../../formats/encode.ts';
import { GZIP_ENDING } from '../../formats/files.ts';
import { MANIFEST_FILE, parseManifest } from '../../formats/set/manifest.ts';
import { isS3, locate, openStore } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import { checkWritable } from './folder.ts';

export const convertOptions = z.object({
  to: z
    .enum(['csv', 'tsv', 'arff', 'keel', 'libsvm', 'parquet', 'set'])
    .optional()
    .describe('the format to write (default: from the extension)'),
  force: z.boolean().optional().describe('replace the destination if it exists'),
});

type ConvertOptions = z.output<typeof convertOptions>;

export type Destination = { readonly name: string; readonly store: Store } & (
  | { readonly format: FileFormat; readonly key: string; readonly gzip: boolean }
  /** `earlier` are the folders that hold the parts of the set that this one replaces. */
  | { readonly format: 'set'; readonly earlier: readonly string[] }
);

const EXTENSIONS = new Map<string, NonNullable<ConvertOptions['to']>>([
  ['', 'set'],
  ['mayfly', 'set'],
  ['csv', 'csv'],
  ['tsv', 'tsv'],
  ['arff', 'arff'],
  ['dat', 'keel'],
  ['keel', 'keel'],
  ['libsvm', 'libsvm'],
  ['svm', 'libsvm'],
  ['parquet', 'parquet'],
]);

const exists = (name: string): Error =>
  inputError(`${name} exists; pass --force to replace it, or choose another name.`);

async function openSetDestination(name: string, force: boolean): Promise<Destination> {
  if (!isS3(name)) checkWritable(name, 'destination');
  const store = await openStore(name);
  const text = Buffer.from((await store.readAll(MANIFEST_FILE)) ?? []).toString();
  const manifest = parseManifest(text, `${name}/${MANIFEST_FILE}`);
  if (manifest && !force) throw exists(name);
  // Parts with no manifest are what a killed run leaves, and are no obstacle.
  if (!manifest && (await store.list('', () => true)).some(({ key }) => !/\.mfly(\.\w+\.partial)?$/.test(key)))
    throw inputError(
      `${name} is a folder of other files; name a new folder for a partitioned set, or a file such as data.csv.`,
    );
  return { name, store, format: 'set', earlier: [...new Set(manifest?.parts.map(({ file }) => file.split('/')[0]))] };
}

export async function openDestination(name: string, { to, force = false }: ConvertOptions): Promise<Destination> {
  if (typeof name !== 'string' || name === '' || name === '-')
    throw inputError('The destination must be a file or folder name.');
  const gzip = GZIP_ENDING.test(name);
  const extension = /[^/]\.(\w+)$/.exec(name.replace(GZIP_ENDING, ''))?.[1] ?? '';
  const format = to ?? EXTENSIONS.get(extension.toLowerCase());
  if (!format)
    throw inputError(
      `The extension of ${name} names no format; end it in .csv, .tsv, .arff, .dat, .libsvm, .parquet or .mayfly, or pass --to.`,
    );
  if (gzip && (format === 'set' || format === 'parquet'))
    throw inputError(`Only text formats are gzipped; take .gz off ${name}, or end it in .csv.gz.`);
  if (format === 'set') return openSetDestination(name, force);
  if (name.endsWith('/') || (!isS3(name) && existsSync(name) && statSync(name).isDirectory()))
    throw inputError(`${name} is a folder; name a file to write.`);
  const { store, key } = await locate(name);
  if (!isS3(name)) checkWritable(store.location, 'destination');
  if (!force && (await store.stat(key))) throw exists(name);
  return { name, store, format, key, gzip };
}

/** Even `--force` does not replace the data with a copy of itself, which may hold less. */
export function refuseOwnInput(destination: Destination, locations: readonly string[]): void {
  const real = (location: string): string =>
    !isS3(location) && existsSync(location) ? realpathSync(location) : location;
  const target = real(
    `${destination.store.location}/${destination.format === 'set' ? MANIFEST_FILE : destination.key}`,
  );
  if (locations.some((location) => real(location) === target))
    throw inputError(`${destination.name} is an input of this run and would be replaced; choose another name.`);
}
