/** Adds one record after another to a table of groups. A record that is bad changes no total. */

import { MAX_EXACT_DIGITS, MAX_MAGNITUDE } from '../../core/math/numbers.ts';
import { TimeZone } from '../../core/text/time-zone.ts';
import { grouped, quoted } from '../../core/text/wording.ts';
import { ZERO } from '../../formats/ascii.ts';
import { isGapAmong, type NumberStyle, numberIn } from '../../formats/cells.ts';
import { FatalFault, RecordFault } from '../../formats/faults.ts';
import { FieldMemo, type Fields } from '../../formats/logs/fields.ts';
import { TimeReader } from '../../formats/logs/timestamps.ts';
import { bucketFinder } from './buckets.ts';
import { GroupTable, KEY_MARK, TIME_BIAS } from './groups.ts';
import type { Query } from './query.ts';
import { countedValuesOf, type Term, textOf } from './terms.ts';

/** Each becomes a column. */
export const MAX_VALUES = 2000;

export function tooManyValues(name: string): string {
  return `takes the values of ${quoted(name)} past ${grouped(MAX_VALUES)}, each of which would be a column; put it in --by in place of --count-by`;
}

/** A few digits and nothing else, straight from bytes. NaN for anything else. */
function plainNumber(bytes: Uint8Array, start: number, end: number): number {
  let value = end > start && end - start <= MAX_EXACT_DIGITS ? 0 : Number.NaN;
  for (let at = start; at < end; at++)
    value = (bytes[at] - ZERO) >>> 0 < 10 ? 10 * value + bytes[at] - ZERO : Number.NaN;
  return value;
}

export class Combiner {
  table: GroupTable;
  /** Records outside the period. */
  outside = 0;
  readonly #query: Query;
  readonly times: TimeReader;
  readonly #bucketOf: ((instant: number) => number) | undefined;
  readonly #instants: FieldMemo<number> | undefined;
  readonly #keys: FieldMemo<number>[];
  readonly #counted: FieldMemo<number[]>[];
  readonly #buckets = new Map<number, number>();
  /** The record in hand: its group's tuple, its numbers and the cells of its values. */
  readonly #tuple: Int32Array;
  readonly #numbers: Float64Array;
  readonly #cells: number[][] = [];
  #bucket = Number.NaN;

  constructor(query: Query) {
    const { span, keys, numbers, counted, time } = query;
    this.#query = query;
    this.times = new TimeReader(new TimeZone(query.logZone), query.dateOrder);
    this.#bucketOf = span === undefined ? undefined : bucketFinder(span, new TimeZone(query.timeZone));
    this.#instants = time && new FieldMemo(time.column, (text) => this.times.read(this.#textOf(time, text)));
    this.#keys = keys.map(
      (key) =>
        new FieldMemo(key.column, (text) =>
          this.table.words.idOf(this.#textOf(key, text).replaceAll(KEY_MARK, '\ufffd')),
        ),
    );
    this.#counted = counted.map(({ column }, i) => new FieldMemo(column, (text) => this.#cellsOf(i, text)));
    this.#tuple = new Int32Array(keys.length + Number(span !== undefined));
    this.#numbers = new Float64Array(numbers.length);
    this.table = new GroupTable(this.#tuple.length, numbers.length);
  }

  /** Starts an empty table. */
  clear(): void {
    this.table = new GroupTable(this.#tuple.length, this.#numbers.length);
    this.#buckets.clear();
    this.#bucket = Number.NaN;
    for (const memo of [...this.#keys, ...this.#counted]) memo.forget();
  }

  add(fields: Fields, style: NumberStyle): void {
    const { time, keys, numbers, counted } = this.#query;
    const { table } = this;
    const tuple = this.#tuple;
    if (time && !this.#placeInTime(fields, time)) {
      this.outside++;
      return;
    }
    for (let i = 0; i < numbers.length; i++) this.#numbers[i] = this.#numberOf(fields, numbers[i], style);
    for (let i = 0, part = tuple.length - keys.length; i < keys.length; i++) tuple[part + i] = this.#keys[i].of(fields);
    for (let i = 0; i < counted.length; i++) this.#cells[i] = this.#counted[i].of(fields);

    const group = table.groupOf(tuple);
    const { counts } = table;
    const first = group * table.stride;
    counts[first]++;
    for (let i = 0; i < numbers.length; i++)
      if (!Number.isNaN(this.#numbers[i])) table.addNumber(group, i, this.#numbers[i]);
    for (let i = 0; i < counted.length; i++) {
      const cells = this.#cells[i];
      for (let at = 0; at < cells.length; at++) counts[first + cells[at]]++;
    }
  }

  /** Sets the bucket, and returns whether the record is in the period. */
  #placeInTime(fields: Fields, time: Term): boolean {
    const instant = this.#instantOf(fields, time);
    if (Number.isNaN(instant))
      throw new RecordFault(
        `has ${quoted(this.#stampOf(fields, time))} in column ${quoted(time.name)}, which cannot be read as a timestamp; correct it, or check --time and --date-order`,
      );
    const { period } = this.#query;
    if (instant < period.start || instant >= period.end) return false;
    const bucket = this.#bucketOf?.(instant);
    if (bucket === undefined || bucket === this.#bucket) return true;
    const id = this.#buckets.get(bucket) ?? this.table.words.idOf(String(bucket + TIME_BIAS));
    this.#buckets.set(bucket, id);
    this.#bucket = bucket;
    this.#tuple[0] = id;
    return true;
  }

  #instantOf(fields: Fields, time: Term): number {
    const { item, column } = time;
    if (this.#query.clock) return this.times.read(this.#stampOf(fields, time));
    const plain = item ? Number.NaN : this.times.plain(fields.bytes, fields.start(column), fields.end(column));
    return Number.isNaN(plain) ? (this.#instants?.of(fields) ?? Number.NaN) : plain;
  }

  #stampOf(fields: Fields, { column }: Term): string {
    const { clock } = this.#query;
    return clock ? `${fields.text(column)} ${fields.text(clock.column)}` : fields.text(column);
  }

  /** NaN for a gap. */
  #numberOf(fields: Fields, term: Term, style: NumberStyle): number {
    const { column } = term;
    const { gaps } = this.#query.options;
    const plain = gaps || term.item ? Number.NaN : plainNumber(fields.bytes, fields.start(column), fields.end(column));
    if (!Number.isNaN(plain)) return plain;
    const text = this.#textOf(term, fields.text(column));
    if (isGapAmong(text, gaps)) return Number.NaN;
    const value = numberIn(text, style);
    if (Math.abs(value) <= MAX_MAGNITUDE) return value;
    throw new RecordFault(
      `has ${quoted(text)} in column ${quoted(term.name)}, which is not a number within ±${MAX_MAGNITUDE}; correct it, list it in --gaps, or check --decimal and --thousands`,
    );
  }

  #textOf(term: Term, cell: string): string {
    return textOf(term, cell, this.#query.listSeparator);
  }

  #cellsOf(counted: number, text: string): number[] {
    const [term, { table }] = [this.#query.counted[counted], this];
    const before = table.values.length;
    const cells = countedValuesOf(term, text, this.#query.listSeparator).map((value) => table.cellOf([counted, value]));
    if (
      table.values.length > Math.max(before, MAX_VALUES) &&
      table.values.filter(([of]) => of === counted).length > MAX_VALUES
    )
      throw new FatalFault(tooManyValues(term.name));
    return cells;
  }
}
