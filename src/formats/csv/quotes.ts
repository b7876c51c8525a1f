import { CR, LF, QUOTE } from '../ascii.ts';

/**
 * Guesses whether a position is inside quotes, from the next quote that has a field boundary on one side and text on the other. A
 * wrong guess costs only time.
 */
function startsInside(bytes: Buffer, from: number, delimiter: number): boolean {
  const isEdge = (byte: number): boolean => byte === delimiter || byte === LF || byte === CR;
  let odd = false;
  for (let at = bytes.indexOf(QUOTE, from); at >= 0; at = bytes.indexOf(QUOTE, at + 1), odd = !odd) {
    const [before, after] = [bytes[at - 1], bytes[at + 1]];
    if (before !== QUOTE && after !== QUOTE && isEdge(before) !== isEdge(after)) return isEdge(after) !== odd;
  }
  return false;
}

/**
 * Given a line start that seems to be inside quotes, returns a position from which the next line end should end the record.
 * Returns −1 if the line starts a record.
 */
export function endOfQuotedRecord(bytes: Buffer, from: number, delimiter: string): number {
  let inside = startsInside(bytes, from, delimiter.charCodeAt(0));
  if (!inside) return -1;
  for (let at = from; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) inside = !inside;
    else if (!inside && (bytes[at] === LF || bytes[at] === CR)) return at;
  }
  return -1;
}
