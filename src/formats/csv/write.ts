/** Writes CSV and TSV: UTF-8, decimal points, LF and a header. */

import { sizeOf, spreadField } from '../../core/data/vector.ts';
import { sum } from '../../core/math/numbers.ts';
import { listed } from '../../core/text/wording.ts';
import { numberLines } from '../../kernels/digits.ts';
import { COMMA, LF } from '../ascii.ts';
import { guarded, looksNumeric } from '../cells.ts';
import { denseRow, labelLast, nameable } from '../write/cells.ts';
import { CELLS_AT_ONCE, type LineColumn, type Lines } from '../write/lines.ts';
import type { TextOut } from '../write/text-out.ts';
import type { TextWriter } from '../write/writer.ts';

const inQuotes = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** Text as a field of a run's output: kept from running as a formula, and quoted only where it must be. */
export function csvField(text: string): string {
  const safe = guarded(text, false);
  return /[",\r\n]/.test(safe) ? inQuotes(safe) : safe;
}

export function csvHeader(names: readonly string[]): string {
  return `${names.map(csvField).join(',')}\n`;
}

/** Returns a function that writes the cells of some lines, for a table with a column of words. */
function wordLineWriter(columns: readonly LineColumn[]): (out: TextOut, cells: Float64Array) => void {
  const words = columns.map((column) => column.words?.map((word) => Buffer.from(csvField(word))));
  return (out, cells) => {
    for (let at = 0; at < cells.length; )
      for (let column = 0; column < words.length; column++) {
        const [cell, spelled] = [cells[at++], words[column]];
        if (spelled && cell >= 0) out.bytes(spelled[cell | 0]);
        else if (!spelled && !Number.isNaN(cell)) out.number(cell);
        out.byte(column < words.length - 1 ? COMMA : LF);
      }
  };
}

/** Returns a function that writes some lines of a run's output. */
export function csvLineWriter(columns: readonly LineColumn[]): (out: TextOut, lines: Lines) => void {
  const width = columns.length;
  const writeWords = columns.some(({ words }) => words) ? wordLineWriter(columns) : undefined;
  const step = width * Math.ceil(CELLS_AT_ONCE / width);
  return (out, { keys = [], cells, names = [] }) => {
    for (let first = 0, line = 0; first < cells.length; first += step) {
      const some = cells.subarray(first, first + step);
      if (keys.length + names.length === 0) {
        if (writeWords) writeWords(out, some);
        else out.bytes(numberLines(some, width));
        continue;
      }
      const digits = writeWords ? undefined : numberLines(some, width);
      for (let at = 0, start = 0; at < some.length; at += width, line++) {
        for (const texts of keys) out.text(`${csvField(texts[line])},`);
        const end = (digits?.indexOf(LF, start) ?? 0) + 1;
        if (digits) out.bytes(digits.subarray(start, end));
        else writeWords?.(out, some.subarray(at, at + width));
        start = end;
        // The line's end is taken back, for the names to come before it.
        out.length--;
        for (const texts of names) out.text(`,${csvField(texts[line])}`);
        out.byte(LF);
      }
    }
  };
}

/** Other delimiters are quoted too, so that no reader that guesses takes one of them for the file's. */
function dataField(text: string): string {
  const safe = guarded(text, true);
  return /[",;|\t\r\n]/.test(safe) ? inQuotes(safe) : safe;
}

export function delimitedWriter(delimiter: ',' | '\t'): TextWriter {
  // Alone on its line, a value with a space would be read as two.
  const fieldOf = (columns: number) => (text: string) =>
    columns === 1 ? inQuotes(guarded(text, true)) : dataField(text);
  return {
    arrange(fields, note) {
      const arranged = labelLast(nameable(fields), note);
      const names = arranged.flatMap(spreadField).map(({ name }) => name);
      if (2 * names.filter(looksNumeric).length >= names.length)
        note('Warning: the column names are numbers; pass --first-row names to read this file.');
      const coded = fields.filter(({ numberLike }) => numberLike).map(({ name }) => name);
      if (coded.length > 0)
        note(`The categories of ${listed(coded)} look like numbers; read this file with them in --categorical.`);
      return arranged;
    },

    header(fields) {
      const names = fields.flatMap(spreadField).map(({ name }) => name);
      return `${names.map(fieldOf(names.length)).join(delimiter)}\n`;
    },

    lines(columns, out) {
      const line = denseRow(columns, { delimiter, gapOf: () => '', word: fieldOf(columns.length) }, out);
      const width = sum(columns.map(({ field }) => sizeOf(field)));
      return (row) => {
        const start = out.length;
        line(row);
        if (out.length - start >= width) return;
        // A line of delimiters alone is not a row to most readers, Mayfly included.
        out.length = start;
        out.text(`NA${delimiter.repeat(width - 1)}`);
      };
    },
  };
}
