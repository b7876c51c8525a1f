/** Works out, from the start of a text file, its format, what its columns are and where its rows begin. */
import { isUtf8 } from 'node:buffer';
import { standInName } from '../../core/data/vector.ts';
import type { Objects, Source } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { megabytes } from '../../core/text/wording.ts';
import { type Declarations, hasDeclarations, hasSparseRows, parseDeclarations } from '../arff/read.ts';
import { detectColumns } from '../csv/columns.ts';
import { detectDelimiter, hasBackslashEscapes } from '../csv/dialect.ts';
import { expectedFromTraining } from '../csv/header.ts';
import { provenStyle } from '../csv/number-style.ts';
import type { Columns } from '../input.ts';
import { isLibsvm, libsvmColumns } from '../libsvm/read.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import type { TextFormat } from '../lines/cursor.ts';
import { guessedEncodingNote, UNMARKED } from '../lines/encoding.ts';
import { readHead } from '../lines/head.ts';
import {
  cursorIn,
  type Head,
  type Position,
  readSample,
  type Sample,
  type SampleRecord,
  usualWidth,
} from '../lines/sample.ts';
import type { Coding } from '../lines/stream.ts';
import type { ReadOptions } from '../options.ts';

export interface Layout extends Columns {
  readonly format: TextFormat;
  readonly coding: Coding;
  readonly delimiter: string;
  readonly backslash?: boolean;
  readonly dataStart: Position;
  /** The first rows of data. */
  readonly sample: readonly SampleRecord[];
  /** Whether the file has no rows at all. */
  readonly empty: boolean;
  /** What was guessed or left out. */
  readonly notes: readonly string[];
}

/** What is known before a file is opened. */
export interface Context {
  readonly options: ReadOptions;
  /** From `--header`. */
  readonly declarations: Declarations | undefined;
  /** An input that this one should resemble: its training data, or the first file of its folder. */
  readonly model: Columns | undefined;
}

type Found = Omit<Layout, 'name' | 'coding' | 'empty' | 'style'>;

const MIN_SAMPLE_ROWS = 5;
const JSON_START = /^\s*(\[\s*)?\{\s*"[^"\n]*"\s*:/;

function sampleRecords(
  head: Head,
  format: TextFormat,
  { options, model }: Context,
  width?: number,
): Sample & { delimiter: string } {
  const delimiter = detectDelimiter(head, format, options, model, width);
  const sample = readSample(head, format, delimiter, { records: 20, cells: 10_000 });
  // A fault further down is left to the parser, which knows whether the sample merely ended inside a quote.
  if (sample.fault && format === 'csv' && sample.records.length < 2)
    throw inputError(`Line ${sample.end.line} of ${head.name} ${sample.fault.message}.`);
  return { ...sample, delimiter };
}

function declaredLayout(head: Head, declarations: Declarations, context: Context): Found {
  const { format, columns, inputs, outputs } = declarations;
  const common = { format, inputs, outputs, named: true, notes: [] };
  if (hasSparseRows(head)) {
    const sparse = columns.map((field) => ({ ...field, sparse: true }));
    return { ...common, columns: sparse, delimiter: ',', sample: [], dataStart: head.start };
  }
  const { records, delimiter } = sampleRecords(head, format, context, columns.length);
  const repeatsNames =
    columns.every(({ name }, column) => name === records[0]?.fields[column]) &&
    columns.some(({ name, kind, categories }) => kind === 'numeric' || categories?.includes(name) === false);
  const separate = declarations === context.declarations;
  const sample = records.slice(repeatsNames || (separate && context.options.firstRow === 'names') ? 1 : 0);
  const rows = { delimiter, sample, dataStart: sample.length < records.length ? records[0].next : head.start };
  // A test file that is one column short of its header has no labels, and is matched by position.
  if (!context.model || usualWidth(sample).width !== columns.length - 1) return { ...common, ...rows, columns };
  const unnamed = columns.slice(1).map((_, i) => ({ name: standInName(i), kind: 'numeric' as const }));
  return { ...rows, format, named: false, columns: unnamed, notes: [] };
}

function afterLines(head: Head, count: number): Head {
  const cursor = cursorIn(head, 'csv', ',');
  while (cursor.lines < count && cursor.at < head.bytes.length) cursor.nextLine();
  return { ...head, start: { byte: cursor.at, line: head.start.line + cursor.lines } };
}

function csvLayout(whole: Head, context: Context): Found {
  const { options, model } = context;
  const backslash = options.escape ? options.escape === 'backslash' : hasBackslashEscapes(whole);
  const head = { ...afterLines(whole, options.skipLines ?? 0), backslash };
  const { records, delimiter, end } = sampleRecords(head, 'csv', context);
  const common = { format: 'csv', delimiter, backslash } as const;
  if (records.length === 0) return { ...common, columns: [], named: false, sample: [], dataStart: end, notes: [] };
  const { skipped, ...columns } = detectColumns(head.name, records, options, model && expectedFromTraining(model));
  const sample = records.slice(skipped);
  return { ...columns, ...common, sample, dataStart: records[skipped - 1]?.next ?? head.start };
}

function layoutIn(head: Head, context: Context): Found {
  const { format } = context.options;
  const declared = format === 'arff' || format === 'keel';
  if (format === 'csv') return csvLayout(head, context);
  if (format !== 'libsvm' && (hasDeclarations(head) || (declared && !context.declarations))) {
    const { dataStart, ...found } = parseDeclarations(head);
    if (!dataStart) throw inputError(`${head.name} has no @data line; add one, or pass this file as --header.`);
    const declarations = { ...found, dataStart, format: declared ? format : found.format };
    return declaredLayout({ ...head, start: dataStart }, declarations, context);
  }
  if (context.declarations) return declaredLayout(head, context.declarations, context);
  if (format === 'libsvm' || isLibsvm(head))
    return { ...libsvmColumns(head), format: 'libsvm', delimiter: ' ', sample: [], dataStart: head.start, notes: [] };
  if (JSON_START.test(Buffer.from(head.bytes.subarray(head.start.byte, 1024)).toString()))
    throw inputError(`${head.name} is JSON; save it as CSV or Parquet.`);
  return csvLayout(head, context);
}

/** A head with enough lines may still lack rows, if it holds a title or a quoted value of many lines. */
function hasEnoughRows(head: Head, { options }: Context): boolean {
  const rest = afterLines(head, options.skipLines ?? 0);
  const delimiter = detectDelimiter(rest, 'csv', options, undefined);
  return readSample(rest, 'csv', delimiter, { records: MIN_SAMPLE_ROWS, cells: 0 }).records.length >= MIN_SAMPLE_ROWS;
}

export async function detectLayout(objects: Objects, source: Source, context: Context): Promise<Layout> {
  const head = await readHead(objects, source, context.options.encoding, (short) => hasEnoughRows(short, context));
  const found = layoutIn(head, context);
  if (found.columns.length === 0 && !head.last)
    throw inputError(
      `${source.name} has no row in its first ${megabytes(MAX_RECORD_BYTES)}; remove what is above the table.`,
    );
  const { format, delimiter, columns, sample, dataStart } = found;
  const cursor = cursorIn({ ...head, start: dataStart }, format, delimiter);
  const guessed = head.coding.encoding === UNMARKED && !isUtf8(head.bytes);
  return {
    ...found,
    name: source.name,
    coding: head.coding,
    empty: columns.length === 0 || (head.last && !cursor.findRecord(head.bytes.length)),
    style: provenStyle(
      sample,
      [...columns.keys()].filter((at) => columns[at].kind === 'numeric'),
    ),
    notes: guessed ? [guessedEncodingNote(source.name), ...found.notes] : found.notes,
  };
}
