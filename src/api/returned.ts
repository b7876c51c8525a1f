/** What a call without `out` returns in place of files. */

import type { Loaded } from '../driver/plugins/load.ts';
import type { Cell } from '../formats/arrays.ts';
import { unguarded } from '../formats/cells.ts';
import { Cursor } from '../formats/lines/cursor.ts';
import type { Data } from '../formats/load.ts';
import { decodeModel, MODEL_FILE } from '../ml/saved/model-file.ts';
import { ROWS_FILE } from '../ml/selection/files.ts';
import { Model } from './model.ts';

export interface Prediction<Label> {
  /** From 0, in the order of the test set or, without one, of the data. */
  readonly row: number;
  readonly predicted: Label;
  readonly actual: Label | undefined;
  /** What the row is, by column, if rows have names: a document's `file`, or the time and keys of a group. */
  readonly names?: Readonly<Record<string, string>>;
}

export interface RowValues {
  readonly row: number;
  readonly values: readonly number[];
}

/** A list is empty if the run would not have written its file. */
export interface Returned<Label = Cell> {
  readonly predictions: readonly Prediction<Label>[];
  /** In the order of the model's `classes`. */
  readonly probabilities: readonly RowValues[];
  readonly transformed: readonly RowValues[];
  /** The numbers of the kept rows, ascending from 0. */
  readonly selected: readonly number[];
  readonly model: Model;
}

export type Written = { readonly out: string };
export type Unwritten = { readonly out?: undefined };

type Files = ReadonlyMap<string, Uint8Array>;

const DIALECT = { format: 'csv', delimiter: ',', encoding: 'utf-8' } as const;

export function rowsOf<Row>(csv: Uint8Array | undefined, toRow: (cells: readonly string[]) => Row): Row[] {
  const rows: Row[] = [];
  if (!csv) return rows;
  const cursor = new Cursor(csv, DIALECT);
  for (cursor.nextLine(); cursor.findRecord(csv.length); cursor.nextLine())
    rows.push(toRow(cursor.rest().map(unguarded)));
  return rows;
}

/** Classes travel as text. Those that were given in arrays come back as the values that they were. */
function classReader(inputs: readonly (Data | undefined)[]): (text: string) => Cell {
  const given = new Map<string, Cell>();
  for (const input of inputs) {
    for (const label of new Set(Array.from(typeof input === 'object' ? (input.labels ?? []) : [])))
      given.set(String(label).trim(), label);
  }
  return (text) => given.get(text) ?? text;
}

export function selectedIn(listed: Uint8Array): number[] {
  return Buffer.from(listed).toString().split('\n').slice(1, -1).map(Number);
}

function modelIn(files: Files, loaded: Loaded): Model | undefined {
  const bytes = files.get(MODEL_FILE);
  if (!bytes) return undefined;
  const { rows, ...saved } = decodeModel(bytes, MODEL_FILE);
  return new Model({ ...saved, name: 'the model', rows: typeof rows === 'string' ? files.get(rows) : rows }, loaded);
}

/** A cluster is a number, and has no actual value beside it. */
function predictionsIn(csv: Uint8Array, label: (text: string) => Cell): Prediction<Cell>[] {
  const header = new Cursor(csv, DIALECT);
  header.findRecord(csv.length);
  const columns = header.rest().map(unguarded);
  const own = columns[1] === 'cluster' ? 2 : 3;
  return rowsOf(csv, (cells) => ({
    row: Number(cells[0]),
    predicted: own === 2 ? Number(cells[1]) : label(cells[1]),
    actual: own === 2 || cells[2] === '' ? undefined : label(cells[2]),
    ...(columns.length > own && {
      names: Object.fromEntries(columns.slice(own).map((name, i) => [name, cells[own + i]])),
    }),
  }));
}

/** `inputs` are the test set and the data. `ofClasses` says whether labels are, where there is no model to tell. */
export function returnedFrom(
  files: Files,
  loaded: Loaded,
  inputs: readonly (Data | undefined)[],
  ofClasses: boolean,
): Partial<Returned> {
  const model = modelIn(files, loaded);
  const label = (model ? model.classes : ofClasses) ? classReader(inputs) : Number;
  const read = <Row>(name: string, toRow: (cells: readonly string[]) => Row): Row[] | undefined =>
    files.has(name) ? rowsOf(files.get(name), toRow) : undefined;
  const toValues = ([row, ...values]: readonly string[]): RowValues => ({
    row: Number(row),
    values: values.map(Number),
  });
  const [listed, predicted] = [files.get(ROWS_FILE), files.get('predictions.csv')];
  const all = {
    predictions: predicted && predictionsIn(predicted, label),
    probabilities: read('probabilities.csv', toValues),
    transformed: read('transformed.csv', toValues),
    selected: listed && selectedIn(listed),
    model,
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

/** As `returnedFrom`, with every list. With `out` there are none. */
export function allReturned(out: string | undefined, ...given: Parameters<typeof returnedFrom>): Partial<Returned> {
  return out === undefined
    ? { predictions: [], probabilities: [], transformed: [], selected: [], ...returnedFrom(...given) }
    : {};
}
