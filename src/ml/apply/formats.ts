/** The files with lines for each row. Each declares its columns, from which its CSV, its Parquet and its ids follow. */

import { sum } from '../../core/math/numbers.ts';
import type { RowTable, RowValues } from '../../dataflow/write-rows.ts';
import type { LineColumn } from '../../formats/write/lines.ts';
import type { RowFile } from '../estimator.ts';

/** `values` has the same number for each row: its probabilities, its new features or its cluster. Any may be empty. */
export type Answers = RowValues<'targets' | 'predicted' | 'values'>;
export type AnswerTable = RowTable<'targets' | 'predicted' | 'values'>;

export const NO_VALUES = new Float64Array(0);
export const NEIGHBORS_FILE = 'neighbors.csv';
export const ROW_COLUMN: LineColumn = { name: 'row', type: 'row' };

let scratch = new Float64Array(0);

/** The memory is used again by the next call. */
function cellsFor(length: number): Float64Array {
  if (scratch.length < length) scratch = new Float64Array(length);
  return scratch.subarray(0, length);
}

/** A line for each of `rows`: its number, and then its values in each of some arrays. */
function sideBySide(rows: Float64Array, ...arrays: Float64Array[]): Float64Array {
  const cells = cellsFor(rows.length + sum(arrays.map(({ length }) => length)));
  const perLine = cells.length / rows.length;
  let offset = 0;
  for (const array of [rows, ...arrays]) {
    const perRow = array.length / rows.length;
    for (let row = 0, at = 0; row < rows.length; row++)
      for (let to = row * perLine + offset, end = to + perRow; to < end; to++) cells[to] = array[at++];
    offset += perRow;
  }
  return cells;
}

/** `classes` is undefined where labels are numbers. */
export function predictionsTable(classes: readonly string[] | undefined): AnswerTable {
  const label = classes ? ({ type: 'word', words: classes } as const) : ({ type: 'number' } as const);
  return {
    name: 'predictions.csv',
    columns: [ROW_COLUMN, { name: 'predicted', ...label }, { name: 'actual', ...label }],
    cells: ({ rows, predicted, targets }) => sideBySide(rows, predicted, targets),
  };
}

export function valuesTable(name: RowFile, columns: readonly string[], type: 'integer' | 'number'): AnswerTable {
  return {
    name,
    columns: [ROW_COLUMN, ...columns.map((column) => ({ name: column, type }))],
    cells: ({ rows, values }) => sideBySide(rows, values),
  };
}

/**
 * Either every row has as many `neighbors` and `distances`, nearest first, and `ranks` is empty; or each array has one
 * entry for each line, and a row's number is repeated for each of its neighbours. Ranks count from 1.
 */
export const NEIGHBORS_TABLE: RowTable<'ranks' | 'neighbors' | 'distances'> = {
  name: NEIGHBORS_FILE,
  columns: [
    ROW_COLUMN,
    { name: 'rank', type: 'integer' },
    { name: 'neighbor', type: 'neighbor' },
    { name: 'distance', type: 'number' },
  ],
  cells({ rows, ranks, neighbors, distances }) {
    if (ranks.length > 0) return sideBySide(rows, ranks, neighbors, distances);
    const [cells, perRow] = [cellsFor(4 * neighbors.length), neighbors.length / rows.length];
    for (let i = 0, at = 0, to = 0; i < rows.length; i++) {
      for (let rank = 1; rank <= perRow; rank++, at++) {
        cells[to++] = rows[i];
        cells[to++] = rank;
        cells[to++] = neighbors[at];
        cells[to++] = distances[at];
      }
    }
    return cells;
  },
};
