/** Plain-text layout for the terminal. */

import { largest } from '../core/numbers.ts';
import { counted, grouped } from '../core/wording.ts';
import type { Result } from '../driver/result.ts';
import { RESULT_FILE } from '../driver/result.ts';

export const MAX_SHOWN_CLASSES = 26;
export const LABEL_WIDTH = 16;

export const share = (value: number): string => value.toFixed(4);

export const percent = (part: number): string => `${(100 * part).toFixed(1)}%`;

export function duration(seconds: number, decimals = 2): string {
  if (seconds < 10) return `${seconds.toFixed(decimals)} s`;
  const whole = Math.round(seconds);
  if (whole < 120) return `${whole} s`;
  if (whole < 7200) return `${Math.floor(whole / 60)} min ${whole % 60} s`;
  if (whole >= 72 * 3600) return `${grouped(Math.floor(whole / 86_400))} days ${Math.floor((whole % 86_400) / 3600)} h`;
  return `${Math.floor(whole / 3600)} h ${Math.floor((whole % 3600) / 60)} min`;
}

export function size(bytes: number): string {
  if (bytes < 1024) return counted(Math.round(bytes), 'byte');
  const power = Math.min(4, Math.floor(Math.log2(bytes) / 10));
  return `${(bytes / 1024 ** power).toFixed(1)} ${' KMGT'[power]}B`;
}

export function workersOf({ executor, workers }: Result['execution']): string {
  return executor === 'local' ? `on ${counted(workers, 'thread')}` : `on Lambda, up to ${grouped(workers)} at once`;
}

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

/** To some significant digits, or to the unit if it has more than that before the point. */
export function figure(value: number, digits = 6): string {
  const whole = Math.round(value);
  return String(
    Math.abs(whole) >= 10 ** digits && Number.isSafeInteger(whole) ? whole : Number(value.toPrecision(digits)),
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
