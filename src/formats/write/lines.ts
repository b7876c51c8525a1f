/** The lines of a run's output table, which are declared once and written as CSV or as Parquet. */

export interface LineColumn {
  readonly name: string;
  /** `row` numbers a row of the table that the lines are about, and `neighbor` one of the training data. */
  readonly type: 'row' | 'neighbor' | 'integer' | 'number' | 'word';
  /** Of a `word` column, whose cells are positions in this list. */
  readonly words?: readonly string[];
}

/** The headings of the columns of `Lines`, with the types of their cells. */
export interface LineSchema {
  readonly keys: readonly string[];
  readonly columns: readonly LineColumn[];
  readonly names: readonly string[];
}

/** Columns of text, the `keys`, come before the cells, and `names` after them. Empty text and NaN are missing values. */
export interface Lines {
  readonly keys?: readonly (readonly string[])[] | undefined;
  /** Line after line, one for each `LineColumn`. */
  readonly cells: Float64Array;
  readonly names?: readonly (readonly string[])[] | undefined;
}

/** Lines are written so many cells at a time, which keeps the cells and their digits in the processor's cache. */
export const CELLS_AT_ONCE = 2 ** 13;

/** The cells of one column. */
export function columnIn(cells: Float64Array, column: number, width: number): Float64Array {
  const values = new Float64Array(cells.length / width);
  for (let line = 0; line < values.length; line++) values[line] = cells[line * width + column];
  return values;
}
