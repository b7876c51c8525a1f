/** Quotes and backslash escapes, as Weka writes and reads them. */
import { isGap } from '../cells.ts';

const ESCAPED: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };

/** The source of a pattern for a value in quotes of either kind. */
export const QUOTED = String.raw`'[^'\\]*(?:(?:\\.|'')[^'\\]*)*'|"[^"\\]*(?:(?:\\.|"")[^"\\]*)*"`;
const WHOLLY_QUOTED = new RegExp(`^(?:${QUOTED})$`, 's');

/** The inside of a quoted value. A backslash before anything but a known escape is an ordinary character. */
export function withoutEscapes(text: string, mark: string): string {
  if (!text.includes('\\') && !text.includes(mark)) return text;
  return text.replace(/\\(?:u([\da-fA-F]{4})|([0-3][0-7]{2})|([nrt\\'"%]))|''|""/g, (all, hex, octal, single) => {
    if (hex || octal) return String.fromCharCode(hex ? Number.parseInt(hex, 16) : Number.parseInt(octal, 8));
    if (single) return ESCAPED[single] ?? single;
    return all[0] === mark ? mark : all;
  });
}

export function isQuoted(token: string): boolean {
  return WHOLLY_QUOTED.test(token);
}

export function unquoted(token: string): string {
  const text = token.trim();
  return isQuoted(text) ? withoutEscapes(text.slice(1, -1), text[0]).trim() : text;
}

/** A name or value, quoted only where it must be. */
export function arffToken(text: string): string {
  if (/^[\w.+<>=/-]+$/.test(text) && !isGap(text)) return text;
  const escapeSequence = (character: string): string =>
    `\\${Object.keys(ESCAPED).find((letter) => ESCAPED[letter] === character) ?? character}`;
  return `'${text.replace(/[\n\r\t\\']/g, escapeSequence)}'`;
}
