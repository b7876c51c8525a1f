/** Which characters some bytes stand for. The decoders are Node's own, from ICU. */
import { isAscii, isUtf8 } from 'node:buffer';
import { inputError } from '../../core/errors.ts';
import { quoted } from '../../core/text/wording.ts';

/** Text with no sign of being UTF-8: each value is UTF-8 if it is valid as such, and Windows-1252 if not. */
export const UNMARKED = 'unmarked';
/** In these, a byte below 128 is always that ASCII character, so a file can be split and scanned as it is. */
const READ_IN_PLACE = [UNMARKED, 'utf-8', 'windows-1252'];

const MARKS: readonly (readonly [start: RegExp, encoding: string])[] = [
  [/^efbbbf/, 'utf-8'],
  [/^(fffe0000|0000feff|(..000000){2}|(000000..){2})/, 'utf-32'],
  [/^fffe/, 'utf-16le'],
  [/^feff/, 'utf-16be'],
];
const MULTI_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/g;

let western: TextDecoder | undefined;

export function fromWindows1252(bytes: Uint8Array): string {
  western ??= new TextDecoder('windows-1252');
  // Unless it streams, Node 20 decodes this as Latin-1, which has no euro sign or curly quotes.
  return western.decode(bytes, { stream: true });
}

export function isReadInPlace(encoding: string): boolean {
  return READ_IN_PLACE.includes(encoding);
}

function standardName(label: string): string {
  try {
    return new TextDecoder(label.replace(/^latin-1$/i, 'latin1')).encoding;
  } catch {
    throw inputError(`--encoding must be a name such as utf-8, utf-16le or windows-1251, not ${quoted(label)}.`);
  }
}

/** UTF-16 without a mark: most characters of a table are ASCII, whose other byte is zero. */
function unmarkedUtf16(start: Buffer): string | undefined {
  if (!start.includes(0)) return undefined;
  const zeros = [0, 0];
  for (const [at, byte] of start.entries()) if (byte === 0) zeros[at % 2]++;
  if (4 * Math.max(...zeros) <= start.length || 8 * Math.min(...zeros) > Math.max(...zeros)) return undefined;
  return zeros[1] > zeros[0] ? 'utf-16le' : 'utf-16be';
}

/** A byte-order mark wins over the user's choice, so that one flag serves a mixture of files. */
export function detectEncoding(start: Buffer, chosen: string | undefined): string {
  const userEncoding = chosen && standardName(chosen);
  const opening = start.toString('hex', 0, 8);
  const known =
    MARKS.find(([mark]) => mark.test(opening))?.[1] ?? userEncoding ?? unmarkedUtf16(start.subarray(0, 1024));
  if (known) return known;
  if (isUtf8(start)) return isAscii(start) ? UNMARKED : 'utf-8';
  // One damaged byte, or a character that the sample cuts short, does not outweigh the rest.
  const text = start.toString('latin1');
  const stray = text.replace(MULTI_BYTE, '').match(/[\x80-\xff]/g)?.length ?? 0;
  return (text.match(MULTI_BYTE)?.length ?? 0) >= stray ? 'utf-8' : UNMARKED;
}

export function guessedEncodingNote(name: string): string {
  return `Read text in ${name} that is not UTF-8 as Windows-1252; if that is wrong, pass --encoding.`;
}
