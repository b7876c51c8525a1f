/** Finds the fields of plain CSV records, and numbers the distinct ones. Any other record is left to the caller. */
import { setU32, u32At } from '../arena';
import { numberOf } from './numbers';

export { allocate, mark, release } from '../arena';
export { forget, isFull, useTable } from './numbers';

const QUOTE: u32 = 0x22;
const SPACE: u32 = 0x20;
const TAB: u32 = 0x09;
const LF: u32 = 0x0a;
const CR: u32 = 0x0d;

let delimiter: u32 = 0;
/** Inside quotes, a backslash if that escapes, and otherwise a quote. */
let escaper: u32 = 0;
let width: u32 = 0;
let least: u32 = 0;
let most: u32 = 0;
/** For each wanted column, its field and whether to number it. */
let wanted: usize = 0;
let columns: u32 = 0;
/** The start and end of each field of the record in hand, with one spare place for those past `width`. */
let spans: usize = 0;

export function useDialect(
  mark: u32,
  backslash: bool,
  fields: u32,
  fewest: u32,
  open: bool,
  wantedAt: usize,
  count: u32,
  spansAt: usize,
): void {
  delimiter = mark;
  escaper = backslash ? 0x5c : QUOTE;
  width = fields;
  least = fewest;
  most = open ? u32.MAX_VALUE : fields;
  wanted = wantedAt;
  columns = count;
  spans = spansAt;
}

/** The first byte that is one of two, or below 14 as line ends are. The text ends in a line end, and has 16 bytes after it. */
function find(from: usize, first: v128, second: v128): usize {
  let at = from;
  let found: u32 = 0;
  do {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, first), i8x16.eq(bytes, second));
    found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(14))));
    at += 16;
  } while (!found);
  return at - 16 + ctz(found);
}

/** Returns where its line ends, or 0 if it has padding, a quote or a control character in a value, or the wrong length. */
function splitRecord(from: usize): usize {
  const quotes = i8x16.splat(<i8>QUOTE);
  const escapes = i8x16.splat(<i8>escaper);
  const delimiters = i8x16.splat(<i8>delimiter);
  let at = from;
  let count: u32 = 0;
  for (; ; at++) {
    const span = spans + (min(count++, width) << 3);
    const first: u32 = load<u8>(at);
    if (first === QUOTE) {
      store<u32>(span, at + 1);
      at = inline.always(find(at + 1, quotes, escapes));
      if (load<u8>(at) !== QUOTE) return 0;
      store<u32>(span, at++, 4);
    } else {
      if (first === SPACE || (first === TAB && delimiter !== TAB)) return 0;
      store<u32>(span, at);
      at = inline.always(find(at, delimiters, delimiters));
      store<u32>(span, at, 4);
    }
    const next: u32 = load<u8>(at);
    if (next === LF || next === CR) break;
    if (next !== delimiter) return 0;
  }
  if (count < least || count > most) return 0;
  for (; count < width; count++) {
    setU32(spans, 2 * count, at);
    setU32(spans, 2 * count + 1, at);
  }
  return at;
}

/**
 * Splits up to `limit` records that start from `from` on and before `end`, and returns how many. For each it writes
 * its start and its end, and then each wanted column's start, end and number. Places count from `text`.
 */
export function split(text: usize, from: u32, end: u32, into: usize, limit: u32): u32 {
  let count: u32 = 0;
  for (let at = text + from, to = into; count < limit && at < text + end; count++) {
    const lineEnd = inline.always(splitRecord(at));
    if (!lineEnd) break;
    store<u32>(to, at - text);
    store<u32>(to, lineEnd - text, 4);
    to += 8;
    for (let column: u32 = 0; column < columns; column++, to += 12) {
      const start = u32At(spans, 2 * u32At(wanted, 2 * column));
      const stop = u32At(spans, 2 * u32At(wanted, 2 * column) + 1);
      store<u32>(to, start - text);
      store<u32>(to, stop - text, 4);
      store<i32>(to, u32At(wanted, 2 * column + 1) ? inline.always(numberOf(start, stop - start)) : -1, 8);
    }
    at = lineEnd + (load<u16>(lineEnd) === (CR | (LF << 8)) ? 2 : 1);
  }
  return count;
}
