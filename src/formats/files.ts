/** What all inputs of many files have in common, whatever their format. */

import type { Listing, Run, Source, Task } from '../core/engine/task.ts';
import { inputError } from '../core/errors.ts';
import type { Volume, WaveForecast } from '../core/jobs/forecast.ts';
import { parseDecimal, sum } from '../core/math/numbers.ts';
import { inShares, shareCount } from '../core/math/range.ts';
import { counted, listed } from '../core/text/wording.ts';
import { isGap } from './cells.ts';
import type { Columns, Detected, Input, Selection } from './input.ts';

export type File = Listing['files'][number];

/** The ending that says a file is compressed, for when its first bytes are not at hand. */
export const GZIP_ENDING = /\.gz$/i;

const FILES_PER_TASK = 64;
const SECONDS_PER_FILE = 0.005;
const PARTITION_FOLDER = /(?<=^|\/)([^/=]+)=([^/]*)(?=\/)/g;
const HIVE_GAP = '__HIVE_DEFAULT_PARTITION__';

export function describeFiles(
  files: readonly File[],
  detected: Omit<Detected, 'files' | 'bytes'>,
): Pick<Input, 'detected' | 'locations'> {
  return {
    detected: { ...detected, files: files.length, bytes: sum(files.map(({ bytes }) => bytes)) },
    locations: files.map(({ location }) => location),
  };
}

/** Runs a task over batches of the files, and returns its result for each file. */
export async function inBatches<Input extends { readonly files: readonly Source[] }, Found>(
  run: Run,
  task: Task<Input, Found[]>,
  files: readonly Source[],
  shared: NoInfer<Omit<Input, 'files'>>,
): Promise<Found[]> {
  if (files.length === 0) return [];
  const inputs = inShares(files, run.resources.workers, FILES_PER_TASK).map(
    (share) => ({ ...shared, files: share }) as unknown as Input,
  );
  return (await run.wave(task, inputs)).flat();
}

/** The wave of `inBatches`, if there is one, given what is read of each file. */
export function forecastBatches({ resources }: Run, name: string, files: number, each: Volume): WaveForecast[] {
  if (files === 0) return [];
  const tasks = shareCount(files, resources.workers, FILES_PER_TASK);
  const reads = { count: files * each.count, bytes: files * each.bytes };
  return [
    { name, phase: 'parse', tasks, seconds: files * SECONDS_PER_FILE, taskBytes: 16 * each.bytes, reads, writes: [] },
  ];
}

/** Spark and Hive leave a partitioning column out of the files, and name folders for its values: `year=2024/`. */
export interface PathColumns {
  /** The files' own columns, and then those of their paths. */
  readonly columns: Columns;
  /** Whether the paths give any. */
  readonly any: boolean;
  /** The selection with the position −1 for each column that is not in the files. */
  inFile(selection: Selection): Selection;
  /** The slots of those columns, with their text for the file of the given number. */
  constants(selection: Selection, file: number): [slot: number, text: string][];
}

function valuesIn(path: string): Map<string, string> {
  const decoded = (text: string): string => {
    try {
      return decodeURIComponent(text).trim();
    } catch {
      return text;
    }
  };
  return new Map(
    [...path.matchAll(PARTITION_FOLDER)].map(([, key, value]) => [
      decoded(key),
      value === HIVE_GAP ? '' : decoded(value),
    ]),
  );
}

export function pathColumns(run: Run, name: string, fileColumns: Columns, files: readonly File[]): PathColumns {
  const values = files.map(({ path }) => valuesIn(path));
  const inFiles = new Set(fileColumns.columns.map((column) => column.name));
  const keys = [...new Set(values.flatMap((each) => [...each.keys()]))].filter((key) => !inFiles.has(key));
  const odd = values.findIndex((each) => keys.some((key) => !each.has(key)));
  if (odd >= 0)
    throw inputError(
      `${files[odd].name} is not in folders named for ${listed(keys)}, as others are; move it, or choose files with a glob.`,
    );
  if (keys.length > 0) run.note(`Read ${listed(keys)} from the names of the folders in ${name}.`);
  const width = fileColumns.columns.length;
  const kindOf = (key: string): 'numeric' | 'nominal' =>
    values.every((each) => isGap(each.get(key) ?? '') || !Number.isNaN(parseDecimal(each.get(key) ?? '')))
      ? 'numeric'
      : 'nominal';
  const added = keys.map((key) => ({ name: key, kind: kindOf(key) }));
  const last = fileColumns.labels === 'none' ? [] : [fileColumns.columns[width - 1].name];
  const roles = added.length > 0 && {
    outputs: fileColumns.outputs ?? last,
    labels: fileColumns.labels === 'none' ? fileColumns.labels : undefined,
  };
  return {
    columns: { ...fileColumns, name, columns: [...fileColumns.columns, ...added], ...roles },
    any: keys.length > 0,
    inFile: (selection) => ({ ...selection, positions: selection.positions.map((at) => (at < width ? at : -1)) }),
    constants: ({ positions }, file) =>
      positions.flatMap((at, slot): [number, string][] =>
        at < width ? [] : [[slot, values[file].get(keys[at - width]) ?? '']],
      ),
  };
}

/** Of the notes on later files, this many are shown. */
const MAX_NOTES = 5;

export function noteSome(run: Run, name: string, notes: readonly string[]): void {
  for (const note of notes.slice(0, MAX_NOTES)) run.note(note);
  if (notes.length > MAX_NOTES)
    run.note(`Left out ${counted(notes.length - MAX_NOTES, 'more such note')} on the files of ${name}.`);
}
