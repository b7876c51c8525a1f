/** Plain-text layout for the terminal. */

import { largest } from '../../core/math/numbers.ts';
import { counted } from '../../core/text/wording.ts';
import { RESULT_FILE } from '../../driver/result.ts';

export const MAX_SHOWN_CLASSES = 26;
export const LABEL_WIDTH = 16;

export function titled(title: string, text: string): string {
  return `${title.padEnd(10)}${text}`;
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
  const plain = label.replace(/\p{Cc}/gu, ' ');
  return plain.length > width ? `${plain.slice(0, width - 1)}…` : plain;
}

const MAX_ROWS = 20;

/** The first rows, and where to find the rest. */
export function table(
  heading: readonly string[],
  rows: readonly (readonly string[])[],
  noun: string,
  left = [0],
): string[] {
  const more = rows.length > MAX_ROWS ? [`All ${counted(rows.length, noun)} are in ${RESULT_FILE}.`] : [];
  return [...aligned([heading, ...rows.slice(0, MAX_ROWS)], left), ...more];
}
