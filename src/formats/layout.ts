/** Works out, from the start of a file, what its columns are and where its rows begin. */
import { inputError } from '../core/errors.ts';
import type { Field } from '../core/table.ts';
import type { Run, Source } from '../core/task.ts';
import { counted } from '../core/wording.ts';
import { detectColumns, type Expected } from './csv/columns.ts';
import { detectDelimiter } from './csv/dialect.ts';
import { type Head, type Position, readSample, type Sample, type SampleRecord } from './csv/sample.ts';
import { readHead } from './head.ts';
import { hasKeelHeader, type KeelHeader, parseKeelHeader } from './keel.ts';
import type { ReadOptions } from './options.ts';

/** The columns of an input, before any is chosen as a feature or the label. */
export interface Columns {
  readonly name: string;
  readonly columns: readonly Field[];
  /** False where the names are the stand-ins c1, c2, … */
  readonly named: boolean;
  /** The first column numbers the rows and is no part of the data. */
  readonly indexed?: boolean;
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

function sampleOf(head: Head, keel: boolean, options: ReadOptions): Sample & { delimiter: string } {
  const delimiter = detectDelimiter(head, keel, options.delimiter);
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

function keelLayout(source: Source, head: Head, header: KeelHeader, options: ReadOptions): Layout {
  const { records, delimiter, end } = sampleOf(head, true, options);
  const repeatsNames = header.columns.every(({ name }, column) => name === records[0].fields[column]);
  const sample = records.slice(repeatsNames || (options.header && options.firstRow === 'names') ? 1 : 0);
  return {
    ...header,
    name: source.name,
    named: true,
    source,
    keel: true,
    delimiter,
    sample,
    dataStart: sample[0]?.start ?? end,
  };
}

export async function detectLayout(run: Run, file: string, options: ReadOptions, expected?: Expected): Promise<Layout> {
  const source = await run.open(file);
  const head = await readHead(run, source);
  if (hasKeelHeader(head)) {
    const header = parseKeelHeader(head);
    if (!header.dataStart) throw inputError(`${file} has no @data line; add one, or pass this file as --header.`);
    return keelLayout(source, { ...head, start: header.dataStart }, header, options);
  }
  if (options.header) {
    return keelLayout(source, head, parseKeelHeader(await readHead(run, await run.open(options.header))), options);
  }
  const { records, delimiter, end } = sampleOf(head, false, options);
  const { titles, skipped, ...columns } = detectColumns(file, records, options.firstRow, expected);
  if (titles > 0) run.note(`Skipped ${counted(titles, 'line')} of title or comment at the top of ${file}.`);
  if (columns.indexed) run.note(`Left out the first column of ${file}, an unnamed row index.`);
  const sample = records.slice(skipped);
  return { ...columns, name: file, source, keel: false, delimiter, sample, dataStart: sample[0]?.start ?? end };
}
