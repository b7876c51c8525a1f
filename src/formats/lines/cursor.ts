/**
 * Reads text line by line and field by field, from bytes. It defines the syntax, and reads the rows that the row kernel cannot.
 * It is written by hand because tasks must start and stop at exact bytes.
 */

import { isUtf8 } from 'node:buffer';
import { grouped } from '../../core/text/wording.ts';
import { APOSTROPHE, BACKSLASH, CR, HASH, LF, PERCENT, QUOTE, SPACE, TAB } from '../ascii.ts';
import { FatalFault, RecordFault, UnclosedQuote } from '../faults.ts';
import { MAX_COLUMNS } from '../limits.ts';
import { fromWindows1252, UNMARKED } from './encoding.ts';
import { withoutEscapes } from './quoting.ts';

/** DOS programs end a file with it. */
const END_OF_FILE = 0x1a;

/** Below this length, joining characters is faster than a call into the decoder. */
const SHORT_TEXT = 12;

export type TextFormat = 'csv' | 'arff' | 'keel' | 'libsvm';

export interface Dialect {
  readonly format: TextFormat;
  /** One character. A space stands for any run of spaces and tabs. */
  readonly delimiter: string;
  /** The file's encoding. Unless that is one that is read in place, the bytes have already been converted to UTF-8. */
  readonly encoding: string;
  /** Whether a backslash escapes a quote in CSV, as Spark and R write it. */
  readonly backslash?: boolean | undefined;
}

/** ARFF and KEEL also quote with apostrophes, escape with backslashes, and have comments that start with %. */
export function isDeclared(format: TextFormat): boolean {
  return format === 'arff' || format === 'keel';
}

/** The bytes up to the last line end. At the end of a file, a last line gets the line end that it lacks. */
export function wholeLines(bytes: Uint8Array, atEndOfFile: boolean): Uint8Array {
  if (atEndOfFile) return bytes.at(-1) === LF ? bytes : Buffer.concat([bytes, Uint8Array.of(LF)]);
  // A final CR may be the first half of a CRLF.
  let end = bytes.at(-1) === CR ? bytes.length - 1 : bytes.length;
  while (end > 0 && bytes[end - 1] !== LF && bytes[end - 1] !== CR) end--;
  return bytes.subarray(0, end);
}

export class Cursor {
  /** The next byte to read. */
  at = 0;
  /** Line ends passed so far. */
  lines = 0;
  /** Lines passed over that held delimiters and no values. */
  emptyRows = 0;
  /** Whether the record has another field. */
  more = false;
  /** Whether the last field was in quotes. */
  quoted = false;
  /** The count of lines before the first record whose quotes seem to enclose other records. */
  swallowedAt: number | undefined;
  /** Whether any text was read as Windows-1252 only because it is not valid UTF-8. */
  guessedEncoding = false;

  readonly bytes: Buffer;
  readonly #delimiter: number;
  readonly #declared: boolean;
  readonly #backslash: boolean;
  readonly #comment: number;
  readonly #trailingComments: boolean;
  readonly #encoding: string;
  /** The last field, without its quotes. */
  #start = 0;
  #end = 0;

  /** `bytes` must come from `wholeLines`: the last line end stops every scan, so none checks the length. */
  constructor(bytes: Uint8Array, { format, delimiter, encoding, backslash = false }: Dialect) {
    this.bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#delimiter = delimiter.charCodeAt(0);
    this.#declared = isDeclared(format);
    this.#comment = { csv: -1, arff: PERCENT, keel: PERCENT, libsvm: HASH }[format];
    this.#trailingComments = format === 'arff';
    this.#backslash = backslash || this.#declared;
    this.#encoding = encoding;
  }

  /** Moves to the start of the next line, ignoring quotes. */
  nextLine(): void {
    const { bytes } = this;
    const at = this.#lineEnd();
    this.at = bytes[at] === CR && at + 1 < bytes.length && bytes[at + 1] === LF ? at + 2 : at + 1;
    this.lines++;
  }

  /** From the start of a line, skips lines that hold no values. False if no record starts before `end`. */
  findRecord(end: number): boolean {
    for (; this.at < end; this.nextLine()) {
      this.more = !this.#lineIsEmpty();
      if (this.more) return true;
      const byte = this.bytes[this.at];
      if ((byte === this.#delimiter && byte !== SPACE) || byte === QUOTE) this.emptyRows++;
    }
    return false;
  }

  /** Goes to the start of a field that was passed, with `lines` line ends before it. */
  moveTo(at: number, lines: number): void {
    this.at = at;
    this.lines = lines;
    this.more = true;
  }

  /** The next byte that is not white space. */
  peek(): number {
    return this.bytes[this.#pastPadding(this.at)];
  }

  /** Skips a field, and returns whether there was anything in it. */
  pass(): boolean {
    const { bytes } = this;
    const start = this.#pastPadding(this.at);
    this.quoted = bytes[start] === QUOTE || (this.#declared && bytes[start] === APOSTROPHE);
    if (this.quoted) this.#passQuoted(start);
    else {
      let end = start;
      while (!this.#endsField(end)) end++;
      this.#start = start;
      this.#end = end;
      this.#leaveField(end);
    }
    return this.#end > this.#start;
  }

  /** Reads a field without its quotes and the white space around it. */
  text(): string {
    this.pass();
    const text = this.decode(this.#start, this.#end);
    if (!this.quoted) return text.trim();
    const mark = String.fromCharCode(this.bytes[this.#end]);
    if (this.#declared) return withoutEscapes(text, mark).trim();
    return (this.#backslash ? text.replace(/\\["\\]|""/g, (pair) => pair[1]) : text.replaceAll('""', '"')).trim();
  }

  /** Reads the record's remaining fields. */
  rest(): string[] {
    const fields: string[] = [];
    while (this.more) {
      if (fields.length === MAX_COLUMNS)
        throw new FatalFault(`has more than ${grouped(MAX_COLUMNS)} values; give a file with one row a line`);
      fields.push(this.text());
    }
    return fields;
  }

  /** Reads up to the end of the line, ignoring quotes. */
  line(): string {
    const start = this.at;
    this.at = this.#lineEnd();
    return this.decode(start, this.at).trim();
  }

  decode(start: number, end: number): string {
    const { bytes } = this;
    if (end - start < SHORT_TEXT) {
      let text = '';
      let at = start;
      for (; at < end && bytes[at] < 0x80; at++) text += String.fromCharCode(bytes[at]);
      if (at === end) return text;
    }
    if (this.#encoding !== 'windows-1252') {
      const text = bytes.toString('utf8', start, end);
      if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
      if (this.#encoding !== UNMARKED) throw new RecordFault('is not valid UTF-8; correct it, or pass --encoding');
      this.guessedEncoding = true;
    }
    return fromWindows1252(bytes.subarray(start, end));
  }

  #lineEnd(): number {
    const { bytes } = this;
    let at = this.at;
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    return at;
  }

  #lineIsEmpty(): boolean {
    const { bytes } = this;
    for (let at = this.at; ; at++) {
      const byte = bytes[at];
      if (byte === QUOTE && bytes[at + 1] === QUOTE && bytes[at + 2] !== QUOTE) at++;
      else if (byte !== this.#delimiter && byte !== SPACE && byte !== TAB && byte !== END_OF_FILE) {
        return byte === LF || byte === CR || (byte === this.#comment && at === this.#pastPadding(this.at));
      }
    }
  }

  #endsLine(at: number): boolean {
    const byte = this.bytes[at];
    if (byte === LF || byte === CR) return true;
    // A per cent sign that touches a word, as in 50%, is part of it.
    return byte === PERCENT && this.#trailingComments && (this.quoted || this.#pastPadding(at - 1) === at);
  }

  #endsField(at: number): boolean {
    const byte = this.bytes[at];
    return byte === this.#delimiter || this.#endsLine(at) || (byte === TAB && this.#delimiter === SPACE);
  }

  #pastPadding(from: number): number {
    let at = from;
    while (this.bytes[at] === SPACE || (this.bytes[at] === TAB && this.#delimiter !== TAB)) at++;
    return at;
  }

  #leaveField(end: number): void {
    const at = this.#delimiter === SPACE ? this.#pastPadding(end) : end;
    this.more = !this.#endsLine(at);
    this.at = this.more && this.#delimiter !== SPACE ? at + 1 : at;
  }

  #passQuoted(open: number): void {
    const { bytes, lines } = this;
    const quote = bytes[open];
    let close = open + 1;
    for (; close < bytes.length; close++) {
      const byte = bytes[close];
      if (byte === quote && bytes[++close] !== quote) break;
      if (byte === LF || (byte === CR && bytes[close + 1] !== LF)) this.lines++;
      else if (byte === BACKSLASH && this.#backslash && bytes[close + 1] >= SPACE) close++;
    }
    if (close >= bytes.length) throw new UnclosedQuote();
    const end = this.#delimiter === SPACE ? close : this.#pastPadding(close);
    if (!this.#endsField(end)) {
      throw this.lines > lines
        ? new FatalFault('opens a quote that is not closed before the next one opens; close it or remove it')
        : new RecordFault(
            'has text after a closing quote; write a quote inside a value twice, or pass --escape backslash',
          );
    }
    this.#start = open + 1;
    this.#end = close - 1;
    this.#leaveField(end);
  }
}
