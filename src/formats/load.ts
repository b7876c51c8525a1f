/** Turns a job's inputs into tables with the same features. Both are checked before either is parsed. */
import type { Inputs } from '../core/algorithm.ts';
import { inputError } from '../core/errors.ts';
import type { Field, Table } from '../core/table.ts';
import type { Run } from '../core/task.ts';
import { type ArrayData, describeArrays, storeArrays } from './arrays.ts';
import { type Columns, detectLayout } from './layout.ts';
import type { ReadOptions } from './options.ts';
import { parseFile } from './parse-file.ts';
import { matchColumns, type Selection, selectColumns } from './selection.ts';

/** A path, an `s3://` object, or arrays in memory. */
export type Data = string | ArrayData;

interface Opened {
  readonly columns: Columns;
  load(selection: Selection): Promise<Table>;
}

async function open(run: Run, data: Data, options: ReadOptions, train?: Columns): Promise<Opened> {
  if (typeof data === 'string') {
    const layout = await detectLayout(run, data, options, train);
    return { columns: layout, load: (selection) => parseFile(run, layout, selection, options) };
  }
  const name = train ? '`test`' : '`data`';
  const columns = describeArrays(name, data ?? {}, options);
  if (!train && columns.labels === 'none') {
    throw inputError(`${name} has no labels; add \`labels\`, or name a column as \`label\`.`);
  }
  return { columns, load: (selection) => storeArrays(run, name, data, selection, options) };
}

export async function loadInputs(
  run: Run,
  given: { readonly data: Data; readonly test: Data | undefined },
  options: ReadOptions,
  labelKind: Field['kind'],
): Promise<Inputs> {
  const data = await open(run, given.data, options);
  const selection = selectColumns(data.columns, options, labelKind);
  if (given.test === undefined) return { data: await data.load(selection), test: undefined };
  const test = await open(run, given.test, options, data.columns);
  const testSelection = matchColumns(data.columns, selection, test.columns, options);
  return { data: await data.load(selection), test: await test.load(testSelection) };
}
