/** What the text of one cell means. */

import { parseDecimal } from '../core/math/numbers.ts';

export type DecimalMark = 'point' | 'comma';
export type ThousandsMark = DecimalMark | 'space' | 'apostrophe';

export interface NumberStyle {
  readonly decimal: DecimalMark;
  readonly thousands?: ThousandsMark | undefined;
}

export const PLAIN_NUMBERS: NumberStyle = { decimal: 'point' };

const GAP_WORDS = ['?', 'NA', 'N/A', 'n/a', '#N/A', '<NA>', 'NaN', 'nan', 'null', 'NULL', '<null>', '\\N'];
const GAPS = new Set(['', ...GAP_WORDS]);
const SPREADSHEET_ERROR = /^#(DIV\/0!|VALUE!|REF!|NUM!|NULL!|NAME\?)$/;
const INFINITE = /^[-+]?(inf|infinity|∞)$/i;
/** Digits with grouping marks, a currency or per cent sign, a typeset minus or accountants' brackets. */
const DRESSED_NUMBER = /^[-+−–(]?\s?\p{Sc}?\s?[-+−–]?[.,]?\d[\d.,'’_\s]{0,400}(e[-+−]?\d+)?\s?[%\p{Sc}]?[)-]?$/iu;
/** Dates, times, versions and addresses, such as 10.03.2004: more than one point, and not every third digit. */
const DOTTED_WORD = /^(?!\d{1,3}(\.\d{3})+$)\d+(\.\d+){2}/;

const groupedBy = (mark: string): { whole: RegExp; marks: RegExp } => ({
  whole: new RegExp(`^[-+]?[1-9]\\d{0,2}(${mark}\\d{3})+((?!${mark})[.,]\\d*)?$`),
  marks: new RegExp(mark, 'g'),
});
const GROUPINGS = {
  comma: groupedBy(','),
  point: groupedBy('\\.'),
  space: groupedBy('[ \u00a0\u202f]'),
  apostrophe: groupedBy("['’]"),
};

export function isGap(text: string): boolean {
  return GAPS.has(text);
}

/** The user's `gaps`, if any, replace the default spellings of a missing value. */
export function isGapAmong(text: string, gaps: readonly string[] | undefined): boolean {
  return gaps ? text === '' || gaps.includes(text) : isGap(text);
}

export function isGrouped(text: string, mark: ThousandsMark): boolean {
  return GROUPINGS[mark].whole.test(text);
}

/** The cell's number, or NaN if it is not one. A typeset minus counts as a minus. */
export function numberIn(text: string, { decimal, thousands }: NumberStyle): number {
  let plain = text.startsWith('−') ? `-${text.slice(1)}` : text;
  if (thousands && isGrouped(plain, thousands)) plain = plain.replace(GROUPINGS[thousands].marks, '');
  if (decimal === 'point') return parseDecimal(plain);
  return plain.includes('.') ? Number.NaN : parseDecimal(plain.replace(',', '.'));
}

/** Whether a person would take the cell for a number. A column of these is never silently nominal. */
export function looksNumeric(text: string): boolean {
  return (DRESSED_NUMBER.test(text) && !DOTTED_WORD.test(text)) || INFINITE.test(text);
}

export function isInfinite(text: string): boolean {
  return INFINITE.test(text);
}

export function isText(cell: string): boolean {
  return !isGap(cell) && !looksNumeric(cell);
}

/**
 * Numeric if half of the distinct values are numbers, so that a frequent "-" does not make a column
 * nominal; or nine in ten of all values, so that a few kinds of damage among 0s and 1s do not.
 */
export function kindOf(cells: readonly string[]): 'numeric' | 'nominal' {
  const values = cells.filter((cell) => !isGap(cell) && !SPREADSHEET_ERROR.test(cell));
  const distinct = new Set(values);
  const numbers = new Set([...distinct].filter(looksNumeric));
  if (2 * numbers.size >= distinct.size) return 'numeric';
  return values.filter((cell) => numbers.has(cell)).length >= 0.9 * values.length ? 'numeric' : 'nominal';
}

/** Five words or more. */
export function isProse(cell: string): boolean {
  return /( +\S+){4}/.test(cell);
}

const withoutApostrophes = (text: string): string => (text.startsWith("'") ? text.replace(/^'+/, '') : text);

/** A spreadsheet evaluates a cell that starts with =, +, - or @. A number, or a sign on its own, is no formula. */
function isFormula(text: string): boolean {
  return /^[-+=@]./s.test(text) && Number.isNaN(parseDecimal(text));
}

function isGuardable(text: string): boolean {
  const bare = withoutApostrophes(text);
  return isFormula(bare) || (bare !== '' && isGap(bare));
}

/**
 * Guards against formula injection with a leading apostrophe. Text that already starts with apostrophes gets one more, so reading
 * undoes it exactly. With `gapWords`, a value such as NA is guarded too, so that it is not read back as missing.
 */
export function guarded(text: string, gapWords: boolean): string {
  return isGuardable(text) && (gapWords || !isGap(text)) ? `'${text}` : text;
}

export function unguarded(text: string): string {
  return text.startsWith("'") && isGuardable(text) ? text.slice(1) : text;
}
