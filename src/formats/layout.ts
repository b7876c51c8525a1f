/** Works out, from the start of a file, what its columns are and where its rows begin. */
import { inputError } from '../core/errors.ts';
import type { Field } from '../core/table.ts';
import type { Run, Source } from '../core/task.ts';
import { detectColumns } from './csv/columns.ts';
import { detectDelimiter } from './csv/dialect.ts';
import type { Expected } from './csv/header.ts';
import { type Head, type Position, readSample, type Sample, type SampleRecord, usualWidth } from './csv/sample.ts';
import { readHead } from './head.ts';
import { hasKeelHeader, type KeelHeader, parseKeelHeader } from './keel.ts';
import { standInName } from './names.ts';
import type { ReadOptions } from './options.ts';

/** The columns of an input, before any is chosen as a feature or the label. */
export interface Columns {
  readonly name: string;
  readonly columns: readonly Field[];
  /** False where the names are the stand-ins c1, c2, … */
  readonly named: boolean;
  /** Columns at the left that number the rows and are no part of the data. */
  readonly indexColumns?: number;
  /** Arrays say where their labels are: `apart`, counted as the last column, or `none`. Of a file it is not known. */
  readonly labels?: 'apart' | 'none' | undefined;
  readonly inputs?: readonly string[] | undefined;
  readonly outputs?: readonly string[] | undefined;
}

export interface Layout extends Columns {
  readonly source: Source;
  readonly keel: boolean;
  readonly delimiter: string;
  readonly dataStart: Position;
  /** The first rows of data. */
  readonly sample: readonly SampleRecord[];
}

/** The training input of a test file: another file's layout, or the columns of arrays. */
type Training = Columns & Partial<Layout>;

function expectationOf({ columns, named, sample = [] }: Training): Expected {
  const names = new Set(named ? columns.map(({ name }) => name) : []);
  return { width: columns.length, names, values: new Set(sample.flatMap(({ fields }) => fields)) };
}

function delimiterOf(head: Head, keel: boolean, options: ReadOptions, training: Training | undefined): string {
  const detected = detectDelimiter(head, keel, options.delimiter);
  // A test file of one column has no delimiter, and a space or comma inside its values would pass for one.
  const mayBeOneColumn = training?.columns.length === 2 && ' ,'.includes(detected);
  return (mayBeOneColumn && training.delimiter !== ' ' && training.delimiter) || detected;
}

function sampleOf(
  head: Head,
  keel: boolean,
  options: ReadOptions,
  training?: Training,
): Sample & { delimiter: string } {
  const delimiter = delimiterOf(head, keel, options, training);
  const sample = readSample(head, { delimiter, decimal: 'point', keel }, { records: 20, cells: 10_000 });
  // A fault further down is left to the parser, which knows whether the sample merely ended inside a quote.
  if (sample.fault && sample.records.length < 2) {
    throw inputError(`Line ${sample.end.line} of ${head.name} ${sample.fault.message}.`);
  }
  if (sample.records.length === 0) throw noRows(head.name);
  return { ...sample, delimiter };
}

export function noRows(name: string): Error {
  return inputError(`${name} is empty: it has no rows of data; check that it is the right file.`);
}

function keelLayout(source: Source, head: Head, header: KeelHeader, options: ReadOptions, training?: Training): Layout {
  const { records, delimiter, end } = sampleOf(head, true, options, training);
  if (/^\{\s*\d+\s/.test(records[0].fields[0])) throw inputError(`${head.name} has sparse ARFF rows; save it as CSV.`);
  const repeatsNames = header.columns.every(({ name }, column) => name === records[0].fields[column]);
  const sample = records.slice(repeatsNames || (options.header && options.firstRow === 'names') ? 1 : 0);
  const layout = { name: source.name, source, keel: true, delimiter, sample, dataStart: sample[0]?.start ?? end };
  // A test file that is one column short of its header has no labels, and is matched by position.
  const unlabelled = training && usualWidth(sample).width === header.columns.length - 1;
  if (!unlabelled) return { ...header, ...layout, named: true };
  return {
    ...layout,
    named: false,
    columns: header.columns.slice(1).map((_, i) => ({ name: standInName(i), kind: 'numeric' })),
  };
}

export async function detectLayout(run: Run, file: string, options: ReadOptions, training?: Training): Promise<Layout> {
  const source = await run.open(file);
  const head = await readHead(run, source);
  if (hasKeelHeader(head)) {
    const header = parseKeelHeader(head);
    if (!header.dataStart) throw inputError(`${file} has no @data line; add one, or pass this file as --header.`);
    return keelLayout(source, { ...head, start: header.dataStart }, header, options, training);
  }
  if (options.header) {
    return keelLayout(
      source,
      head,
      parseKeelHeader(await readHead(run, await run.open(options.header))),
      options,
      training,
    );
  }
  const { records, delimiter, end } = sampleOf(head, false, options, training);
  const { notes, skipped, ...columns } = detectColumns(
    file,
    records,
    options.firstRow,
    training && expectationOf(training),
  );
  for (const note of notes) run.note(note);
  const sample = records.slice(skipped);
  return { ...columns, name: file, source, keel: false, delimiter, sample, dataStart: sample[0]?.start ?? end };
}
