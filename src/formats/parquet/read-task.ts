/** Reads some rows of Parquet files into partitions, one column at a time. */
import type { DecodedArray } from 'hyparquet';
import { concatenate } from '../../core/data/batch.ts';
import { fieldsOf, type Schema } from '../../core/data/schema.ts';
import type { Objects, Source, Task } from '../../core/engine/task.ts';
import { divide, overlaps, type Range } from '../../core/math/range.ts';
import { counted, namesFlag, quoted } from '../../core/text/wording.ts';
import { PLAIN_NUMBERS } from '../cells.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import type { Rules } from '../options.ts';
import type { CellReader } from '../partition/cell-reader.ts';
import { ColumnBuilder } from '../partition/column-builder.ts';
import type { Loaded } from '../partition/table.ts';
import type { VectorBuilder } from '../partition/vector-builder.ts';
import { openParquetFile, type ParquetFile } from './file.ts';

interface RowsPiece extends Range {
  readonly source: Source;
  /** For each slot, its column in the file, or the text that the file's path gives it. */
  readonly columns: readonly (string | { readonly constant: string })[];
  readonly partitions: number;
}

interface ReadInput {
  readonly pieces: readonly RowsPiece[];
  readonly schema: Schema;
  readonly rules: Rules;
}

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
function cellOf(reader: CellReader, value: unknown): number {
  if (typeof value === 'number') return reader.number(value);
  if (value === null || value === undefined) return reader.gap();
  if (typeof value === 'bigint' && Number.isSafeInteger(Number(value))) return reader.number(Number(value));
  if (reader.field.kind === 'numeric' && /^(true|false)$/i.test(String(value)))
    return Number(/^t/i.test(String(value)));
  return reader.text(textOf(value).trim(), PLAIN_NUMBERS, true);
}

/** Returns a function that adds one row's vector, and holds all of them to one length. */
function vectorReader(): (reader: CellReader, value: unknown, into: VectorBuilder) => void {
  let length: number | undefined;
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
    length ??= names?.length ?? size;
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

async function readRows(file: ParquetFile, column: string, rows: Range): Promise<DecodedArray> {
  const parts: DecodedArray[] = [];
  for (const { group, start, end } of file.groups.filter((each) => overlaps(each, rows))) {
    parts.push(await file.read(column, group, { start: Math.max(start, rows.start), end: Math.min(end, rows.end) }));
  }
  if (parts.length > 1 && parts.every((part) => part instanceof Float64Array)) return concatenate(parts);
  return parts.length === 1 ? parts[0] : parts.flatMap((part) => Array.from(part as ArrayLike<unknown>));
}

async function readPiece(objects: Objects, piece: RowsPiece, { schema, rules }: ReadInput): Promise<Loaded[]> {
  const file = await openParquetFile(objects, piece.source);
  const ranges = divide({ start: 0, end: piece.end - piece.start }, piece.partitions);
  const builders = ranges.map(({ start, end }) => new ColumnBuilder(schema, rules, end - start));
  for (const [slot, { kind }] of fieldsOf(schema).entries()) {
    const column = piece.columns[slot];
    if (typeof column !== 'string') {
      for (const builder of builders) builder.addCells((reader) => reader.text(column.constant, PLAIN_NUMBERS));
      continue;
    }
    const values = await readRows(file, column, piece);
    const readVector = vectorReader();
    for (const [i, { start }] of ranges.entries()) {
      if (kind === 'vector')
        builders[i].addVectors((reader, row, into) => readVector(reader, values[start + row], into));
      else builders[i].addCells((reader, row) => cellOf(reader, values[start + row]));
    }
  }
  const loaded: Loaded[] = [];
  for (const [i, { start }] of ranges.entries()) {
    loaded.push(await builders[i].store(objects, (row) => `Row ${piece.start + start + row} of ${piece.source.name}`));
  }
  return loaded;
}

export const readParquet: Task<ReadInput, Loaded[]> = {
  name: 'parquet',
  phase: 'parse',
  async run(input, context) {
    const loaded: Loaded[] = [];
    for (const piece of input.pieces) loaded.push(...(await readPiece(context, piece, input)));
    return loaded;
  },
};
