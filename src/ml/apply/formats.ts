/** What a model answers for some rows, as lines of CSV. */

import { sum } from '../../core/math/numbers.ts';
import type { RowFormat, RowValues } from '../../dataflow/write-rows.ts';
import { COMMA, LF } from '../../formats/ascii.ts';
import { csvField } from '../../formats/csv/write.ts';
import type { TextOut } from '../../formats/write/text-out.ts';
import { numberLines } from '../../kernels/digits.ts';
import type { RowFile } from '../estimator.ts';

/** `values` has the same number for each row: its probabilities, its new features or its cluster. Any may be empty. */
export type Answers = RowValues<'targets' | 'predicted' | 'values'>;
export type AnswerFormat = RowFormat<'targets' | 'predicted' | 'values'>;

export const NO_VALUES = new Float64Array(0);
const BYTES_PER_NUMBER = 20;

let cells = new Float64Array(0);

/** A line for each row: its number, and then its values in each of some columns. */
function writeNumbers(out: TextOut, rows: Float64Array, ...columns: Float64Array[]): void {
  const length = rows.length + sum(columns.map((column) => column.length));
  const perLine = length / rows.length;
  if (cells.length < length) cells = new Float64Array(length);
  let offset = 0;
  for (const column of [rows, ...columns]) {
    const perRow = column.length / rows.length;
    for (let row = 0, at = 0; row < rows.length; row++)
      for (let to = row * perLine + offset, end = to + perRow; to < end; to++) cells[to] = column[at++];
    offset += perRow;
  }
  out.bytes(numberLines(cells.subarray(0, length), perLine));
}

/** `classes` is undefined where labels are numbers. */
export function predictionsFormat(classes: readonly string[] | undefined): AnswerFormat {
  const names = classes?.map((name) => Buffer.from(csvField(name)));
  return {
    name: 'predictions.csv',
    header: 'row,predicted,actual\n',
    write(out, { rows, predicted, targets }) {
      if (!names) writeNumbers(out, rows, predicted, targets);
      else
        for (let i = 0; i < rows.length; i++) {
          out.number(rows[i]);
          out.byte(COMMA);
          out.bytes(names[predicted[i] | 0]);
          out.byte(COMMA);
          if (targets[i] >= 0) out.bytes(names[targets[i] | 0]);
          out.byte(LF);
        }
    },
  };
}

export function valuesFormat(name: RowFile, columns: readonly string[]): AnswerFormat {
  const header = `row,${columns.map(csvField).join(',')}\n`;
  return { name, header, write: (out, { rows, values }) => writeNumbers(out, rows, values) };
}

/** The bytes of a line with so many numbers in full, or else with two labels of one character, in a table of `rows`. */
export function lineBytes(rows: number, numbers: number): number {
  return String(rows).length + 1 + (numbers * BYTES_PER_NUMBER || 4);
}
