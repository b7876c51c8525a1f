/** What a call without `out` returns in place of files. */

import type { Collected } from '../driver/outputs/publish.ts';
import type { Loaded } from '../driver/plugins/load.ts';
import type { Cell } from '../formats/arrays.ts';
import { unguarded } from '../formats/cells.ts';
import { Cursor } from '../formats/lines/cursor.ts';
import type { Data } from '../formats/load.ts';
import { NEIGHBORS_FILE } from '../ml/apply/formats.ts';
import { decodeModel, MODEL_FILE } from '../ml/saved/model-file.ts';
import { ROWS_FILE } from '../ml/selection/files.ts';
import { Model } from './model.ts';

/** What a row is, by column: its `id`, a document's `file`, or the time and keys of a group. A missing id is ''. */
type Names = Readonly<Record<string, string>>;

export interface Prediction<Label> {
  /** From 0, in the order of the test set or, without one, of the data. */
  readonly row: number;
  readonly predicted: Label;
  readonly actual: Label | undefined;
  /** If rows have names. */
  readonly names?: Names;
}

export interface RowValues {
  readonly row: number;
  readonly values: readonly number[];
  /** With `id`. */
  readonly names?: Names;
}

export interface Neighbor {
  readonly row: number;
  /** 1 is the nearest. */
  readonly rank: number;
  /** A row of the training data. */
  readonly neighbor: number;
  readonly distance: number;
  /** With `id`: that of the row, and that of the neighbour. */
  readonly names?: Names;
  readonly neighborNames?: Names;
}

/** What a selection returns without `out`, since it writes no files. */
export interface SelectedRows {
  /** The numbers of the kept rows, ascending from 0. */
  readonly selected: readonly number[];
  /** With `id`: that of each of them. */
  readonly selectedNames?: readonly Names[];
}

/** A list is empty if the run would not have written its file. */
export interface Returned<Label = Cell> extends SelectedRows {
  readonly predictions: readonly Prediction<Label>[];
  /** In the order of the model's `classes`. */
  readonly probabilities: readonly RowValues[];
  readonly transformed: readonly RowValues[];
  /** Only where the run found neighbours. */
  readonly neighbors?: readonly Neighbor[];
  readonly model: Model;
}

export type Written = { readonly out: string };
export type Unwritten = { readonly out?: undefined };

type Files = ReadonlyMap<string, Collected>;

const DIALECT = { format: 'csv', delimiter: ',', encoding: 'utf-8' } as const;

/** `toRow` is given a line's own cells. The names that follow them are added to what it returns. */
export function rowsOf<Row extends object>(
  file: Collected | undefined,
  toRow: (cells: readonly string[]) => Row,
): (Row & Pick<Neighbor, 'names' | 'neighborNames'>)[] {
  if (!file) return [];
  const { bytes, named: { own, neighbors } = { own: [], neighbors: [] } } = file;
  const [rows, cursor] = [[] as Row[], new Cursor(bytes, DIALECT)];
  // The header is read as a record, since a name may have a line end in it.
  if (cursor.findRecord(bytes.length)) cursor.rest();
  for (cursor.nextLine(); cursor.findRecord(bytes.length); cursor.nextLine()) {
    const cells = cursor.rest().map(unguarded);
    const texts = cells.splice(cells.length - own.length - neighbors.length);
    const namesFrom = (columns: readonly string[], first: number): Names =>
      Object.fromEntries(columns.map((column, i) => [column, texts[first + i]]));
    const row = toRow(cells);
    if (own.length > 0) Object.assign(row, { names: namesFrom(own, 0) });
    if (neighbors.length > 0) Object.assign(row, { neighborNames: namesFrom(neighbors, own.length) });
    rows.push(row);
  }
  return rows;
}

export function returnedNeighbors(files: Files): Neighbor[] {
  return rowsOf(files.get(NEIGHBORS_FILE), (cells) => {
    const [row, rank, neighbor, distance] = cells.map(Number);
    return { row, rank, neighbor, distance };
  });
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

export function selectedIn(files: Files): SelectedRows | undefined {
  const file = files.get(ROWS_FILE);
  if (!file) return undefined;
  if (!file.named?.own.length)
    return { selected: Buffer.from(file.bytes).toString().split('\n').slice(1, -1).map(Number) };
  const rows = rowsOf(file, ([row]) => ({ row: Number(row) }));
  return { selected: rows.map(({ row }) => row), selectedNames: rows.map(({ names = {} }) => names) };
}

function modelIn(files: Files, loaded: Loaded): Model | undefined {
  const bytes = files.get(MODEL_FILE)?.bytes;
  if (!bytes) return undefined;
  const { rows, ...saved } = decodeModel(bytes, MODEL_FILE);
  return new Model(
    { ...saved, name: 'the model', rows: typeof rows === 'string' ? files.get(rows)?.bytes : rows },
    loaded,
  );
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
  const read = <Row extends object>(name: string, toRow: (cells: readonly string[]) => Row): Row[] | undefined =>
    files.has(name) ? rowsOf(files.get(name), toRow) : undefined;
  const toValues = ([row, ...values]: readonly string[]): RowValues => ({
    row: Number(row),
    values: values.map(Number),
  });
  // A cluster is a number, and has no actual value beside it.
  const toPrediction = ([row, predicted, actual]: readonly string[]): Prediction<Cell> => ({
    row: Number(row),
    predicted: actual === undefined ? Number(predicted) : label(predicted),
    actual: actual ? label(actual) : undefined,
  });
  const all = {
    predictions: read('predictions.csv', toPrediction),
    probabilities: read('probabilities.csv', toValues),
    transformed: read('transformed.csv', toValues),
    neighbors: files.has(NEIGHBORS_FILE) ? returnedNeighbors(files) : undefined,
    ...selectedIn(files),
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
