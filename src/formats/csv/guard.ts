import { parseDecimal } from '../../core/math/numbers.ts';
import { isGap } from '../cells.ts';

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
