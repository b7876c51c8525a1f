/** The wanted fields of a log's records, one record at a time. No string is made of a value that was seen before. */
import { counted } from '../../core/text/wording.ts';
import { COLUMN_CELLS, FieldSplitter, RECORD_HEAD, type RecordShape } from '../../kernels/field-splitter.ts';
import { FatalFault, RecordFault, UnclosedQuote } from '../faults.ts';
import { Cursor } from '../lines/cursor.ts';

export class Fields {
  /** The window that the record is in. */
  bytes: Uint8Array = new Uint8Array(0);
  readonly splitter = new FieldSplitter();
  #shape: RecordShape | undefined;
  #cursor: Cursor | undefined;
  /** The cells of a record in the splitter's list, where the one in hand is, and where the list ends. */
  #stride = 0;
  #at = 0;
  #end = 0;
  /** The record's fields, if it was not plain and the cursor read it. */
  #texts: readonly string[] | undefined;

  open(shape: RecordShape): void {
    this.#shape = shape;
    this.#stride = RECORD_HEAD + COLUMN_CELLS * shape.positions.length;
    this.splitter.open(shape);
  }

  /** Reads the record at the cursor, and stops at its last line end. It may throw a `RecordFault`. */
  read(cursor: Cursor): void {
    const { splitter } = this;
    const shape = this.#shape as RecordShape;
    if (cursor !== this.#cursor) [this.#cursor, this.bytes, this.#end] = [cursor, cursor.bytes, 0];
    while (this.#at < this.#end && splitter.records[this.#at] < cursor.at) this.#at += this.#stride;
    if (this.#at >= this.#end || splitter.records[this.#at] !== cursor.at) {
      this.#at = 0;
      this.#end = shape.delimiter === ' ' ? 0 : this.#stride * splitter.split(cursor.at, cursor.bytes.length);
    }
    this.#texts = this.#end > 0 ? undefined : readAny(cursor, shape);
    if (this.#end > 0) cursor.at = splitter.records[this.#at + 1];
  }

  /** Where a column is in `bytes`. Both are 0 in a record that is not plain. */
  start(column: number): number {
    return this.#texts ? 0 : this.#cell(column, 0);
  }

  end(column: number): number {
    return this.#texts ? 0 : this.#cell(column, 1);
  }

  /** An id that is equal for equal bytes, within one generation of the splitter, or −1 if the value has none. */
  number(column: number): number {
    return this.#texts ? -1 : this.#cell(column, 2);
  }

  text(column: number): string {
    return this.#texts?.[column] ?? (this.#cursor as Cursor).decode(this.start(column), this.end(column)).trim();
  }

  #cell(column: number, which: number): number {
    return this.splitter.records[this.#at + RECORD_HEAD + COLUMN_CELLS * column + which];
  }
}

/** A preset's records are one line each, so one that was cut off inside quotes spoils no other, and can be skipped. */
function restOfLine(cursor: Cursor, { delimiter, backslash }: RecordShape): string[] {
  const line = new Cursor(Buffer.from(`${cursor.line()}\n`), {
    format: 'csv',
    delimiter,
    backslash,
    encoding: 'utf-8',
  });
  line.moveTo(0, 0);
  try {
    return line.rest();
  } catch (fault) {
    throw fault instanceof UnclosedQuote ? new RecordFault('ends inside a quote; correct the row or remove it') : fault;
  }
}

function readAny(cursor: Cursor, shape: RecordShape): string[] {
  const { width, least, delimiter, positions } = shape;
  const { lines } = cursor;
  const texts = least ? restOfLine(cursor, shape) : cursor.rest();
  if (texts.length < (least ?? width) || (least === undefined && texts.slice(width).some(Boolean))) {
    const ragged = `has ${counted(texts.length, 'value')} where there are ${least ? 'at least ' : ''}${counted(least ?? width, 'column')}`;
    throw cursor.lines > lines
      ? new FatalFault(`${ragged}, and runs over several lines; look for a quote that is not closed`)
      : new RecordFault(`${ragged}; correct the row or remove it`);
  }
  if (cursor.lines > lines + 1 && texts.some((text) => text.split(delimiter).length > width))
    cursor.swallowedAt ??= lines;
  return positions.map((at) => texts[at] ?? '');
}

/** Memoises a function of one column's text. */
export class FieldMemo<T> {
  readonly #column: number;
  readonly #make: (text: string) => T;
  readonly #values: (T | undefined)[] = [];
  #generation = 0;

  constructor(column: number, make: (text: string) => T) {
    this.#column = column;
    this.#make = make;
  }

  of(fields: Fields): T {
    const number = fields.number(this.#column);
    if (number < 0) return this.#make(fields.text(this.#column));
    if (this.#generation !== fields.splitter.generation) this.forget();
    this.#generation = fields.splitter.generation;
    // An array with holes past its end would become a dictionary.
    while (this.#values.length <= number) this.#values.push(undefined);
    const value = this.#values[number] ?? this.#make(fields.text(this.#column));
    this.#values[number] = value;
    return value;
  }

  forget(): void {
    this.#values.length = 0;
  }
}
