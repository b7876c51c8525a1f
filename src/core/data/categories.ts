/** When two spellings are one category, and the order in which categories are listed. */
import { MAX_EXACT_DIGITS, parseDecimal } from '../math/numbers.ts';
import { compareText } from '../text/order.ts';

/** "1", "1.0" and "+1" are one category, since programs respell numbers when they save a file. */
export function identityOf(category: string): string {
  const value = parseDecimal(category);
  if (!Number.isFinite(value)) return category;
  const significant = category.replace(/e.*|\D/gi, '').replace(/^0+|0+$/g, '');
  return significant.length <= MAX_EXACT_DIGITS ? String(value) : category;
}

/** Numbers by value, then text. */
function compare(a: string, b: string): number {
  const [x, y] = [parseDecimal(a), parseDecimal(b)];
  return Number(Number.isNaN(x)) - Number(Number.isNaN(y)) || x - y || compareText(a, b);
}

/** One spelling of each category, the first given: those declared in their order, then the rest sorted. */
export function orderCategories(declared: readonly string[], seen: Iterable<string>): string[] {
  const kept = new Set<string>();
  const keepNew = (category: string): boolean => {
    const identity = identityOf(category);
    if (kept.has(identity)) return false;
    kept.add(identity);
    return true;
  };
  return [...declared.filter(keepNew), ...[...seen].filter(keepNew).sort(compare)];
}

/** Returns the position in `categories` of any spelling, or −1. */
export function lookupIn(categories: readonly string[]): (category: string) => number {
  const positions = new Map(categories.map((category, position) => [identityOf(category), position]));
  return (category) => positions.get(identityOf(category)) ?? -1;
}

/** As `lookupIn`, for the values of a feature. Programs spell true and false in any case, so failing a match, any does. */
export function featureLookupIn(categories: readonly string[]): (category: string) => number {
  const exact = lookupIn(categories);
  return (category) => {
    const position = exact(category);
    if (position >= 0 || !/^(true|false)$/i.test(category)) return position;
    return categories.findIndex((each) => each.toLowerCase() === category.toLowerCase());
  };
}
