/** Adds decoded Parquet values to a partition: single cells, lists of numbers and Spark's ML vectors. */
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { counted, namesFlag, quoted } from '../../core/text/wording.ts';
import { PLAIN_NUMBERS } from '../cells.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import type { CellReader } from '../partition/cell-reader.ts';
import type { ColumnBuilder } from '../partition/column-builder.ts';
import { denseVector } from '../partition/dense.ts';
import type { VectorBuilder } from '../partition/vector-builder.ts';
import type { Lists } from './lists.ts';

/** Spark's form: type 0 is sparse and 1 is dense. */
interface SparkVector {
  readonly type: number;
  readonly size?: number;
  readonly indices?: ArrayLike<number>;
  readonly values?: ArrayLike<unknown>;
}

function textOf(value: unknown): string {
  if (typeof value !== 'object') return String(value);
  if (value instanceof Uint8Array) return Buffer.from(value).toString('hex');
  return JSON.stringify(value, (_, item) =>
    typeof item === 'bigint' ? (Number.isSafeInteger(Number(item)) ? Number(item) : String(item)) : item,
  );
}

/** Parquet marks its gaps itself, so any string is a value. */
export function cellOf(reader: CellReader, value: unknown): number {
  if (typeof value === 'number') return reader.number(value);
  if (value === null || value === undefined) return reader.gap();
  if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return reader.number(Number(value));
  if (reader.field.kind === 'numeric' && /^(true|false)$/i.test(String(value)))
    return Number(/^t/i.test(String(value)));
  return reader.text(textOf(value).trim(), PLAIN_NUMBERS, true);
}

/** Returns a function that adds one row's vector, and holds all of them to one length. */
export function vectorReader(known?: number): (reader: CellReader, value: unknown, into: VectorBuilder) => void {
  let length = known;
  return (reader, value, into) => {
    const { name, names, origin = 0 } = reader.field;
    const vector = (Array.isArray(value) || ArrayBuffer.isView(value) ? { type: 1, values: value } : value) as
      | SparkVector
      | null
      | undefined;
    const values = vector?.values;
    if (!values)
      throw new RecordFault(
        `has no vector in column ${quoted(name)}; add one, or pass ${namesFlag('--ignore', [name])}`,
      );
    const size = vector.type === 0 ? (vector.size ?? 0) : values.length;
    length = names?.length ?? length ?? size;
    if (size !== length)
      throw new FatalFault(
        `has ${counted(size, 'number')} in column ${quoted(name)} where others have ${length}; pass ${namesFlag('--ignore', [name])}, or --categorical to keep it as text`,
      );
    let highest = -1;
    for (let i = 0; i < values.length; i++) {
      const index = vector.type === 0 ? (vector.indices?.[i] ?? -1) : i;
      if (!(index >= 0 && index < size))
        throw new RecordFault(`has an index outside its vector in column ${quoted(name)}; correct it`);
      highest = Math.max(highest, index);
      into.add(index + origin, cellOf(reader, values[i]));
    }
    // A zero at the end takes no room, and records the length.
    if (highest < size - 1) into.add(size - 1 + origin, 0);
  };
}

/** Their rows, one after another. */
export function joinLists(all: readonly Lists[]): Lists {
  if (all.length === 1) return all[0];
  const rows = sum(all.map(({ nulls }) => nulls.length));
  const values = new (all[0].values instanceof Float32Array ? Float32Array : Float64Array)(
    sum(all.map((each) => each.values.length)),
  );
  const [offsets, nulls] = [new Int32Array(rows + 1), new Uint8Array(rows)];
  let row = 0;
  for (const each of all) {
    const before = offsets[row];
    values.set(each.values, before);
    offsets.set(
      each.offsets.map((offset) => before + offset),
      row,
    );
    nulls.set(each.nulls, row);
    row += each.nulls.length;
  }
  return { values, offsets, nulls, rounded: all.some(({ rounded }) => rounded) };
}

/** Adds some rows as a dense vector if none needs a closer look, and otherwise one value at a time. */
export function addLists(
  builder: ColumnBuilder,
  { values, offsets, nulls, rounded }: Lists,
  { start, end }: Range,
): void {
  const { names, origin } = builder.reader.field;
  builder.reader.rounded ||= rounded;
  const first = Math.max(0, nulls.indexOf(0));
  const size = names?.length ?? offsets[first + 1] - offsets[first];
  const even = nulls.subarray(start, end).every((_, i) => offsets[start + i + 1] - offsets[start + i] === size);
  const dense = even && !origin ? denseVector(values.subarray(offsets[start], offsets[end]), end - start) : undefined;
  if (dense?.elements.every((element) => builder.accepts(element))) builder.addAsItIs(dense);
  else {
    const readVector = vectorReader(size);
    const listAt = (row: number): unknown => (nulls[row] ? null : values.subarray(offsets[row], offsets[row + 1]));
    builder.addVectors((reader, row, into) => readVector(reader, listAt(start + row), into));
  }
}
