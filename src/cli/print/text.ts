/** Plain-text layout for the terminal. */

import { largest } from '../../core/math/numbers.ts';
import { shortened } from '../../core/text/wording.ts';

export function titled(title: string, text: string): string {
  return `${title.padEnd(9)} ${text}`;
}

/** The columns in `left` are set to the left, and the others to the right. */
export function aligned(rows: readonly (readonly string[])[], left: readonly number[] = [0]): string[] {
  const widths = rows[0].map((_, column) => largest(rows.map((row) => row[column].length)));
  return rows.map((row) =>
    row
      .map((cell, i) => (left.includes(i) ? cell.padEnd(widths[i]) : cell.padStart(widths[i])))
      .join('  ')
      .trimEnd(),
  );
}

/** A label cut to a width, with nothing in it that a terminal would act on. */
export function printable(label: string, width: number): string {
  return shortened(label.replace(/\p{Cc}/gu, ' '), width);
}
