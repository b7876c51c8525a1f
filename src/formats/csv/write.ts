/** Writes CSV and TSV: UTF-8, decimal points, LF and a header. */

import { sizeOf, spreadField } from '../../core/data/vector.ts';
import { sum } from '../../core/math/numbers.ts';
import { listed } from '../../core/text/wording.ts';
import { guarded, looksNumeric } from '../cells.ts';
import { denseRow, labelLast, nameable } from '../write/cells.ts';
import type { TextWriter } from '../write/writer.ts';

const inQuotes = (text: string): string => `"${text.replaceAll('"', '""')}"`;

/** A label as a field of a run's output: kept from running as a formula, and quoted only where it must be. */
export function csvField(text: string): string {
  const safe = guarded(text, false);
  return /[",\r\n]/.test(safe) ? inQuotes(safe) : safe;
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
