/** What the text of one cell means. */
import { parseDecimal } from '../core/numbers.ts';
import type { Field } from '../core/table.ts';

export type DecimalMark = 'point' | 'comma';

const GAPS = new Set(['', '?', 'NA', 'N/A', 'n/a', '#N/A', 'NaN', 'nan', 'null', 'NULL', '<null>']);
const INFINITE = /^[-+]?(inf|infinity|∞)$/i;
/** Digits with grouping marks, a currency or per cent sign, a typeset minus or accountants' brackets. */
const DRESSED_NUMBER = /^[-+−–(]?\s?\p{Sc}?\s?[-+−–]?[.,]?\d[\d.,'’_\s]*(e[-+−]?\d+)?\s?[%\p{Sc}]?[)-]?$/iu;

export function isGap(text: string): boolean {
  return GAPS.has(text);
}

/** The cell's number, or NaN if it is not one. */
export function numberIn(text: string, mark: DecimalMark): number {
  if (mark === 'point') return parseDecimal(text);
  return text.includes('.') ? Number.NaN : parseDecimal(text.replace(',', '.'));
}

/** Whether a person would take the cell for a number. A column of these is never silently nominal. */
export function looksNumeric(text: string): boolean {
  return DRESSED_NUMBER.test(text) || INFINITE.test(text);
}

export function isInfinite(text: string): boolean {
  return INFINITE.test(text);
}

export function isText(cell: string): boolean {
  return !isGap(cell) && !looksNumeric(cell);
}

/** Distinct values are counted, so neither one damaged cell nor a frequent "-" makes a column nominal. */
export function kindOf(cells: readonly string[]): Field['kind'] {
  const distinct = [...new Set(cells)].filter((cell) => !isGap(cell));
  return 2 * distinct.filter(looksNumeric).length >= distinct.length ? 'numeric' : 'nominal';
}
