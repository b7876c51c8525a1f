/** Finds the fields of a log's records as ranges of bytes, so that no string is made of a value that was seen before. */
import { counted } from '../../core/wording.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import { CR, Cursor, LF, QUOTE, SPACE, TAB } from '../lines/cursor.ts';
import type { LogPlan } from './layout.ts';

const BACKSLASH = 0x5c;

export class Fields {
  /** The bytes that the last record's fields lie in, without their quotes, and what decodes them. */
  cursor: Cursor;
  /** Whether those are the file's own. If not, the record was not plain, and was written anew in UTF-8. */
  raw = true;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  readonly #plan: LogPlan;
  readonly #delimiter: number;
  readonly #least: number;
  readonly #open: boolean;

  /** With `least`, a record may have any number of fields from that on, and those that it lacks are empty. */
  constructor(plan: LogPlan, least: number | undefined) {
    this.cursor = new Cursor(Uint8Array.of(LF), { ...plan, encoding: 'utf-8' });
    this.starts = new Int32Array(plan.width + 1);
    this.ends = new Int32Array(plan.width + 1);
    this.#plan = plan;
    this.#delimiter = plan.delimiter.charCodeAt(0);
    this.#least = least ?? plan.width;
    this.#open = least !== undefined;
  }

  /** Reads the record at the cursor, and stops at its last line end. It may throw a `RecordFault`. */
  read(cursor: Cursor): void {
    this.cursor = cursor;
    this.raw = this.#delimiter !== SPACE && this.#readPlain(cursor);
    if (!this.raw) this.#readAny(cursor);
  }

  text(field: number): string {
    return this.cursor.decode(this.starts[field], this.ends[field]).trim();
  }

  /** False, with the cursor unmoved, for a record with padding, a quote or a line end in a value, or the wrong length. */
  #readPlain(cursor: Cursor): boolean {
    const { bytes } = cursor;
    const { starts, ends } = this;
    const delimiter = this.#delimiter;
    const { width, backslash } = this.#plan;
    let at = cursor.at;
    let count = 0;
    for (; ; at++) {
      // Fields past the last that has a name share one spare place.
      const field = Math.min(count, width);
      let byte = bytes[at];
      count++;
      if (byte === QUOTE) {
        starts[field] = ++at;
        for (byte = bytes[at]; byte !== QUOTE; byte = bytes[++at]) if (byte <= CR) return false;
        ends[field] = at;
        byte = bytes[++at];
      } else {
        if (byte !== delimiter && (byte === SPACE || byte === TAB)) return false;
        starts[field] = at;
        while (byte !== delimiter && byte !== LF && byte !== CR) byte = bytes[++at];
        ends[field] = at;
      }
      if (byte === LF || byte === CR) break;
      if (byte !== delimiter) return false;
    }
    if (count < this.#least || (count > width && !this.#open)) return false;
    if (backslash && bytes.subarray(cursor.at, at).includes(BACKSLASH)) return false;
    for (; count < width; count++) ends[count] = starts[count];
    cursor.at = at;
    return true;
  }

  #readAny(cursor: Cursor): void {
    const [{ lines }, { width }] = [cursor, this.#plan];
    const texts = cursor.rest();
    if (texts.length < this.#least || (!this.#open && texts.slice(width).some(Boolean))) {
      const ragged = `has ${counted(texts.length, 'value')} where there are ${this.#open ? 'at least ' : ''}${counted(this.#least, 'column')}`;
      throw cursor.lines > lines
        ? new FatalFault(`${ragged}, and runs over several lines; look for a quote that is not closed`)
        : new RecordFault(`${ragged}; correct the row or remove it`);
    }
    if (cursor.lines > lines + 1 && texts.some((text) => text.split(this.#plan.delimiter).length > width))
      cursor.swallowedAt ??= lines;
    for (let field = 0, end = 0; field < width; field++) {
      this.starts[field] = end;
      end += Buffer.byteLength(texts[field] ?? '');
      this.ends[field] = end;
    }
    this.cursor = new Cursor(Buffer.from(texts.slice(0, width).join('')), { ...this.#plan, encoding: 'utf-8' });
  }
}

/** So many distinct fields are remembered, up to so many bytes. Then all are forgotten. */
const MEMO_ENTRIES = 2 ** 15;
const MEMO_BYTES = 2 ** 21;

/** Remembers what a function made of each field's text, by the field's bytes. */
export class FieldMemo<T> {
  readonly #make: (text: string) => T;
  /** Open addressing: the number of an entry, from 1. */
  readonly #table = new Int32Array(4 * MEMO_ENTRIES);
  readonly #ends = new Int32Array(MEMO_ENTRIES + 1);
  readonly #pool = new Uint8Array(MEMO_BYTES);
  #values: T[] = [];

  constructor(make: (text: string) => T) {
    this.#make = make;
  }

  of(fields: Fields, field: number): T {
    const start = fields.starts[field];
    const length = fields.ends[field] - start;
    if (!fields.raw || length > MEMO_BYTES / 16) return this.#make(fields.text(field));
    const { bytes } = fields.cursor;
    const [table, ends, pool] = [this.#table, this.#ends, this.#pool];
    let hash = 0;
    for (let at = start; at < start + length; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
    let slot = Math.imul(hash, 0x9e3779b1) >>> 15;
    for (let entry = table[slot]; entry > 0; entry = table[slot]) {
      const from = ends[entry - 1];
      if (ends[entry] - from === length) {
        let same = 0;
        while (same < length && pool[from + same] === bytes[start + same]) same++;
        if (same === length) return this.#values[entry - 1];
      }
      slot = (slot + 1) % table.length;
    }
    const count = this.#values.length;
    if (count === MEMO_ENTRIES || ends[count] + length > MEMO_BYTES) {
      this.forget();
      return this.of(fields, field);
    }
    const value = this.#make(fields.text(field));
    for (let i = 0; i < length; i++) pool[ends[count] + i] = bytes[start + i];
    ends[count + 1] = ends[count] + length;
    table[slot] = this.#values.push(value);
    return value;
  }

  forget(): void {
    this.#table.fill(0);
    this.#values = [];
  }
}
