/** Guesses where a record starts in text that may begin inside a quoted value. A wrong guess costs only time. */
import { CR, LF, QUOTE } from '../ascii.ts';

/** A quote with a field's edge on one side and text on the other shows whether it opens or closes. */
function startsInside(bytes: Buffer, from: number, delimiter: number): boolean {
  const isEdge = (byte: number): boolean => byte === delimiter || byte === LF || byte === CR;
  let odd = false;
  for (let at = bytes.indexOf(QUOTE, from); at >= 0; at = bytes.indexOf(QUOTE, at + 1), odd = !odd) {
    const [before, after] = [bytes[at - 1], bytes[at + 1]];
    if (before !== QUOTE && after !== QUOTE && isEdge(before) !== isEdge(after)) return isEdge(after) !== odd;
  }
  return false;
}

/** From the start of a line, the place from which the next line end is likely to end a record; or −1 if the line starts one. */
export function endOfQuotedRecord(bytes: Buffer, from: number, delimiter: string): number {
  let inside = startsInside(bytes, from, delimiter.charCodeAt(0));
  if (!inside) return -1;
  for (let at = from; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) inside = !inside;
    else if (!inside && (bytes[at] === LF || bytes[at] === CR)) return at;
  }
  return -1;
}
