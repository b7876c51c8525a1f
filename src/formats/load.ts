/** Turns inputs into tables. Data and test set are both checked before either is parsed. */

import type { Expectation } from '../core/data/schema.ts';
import type { Table } from '../core/data/table.ts';
import type { Run } from '../core/engine/task.ts';
import { MayflyError } from '../core/errors.ts';
import type { Inputs, LabelNeed, TextChoice } from '../core/jobs/job.ts';
import { listed, quoted } from '../core/text/wording.ts';
import { type ArrayData, openArrays } from './arrays.ts';
import { kindOf } from './cells.ts';
import { readingId } from './columns/id-column.ts';
import { matchTest } from './columns/matching.ts';
import { loadLike, modelLayout, trainingColumns } from './columns/schema-matching.ts';
import { selectColumns, selectWhole } from './columns/selection.ts';
import { fitVectors, spreadIfNeeded } from './columns/spread.ts';
import { readingFileNames, withTextOnly } from './columns/text-columns.ts';
import { excerpter } from './excerpt.ts';
import type { Columns, Input, LoadedTable, Selection } from './input.ts';
import { openFiles } from './open.ts';
import { type ReadOptions, type Rules, rulesOf } from './options.ts';
import { takeCensus } from './partition/census.ts';

/** A file, a folder, a glob, an `s3://` object or prefix, or arrays in memory. */
export type Data = string | ArrayData;

/** Some tasks do work for each column and fold, however few the rows. */
const MAX_PLAIN_COLUMNS = 256;

/** Whether the input's size predicts the work. It does not for compressed, sparse or very wide data. */
function isPlain({ detected: { format, compression }, columns }: Input): boolean {
  const packed = compression !== undefined || format === 'parquet' || format === 'set';
  return !packed && columns.length <= MAX_PLAIN_COLUMNS && columns.every(({ kind }) => kind !== 'vector');
}

async function open(run: Run, data: Data, options: ReadOptions, training?: Columns, role = 'data'): Promise<Input> {
  const input = await (typeof data === 'string'
    ? openFiles(run, data, options, training)
    : openArrays(run, `\`${role}\``, data ?? {}, options));
  if (!isPlain(input)) run.expectLongTasks?.();
  return input;
}

/** On a LIBSVM line the label comes first, though among the columns it is last. */
function optionsFor({ detected }: Input, options: ReadOptions): ReadOptions {
  return detected.format === 'libsvm' && options.label === 'first' ? { ...options, label: 'last' } : options;
}

/**
 * A column with no value in the sample is first read as numeric. If that fails, such columns are read alone as text, and typed
 * from all their values.
 */
async function loadAndSettle(
  run: Run,
  input: Input,
  selection: Selection,
  options: ReadOptions,
  rules: Rules,
): Promise<{ table: LoadedTable; selection: Selection }> {
  const { features } = selection.schema;
  const undecided = new Set(input.undecided);
  const slots = [...features.keys()].filter(
    (slot) =>
      undecided.has(selection.positions[slot]) &&
      features[slot].kind === 'numeric' &&
      !options.numeric?.includes(features[slot].name),
  );
  try {
    return { table: await input.load(selection, slots.length > 0 ? { ...rules, badRows: 'error' } : rules), selection };
  } catch (error) {
    if (slots.length === 0 || !(error instanceof MayflyError && error.kind === 'input')) throw error;
  }
  const asText = slots.map((slot) => ({ name: features[slot].name, kind: 'nominal' as const }));
  const probe = {
    schema: { features: asText, label: undefined },
    positions: slots.map((slot) => selection.positions[slot]),
  };
  const lenient = { ...rules, missing: 'fill', whole: true } as const;
  const census = await takeCensus(run, await input.load(probe, lenient));
  const wordy = new Set(slots.filter((_, i) => kindOf(census[i].values.map(([text]) => text)) === 'nominal'));
  const settled = features.map((field, slot) => (wordy.has(slot) ? { ...field, kind: 'nominal' as const } : field));
  const final = { ...selection, schema: { ...selection.schema, features: settled } };
  return { table: await input.load(final, rules), selection: final };
}

export interface Given {
  readonly data: Data;
  readonly test: Data | undefined;
}

/** The data and then any test set, looked at but not read, and the options as they apply to them. */
export interface Opened {
  readonly inputs: readonly Input[];
  readonly options: ReadOptions;
  /** Set where the data is for a fitted model. */
  readonly expected?: Expectation | undefined;
  /** Set where the job can take text. */
  readonly text?: TextChoice | undefined;
  /** The name of the column of ids, if one was chosen. Each input says whether it has that. */
  readonly id?: string | undefined;
}

export async function openInputs(
  run: Run,
  sources: Given,
  options: ReadOptions,
  expected?: Expectation,
): Promise<Opened> {
  const inputs = [await open(run, sources.data, options, expected && trainingColumns(expected))];
  if (sources.test !== undefined) inputs.push(await open(run, sources.test, options, inputs[0], 'test'));
  return { inputs, options: optionsFor(inputs[0], options), expected };
}

/** The input with its id as a column like any other. Where numbers could be rounded or respelled, it stays text. */
function withIdAsText({ id, ...input }: Input): Input {
  if (!['arrays', 'parquet'].includes(input.detected.format)) return input;
  return {
    ...input,
    columns: input.columns.map((field) => (field.name === id ? { name: id, kind: 'nominal' } : field)),
  };
}

/**
 * The tables for an algorithm, with the same features. `check` is shown the
 * chosen columns before they are read.
 */
export async function loadInputs(
  run: Run,
  { inputs, options, expected, text, id }: Opened,
  labelKind: LabelNeed,
  check?: (data: Pick<Table, 'name' | 'schema'>) => void,
): Promise<Inputs> {
  const opened = inputs.map((input) => (id ? readingId(input, id) : text ? readingFileNames(input) : input));
  if (expected) {
    const data = await loadLike(run, expected, opened[0], options, labelKind !== 'none');
    return { data, test: undefined, layout: expected.layout };
  }
  const rules = rulesOf(options, false);
  const [data, ...tests] = await spreadIfNeeded(run, opened, options);
  const all = selectColumns(data, options, labelKind);
  const { selection: chosen, left } = text ? withTextOnly(data, all, text) : { selection: all, left: [] };
  if (left.length > 0) run.note(`Left out ${listed(left)}, since only the text of ${data.name} is used.`);
  for (const test of tests) matchTest(data, chosen, test, options);
  check?.({ name: data.name, schema: chosen.schema });
  if (chosen.aside !== undefined && options.label === undefined)
    run.note(`Left out ${quoted(data.columns[chosen.aside].name)}, which is the label of ${data.name}.`);
  const { table, selection } = await loadAndSettle(run, data, chosen, options, rules);
  const reread = async (changes: Partial<ReadOptions>): Promise<Table> =>
    (await readWhole(run, withIdAsText(inputs[0]), { ...options, ...changes })).table;
  const excerpt = excerpter(run, opened[0], table, reread);
  const [fitted, test] =
    tests.length === 0
      ? [table, undefined]
      : fitVectors(run, table, await tests[0].load(matchTest(data, selection, tests[0], options), rules));
  return { data: fitted, test, layout: modelLayout(data, selection, fitted, options, id), excerpt };
}

async function readWhole(run: Run, opened: Input, options: ReadOptions): Promise<{ input: Input; table: Table }> {
  const [input] = await spreadIfNeeded(run, [opened], options);
  const selection = selectWhole(input, options);
  const kept = new Set([...selection.schema.features.map(({ name }) => name), ...(options.ignore ?? [])]);
  const unused =
    input.inputs && !options.features ? input.columns.map(({ name }) => name).filter((name) => !kept.has(name)) : [];
  if (unused.length > 0)
    run.note(
      `Left out ${listed(unused)}, which ${input.name} does not declare as inputs; --features brings them back.`,
    );
  return { input, table: (await loadAndSettle(run, input, selection, options, rulesOf(options, true))).table };
}

/** An input as it is, with no limit on its categories. Its label is among the table's features. */
export async function loadWhole(run: Run, data: Data, options: ReadOptions): Promise<{ input: Input; table: Table }> {
  const opened = await open(run, data, options);
  return readWhole(run, opened, optionsFor(opened, options));
}
