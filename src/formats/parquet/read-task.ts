/** Reads some rows of Parquet files into partitions, one column at a time. */
import type { DecodedArray } from 'hyparquet';
import { concatenate } from '../../core/data/batch.ts';
import { fieldsOf, type Schema } from '../../core/data/schema.ts';
import type { Objects, Source, Task } from '../../core/engine/task.ts';
import { divide, overlaps, type Range } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { PLAIN_NUMBERS } from '../cells.ts';
import type { Rules } from '../options.ts';
import { ColumnBuilder } from '../partition/column-builder.ts';
import type { Loaded } from '../partition/table.ts';
import { addLists, cellOf, joinLists, vectorReader } from './cells.ts';
import { isNumberList } from './columns.ts';
import { openParquetFile, type ParquetFile } from './file.ts';
import type { PageRun } from './page-runs.ts';

export interface RowsPiece extends Range {
  readonly source: Source;
  /** For each slot, its column in the file, or the text that the file's path gives it. */
  readonly columns: readonly (string | { readonly constant: string })[];
  readonly partitions: number;
  /** Where the rows are part of one row group, the pages that hold them. Any other column is fetched whole. */
  readonly pages?: readonly (readonly [column: string, run: PageRun])[] | undefined;
}

interface ReadInput {
  readonly pieces: readonly RowsPiece[];
  readonly schema: Schema;
  readonly rules: Rules;
}

/** Reads each row group that some rows overlap. */
function inGroups<Part>(
  file: ParquetFile,
  rows: Range,
  read: (group: number, rows: Range) => Promise<Part>,
): Promise<Part[]> {
  const groups = file.groups.filter((each) => overlaps(each, rows));
  return pooled(groups, 1, ({ group, start, end }) =>
    read(group, { start: Math.max(start, rows.start), end: Math.min(end, rows.end) }),
  );
}

function joinValues(parts: readonly DecodedArray[]): DecodedArray {
  if (parts.length > 1 && parts.every((part) => part instanceof Float64Array)) return concatenate(parts);
  return parts.length === 1 ? parts[0] : parts.flatMap((part) => Array.from(part as ArrayLike<unknown>));
}

async function readPiece(objects: Objects, piece: RowsPiece, { schema, rules }: ReadInput): Promise<Loaded[]> {
  const file = await openParquetFile(objects, piece.source);
  const lists = new Set(file.columns.filter(isNumberList).map(({ element }) => element.name));
  const runs = new Map(piece.pages);
  const ranges = divide({ start: 0, end: piece.end - piece.start }, piece.partitions);
  const builders = ranges.map(({ start, end }) => new ColumnBuilder(schema, rules, end - start));
  for (const [slot, { kind }] of fieldsOf(schema).entries()) {
    const column = piece.columns[slot];
    if (typeof column !== 'string') {
      for (const builder of builders) builder.addCells((reader) => reader.text(column.constant, PLAIN_NUMBERS));
      continue;
    }
    const run = runs.get(column);
    if (kind === 'vector' && lists.has(column)) {
      const all = joinLists(await inGroups(file, piece, (group, rows) => file.readLists(column, group, rows, run)));
      for (const [i, range] of ranges.entries()) addLists(builders[i], all, range);
      continue;
    }
    const values = joinValues(await inGroups(file, piece, (group, rows) => file.read(column, group, rows, run)));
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

export async function readPieces(input: ReadInput, objects: Objects): Promise<Loaded[]> {
  return (await pooled(input.pieces, 1, (piece) => readPiece(objects, piece, input))).flat();
}

export const readParquet: Task<ReadInput, Loaded[]> = { name: 'parquet', phase: 'parse', run: readPieces };
