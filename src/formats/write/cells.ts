/** What the writers of text formats have in common. */

import { sizeOf, spreadField, type Vectors } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted, grouped, listed, quoted } from '../../core/text/wording.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { repeatedNames } from '../names.ts';
import type { TextOut } from './text-out.ts';
import type { OutColumn, OutField } from './writer.ts';

/** Writes something of a row. */
export type Cell = (row: number) => void;

export interface Spelling {
  readonly delimiter: string;
  gapOf(field: OutField): string;
  word(text: string): string;
}

/** Numbers take the fewest digits that read back as the same float64. */
export function denseCell(column: OutColumn, { delimiter, gapOf, word }: Spelling, out: TextOut): Cell {
  const gap = gapOf(column.field);
  const number = (value: number): void => (Number.isNaN(value) ? out.text(gap) : out.number(value, column.divisor));
  if ('vectors' in column) {
    const { offsets, indices, values } = column.vectors;
    const zero = `0${delimiter}`;
    return (row) => {
      let next = 0;
      for (let at = offsets[row]; at < offsets[row + 1]; next = indices[at++] + 1) {
        if (indices[at] > next) out.text(zero.repeat(indices[at] - next));
        number(values[at]);
        out.text(delimiter);
      }
      out.text(zero.repeat(sizeOf(column.field) - next));
      out.length--;
    };
  }
  const { values } = column;
  const words = column.words?.map((text) => word(text));
  return words ? (row) => out.text(words[values[row]] ?? gap) : (row) => number(values[row]);
}

export function denseRow(columns: readonly OutColumn[], spelling: Spelling, out: TextOut): Cell {
  const cells = columns.map((column) => denseCell(column, spelling, out));
  return (row) => {
    for (let i = 0; i < cells.length; i++) {
      if (i > 0) out.text(spelling.delimiter);
      cells[i](row);
    }
  };
}

/** Calls `entry` with each index and value of a row's vector. */
export function vectorEntries(
  { offsets, indices, values }: Vectors,
  entry: (index: number, value: number) => void,
): Cell {
  return (row) => {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) entry(indices[at], values[at]);
  };
}

/** For formats that name each column: the fields that have any, if they are few enough and their names differ. */
export function nameable(fields: readonly OutField[]): OutField[] {
  const count = sum(fields.map(sizeOf));
  if (count > MAX_COLUMNS)
    throw inputError(
      `The data has ${counted(count, 'column')}, and this format is limited to ${grouped(MAX_COLUMNS)}; write LIBSVM or Parquet.`,
    );
  const repeated = repeatedNames(fields.flatMap(spreadField).map(({ name }) => name));
  if (repeated.length > 0)
    throw inputError(`Two columns would be named ${listed(repeated)}; leave one out with --ignore.`);
  return fields.filter((field) => sizeOf(field) > 0);
}

/** For formats that cannot say which column is the label, and whose readers take the last. */
export function labelLast(fields: readonly OutField[], note: (message: string) => void): readonly OutField[] {
  const labels = fields.filter(({ output }) => output);
  if (labels.length !== 1 || labels[0] === fields.at(-1)) return fields;
  note(`Moved the label ${quoted(labels[0].name)} to the last column, where readers of this format look for it.`);
  return [...fields.filter(({ output }) => !output), ...labels];
}
