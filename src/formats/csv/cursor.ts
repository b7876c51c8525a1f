/**
 * Reads delimited text field by field, from bytes. It is written by hand because parsing is most of
 * the work of a one-pass job, and a library would make a string of every number.
 */
import { isUtf8 } from 'node:buffer';
import type { DecimalMark } from '../cells.ts';

export const LF = 0x0a;
const CR = 0x0d;
const TAB = 0x09;
const SPACE = 0x20;
const QUOTE = 0x22;
const PERCENT = 0x25;
const APOSTROPHE = 0x27;
const MINUS = 0x2d;
const ZERO = 0x30;
const NINE = 0x39;

/** Up to 15 digits are exact in float64, as are these powers, so one division rounds correctly (Clinger, 1990). */
const MAX_EXACT_DIGITS = 15;
const POWERS_OF_TEN = Float64Array.from({ length: MAX_EXACT_DIGITS + 1 }, (_, power) => Number(`1e${power}`));
/** Below this length, joining characters is faster than a call into the decoder. */
const SHORT_TEXT = 12;

export interface Dialect {
  /** One character. A space stands for any run of spaces and tabs. */
  readonly delimiter: string;
  readonly decimal: DecimalMark;
  /** KEEL also quotes with apostrophes, and has comment lines that start with %. */
  readonly keel: boolean;
}

/** Column after column, each `capacity` long, of which `rows` are complete. */
export interface CellGrid {
  readonly cells: Float64Array;
  readonly capacity: number;
  readonly rows: number;
}

/** Something wrong with a record. The message continues "line 7 of data.csv …". */
export class RecordFault extends Error {}

export class UnclosedQuote extends RecordFault {
  constructor() {
    super('opens a quote that is never closed; close it or remove it');
  }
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

  readonly #bytes: Buffer;
  readonly #delimiter: number;
  readonly #point: number;
  readonly #keel: boolean;

  /** `bytes` must come from `wholeLines`: the last line end stops every scan, so none checks the length. */
  constructor(bytes: Uint8Array, dialect: Dialect) {
    this.#bytes = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
    this.#delimiter = dialect.delimiter.charCodeAt(0);
    this.#point = (dialect.decimal === 'comma' ? ',' : '.').charCodeAt(0);
    this.#keel = dialect.keel;
  }

  /** Moves to the start of the next line, heedless of quotes. */
  nextLine(): void {
    const bytes = this.#bytes;
    let at = this.at;
    while (bytes[at] !== LF && bytes[at] !== CR) at++;
    this.at = bytes[at] === CR && at + 1 < bytes.length && bytes[at + 1] === LF ? at + 2 : at + 1;
    this.lines++;
  }

  /** From the start of a line, passes any that hold no values. False if no record starts before `end`. */
  findRecord(end: number): boolean {
    for (; this.at < end; this.nextLine()) {
      this.more = !this.#lineIsEmpty();
      if (this.more) return true;
      if (this.#bytes[this.at] === this.#delimiter || this.#bytes[this.at] === QUOTE) this.emptyRows++;
    }
    return false;
  }

  /**
   * Reads fields from `first` on for as long as each is a short plain number and has a place in
   * `targets`, writing field i to `cells[targets[i] * capacity + rows]`. Returns the first that it left for `text`.
   */
  plainNumbers(first: number, targets: Int32Array, { cells, capacity, rows }: CellGrid): number {
    const bytes = this.#bytes;
    const delimiter = this.#delimiter;
    const point = this.#point;
    let column = first;
    for (; column < targets.length && targets[column] >= 0 && this.more; column++) {
      let at = this.at;
      while (bytes[at] === SPACE) at++;
      // Arithmetic in place of a branch, which the signs of real data would defeat.
      const negative = +(bytes[at] === MINUS);
      at += negative;
      const start = at;
      let mantissa = 0;
      let byte = bytes[at];
      for (; byte >= ZERO && byte <= NINE; byte = bytes[++at]) mantissa = mantissa * 10 + (byte - ZERO);
      let digits = at - start;
      let decimals = 0;
      if (byte === point && point !== delimiter) {
        const fraction = ++at;
        for (byte = bytes[at]; byte >= ZERO && byte <= NINE; byte = bytes[++at])
          mantissa = mantissa * 10 + (byte - ZERO);
        decimals = at - fraction;
        digits += decimals;
      }
      if (digits === 0 || digits > MAX_EXACT_DIGITS) break;
      if (byte === delimiter && delimiter !== SPACE) this.at = at + 1;
      else if (this.#endsField(byte)) this.#leaveField(at);
      else break;
      cells[targets[column] * capacity + rows] = ((1 - 2 * negative) * mantissa) / POWERS_OF_TEN[decimals];
    }
    return column;
  }

  /** Reads the field without its quotes and the white space around it. */
  text(): string {
    const bytes = this.#bytes;
    const start = this.#pastPadding(this.at);
    if (bytes[start] === QUOTE || (this.#keel && bytes[start] === APOSTROPHE)) return this.#quotedText(start);
    let end = start;
    while (!this.#endsField(bytes[end])) end++;
    this.#leaveField(end);
    return this.#decode(start, end).trim();
  }

  /** Goes back to a record's first byte and reads all of its fields. */
  reread(start: number): string[] {
    this.at = start;
    this.more = true;
    return this.rest();
  }

  /** Reads the record's remaining fields. */
  rest(): string[] {
    const fields: string[] = [];
    while (this.more) fields.push(this.text());
    return fields;
  }

  #lineIsEmpty(): boolean {
    const bytes = this.#bytes;
    let at = this.at;
    if (this.#keel && bytes[at] === PERCENT) return true;
    for (; ; at++) {
      const byte = bytes[at];
      if (byte === QUOTE && bytes[at + 1] === QUOTE && bytes[at + 2] !== QUOTE) at++;
      else if (byte !== this.#delimiter && byte !== SPACE && byte !== TAB) return byte === LF || byte === CR;
    }
  }

  #endsField(byte: number): boolean {
    return byte === this.#delimiter || byte === LF || byte === CR || (byte === TAB && this.#delimiter === SPACE);
  }

  #pastPadding(from: number): number {
    let at = from;
    while (this.#bytes[at] === SPACE || (this.#bytes[at] === TAB && this.#delimiter !== TAB)) at++;
    return at;
  }

  #leaveField(end: number): void {
    const at = this.#delimiter === SPACE ? this.#pastPadding(end) : end;
    const byte = this.#bytes[at];
    this.more = byte !== LF && byte !== CR;
    this.at = this.more && this.#delimiter !== SPACE ? at + 1 : at;
  }

  #quotedText(open: number): string {
    const bytes = this.#bytes;
    const quote = bytes[open];
    let close = open + 1;
    for (; close < bytes.length; close++) {
      const byte = bytes[close];
      if (byte === quote && bytes[++close] !== quote) break;
      if (byte === LF || (byte === CR && bytes[close + 1] !== LF)) this.lines++;
    }
    if (close >= bytes.length) throw new UnclosedQuote();
    const end = this.#delimiter === SPACE ? close : this.#pastPadding(close);
    if (!this.#endsField(bytes[end]))
      throw new RecordFault('has text after a closing quote; write a quote inside a value twice');
    this.#leaveField(end);
    const mark = String.fromCharCode(quote);
    return this.#decode(open + 1, close - 1)
      .replaceAll(mark + mark, mark)
      .trim();
  }

  #decode(start: number, end: number): string {
    const bytes = this.#bytes;
    if (end - start < SHORT_TEXT) {
      let text = '';
      let at = start;
      for (; at < end && bytes[at] < 0x80; at++) text += String.fromCharCode(bytes[at]);
      if (at === end) return text;
    }
    const text = bytes.toString('utf8', start, end);
    if (text.includes('\ufffd') && !isUtf8(bytes.subarray(start, end))) {
      throw new RecordFault('is not valid UTF-8; save the file as UTF-8');
    }
    return text;
  }
}
