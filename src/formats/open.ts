/** Decides what the files of a path, a glob or a prefix hold, and opens them with the right reader. */

import type { Listing, Run } from '../core/engine/task.ts';
import { inputError } from '../core/errors.ts';
import { counted, listed } from '../core/text/wording.ts';
import { areDocuments, openDocuments } from './documents.ts';
import { damagedFile, noRows } from './faults.ts';
import type { File } from './files.ts';
import type { Columns, Input } from './input.ts';
import { isNumpy } from './npy/header.ts';
import { openNpy } from './npy/open.ts';
import type { ReadOptions } from './options.ts';
import { openParquet } from './parquet/open.ts';
import { openSet } from './set/open.ts';
import { looksTabular, openText } from './text/open.ts';

export const TABLE_EXTENSION =
  /\.(csv|tsv|tab|psv|arff|dat|data|keel|libsvm|svm|svmlight|parquet|parq|pq|npy)(\.gz)?$/i;
/** Files that describe the data beside them. */
export const COMPANION =
  /(^|\/)((readme|licen[cs]e|changelog|citation)(\.\w+)?|thumbs\.db|desktop\.ini|[^/]*\.(names|header|json|mfly|crc|partial))$/i;
/** This many files of a folder are looked at, to tell tables from documents. */
const FILES_TO_JUDGE = 3;

/** Enough for any signature, and for the name of the first file in a zip archive. */
const SIGNATURE_BYTES = 128;

/** Undefined for text, and for anything unknown. */
async function binaryFormat(run: Run, file: File): Promise<'parquet' | 'npy' | undefined> {
  if (file.bytes < 5) return undefined;
  const range = { start: 0, end: Math.min(file.bytes, SIGNATURE_BYTES) };
  const start = Buffer.from(await run.readSource(file, range)).toString('latin1');
  if (isNumpy(start)) return 'npy';
  const parquet = /^PAR[1E][^ -~\t\r\n]/.test(start) || (start.startsWith('PAR1') && /\.parquet$/i.test(file.path));
  return parquet ? 'parquet' : undefined;
}

async function areTables(run: Run, files: readonly File[], options: ReadOptions): Promise<boolean> {
  const { format, header, delimiter } = options;
  if (format || header || delimiter) return format !== 'text';
  const judged = files.filter(({ bytes }) => bytes > 0).slice(0, FILES_TO_JUDGE);
  for (const file of judged)
    if (!(await binaryFormat(run, file)) && !(await looksTabular(run, file, options))) return false;
  return true;
}

/** A glob has chosen its files already. In a folder, those of the most common sort are the data. */
async function chooseFiles(
  run: Run,
  { kind, files }: Listing,
  userOptions: ReadOptions,
  training: Columns | undefined,
): Promise<{ files: readonly File[]; documents: boolean }> {
  // If the training data is documents, so is this input, unless its name says that it is a table.
  const likeDocuments =
    training && areDocuments(training) && !userOptions.format && !files.some(({ path }) => TABLE_EXTENSION.test(path));
  const options =
    likeDocuments && !(await binaryFormat(run, files[0])) ? { ...userOptions, format: 'text' as const } : userOptions;
  if (kind === 'file') return { files, documents: options.format === 'text' };
  const described = kind === 'folder' ? files.filter(({ path }) => !COMPANION.test(path)) : files;
  const tables = described.filter(({ path }) => TABLE_EXTENSION.test(path));
  const others = described.filter(({ path }) => !TABLE_EXTENSION.test(path));
  if (options.format === 'text') return { files: described, documents: true };
  if (await areTables(run, others, options))
    return {
      files: options.format && tables.length > others.length && kind === 'folder' ? tables : described,
      documents: false,
    };
  const documents = others.length > tables.length;
  return { files: kind === 'glob' ? files : documents ? others : tables, documents };
}

/** Leaves out empty files. */
export function withBytes(run: Run, name: string, files: readonly File[]): File[] {
  const paths = new Set(files.map(({ path }) => path));
  const twice = files.find(({ path }) => paths.has(`${path}.gz`));
  if (twice)
    run.note(`Warning: read both ${twice.name} and its .gz; if they hold the same rows, choose one with a glob.`);
  // Spark leaves empty text parts. An empty gzip, Parquet or NumPy file is truncated, since even with no rows it has a header.
  const cut = files.find(({ bytes, path }) => bytes === 0 && /\.(gz|parquet|npy)$/i.test(path));
  if (cut) throw damagedFile(cut.name, 'it has no bytes');
  const filled = files.filter(({ bytes }) => bytes > 0);
  if (filled.length === 0) throw noRows(name);
  return filled;
}

/** `training` settles doubts about a test set. */
export async function openFiles(
  run: Run,
  name: string,
  options: ReadOptions,
  training: Columns | undefined,
): Promise<Input> {
  const listing = await run.find(name);
  const set = await openSet(run, name, listing.files);
  if (set) return set;
  const { files, documents } = await chooseFiles(run, listing, options, training);
  const used = new Set(files);
  const unused = listing.files.filter((file) => !used.has(file)).map(({ path }) => path);
  if (files.length === 0) throw inputError(`${name} has no data files, only ${listed(unused)}; check the path.`);
  if (unused.length > 0)
    run.note(`Left out ${counted(unused.length, 'file')} of ${name} as not its data: ${listed(unused)}.`);
  if (documents && listing.hidden)
    run.note(
      `Left out ${listed(listing.hidden)} of ${name}, since a name that starts with _ marks what is not data; rename any that is.`,
    );
  if (documents) return openDocuments(run, name, files, options);

  if (listing.kind !== 'file')
    run.note(
      `Read ${counted(files.length, 'file')} of ${name}: ${listed(
        files.map(({ path }) => path),
        3,
      )}.`,
    );
  const filled = withBytes(run, name, files);
  const format = options.format ?? (await binaryFormat(run, filled[0]));
  if (format === 'npy') return openNpy(run, name, filled, options);
  return format === 'parquet'
    ? openParquet(run, name, filled, options)
    : openText(run, name, filled, options, training);
}
