/** Reads ranges of rows of .npy files into partitions. */
import type { Schema } from '../../core/data/schema.ts';
import type { Objects, Source, Task } from '../../core/engine/task.ts';
import type { Range } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { PLAIN_NUMBERS } from '../cells.ts';
import type { Rules } from '../options.ts';
import { ColumnBuilder } from '../partition/column-builder.ts';
import { packMatrix } from '../partition/dense.ts';
import type { Loaded } from '../partition/table.ts';
import { type Header, readHeader } from './header.ts';
import { decodeNumbers } from './numbers.ts';

/** Some rows of one file. */
export interface Piece extends Range {
  readonly source: Source;
  readonly header: Header;
}

export interface ReadInput {
  /** Each becomes a partition. `constants` are the slots that its file's path fills. */
  readonly pieces: readonly (Piece & { readonly constants: readonly [slot: number, text: string][] })[];
  /** For each slot, its column in the files, or −1. */
  readonly positions: readonly number[];
  readonly schema: Schema;
  readonly rules: Rules;
}

const COLUMNS_AT_ONCE = 16;

export const planNpy: Task<{ readonly files: readonly Source[] }, Header[]> = {
  name: 'plan-npy',
  phase: 'parse',
  run: ({ files }, objects) => pooled(files, 1, (source) => readHeader(objects, source)),
};

/** Whether each column of the piece needs a request of its own. */
export function isScattered({ start, end, header }: Omit<Piece, 'source'>): boolean {
  return header.fortran && end - start < header.rows;
}

/** The stored values of some columns. Row r of the i-th is value number `starts[i] + r * step`. */
export async function fetchColumns(
  objects: Objects,
  piece: Piece,
  positions: readonly number[],
): Promise<{ buffer: ArrayBuffer; starts: Int32Array; step: number }> {
  const { size, fortran, columns, rows: allRows, start: offset } = piece.header;
  const rows = piece.end - piece.start;
  const buffer = new ArrayBuffer(size * rows * (isScattered(piece) ? positions.length : columns));
  const fetch = (first: number, count: number, to: number): Promise<unknown> =>
    objects.readSource(
      piece.source,
      { start: offset + size * first, end: offset + size * (first + count) },
      new Uint8Array(buffer, size * to, size * count),
    );
  if (isScattered(piece)) {
    await pooled(positions, COLUMNS_AT_ONCE, (at, i) => fetch(at * allRows + piece.start, rows, i * rows));
    return { buffer, starts: Int32Array.from(positions, (_, i) => i * rows), step: 1 };
  }
  await fetch(piece.start * columns, rows * columns, 0);
  return {
    buffer,
    starts: Int32Array.from(positions, (at) => (fortran ? at * rows : at)),
    step: fortran ? 1 : columns,
  };
}

async function readPiece(
  objects: Objects,
  piece: ReadInput['pieces'][number],
  { positions, schema, rules }: ReadInput,
): Promise<Loaded> {
  const rows = piece.end - piece.start;
  const inFile = positions.filter((at) => at >= 0);
  const { buffer, starts, step } = await fetchColumns(objects, piece, inFile);
  const { floats, exact } = decodeNumbers(buffer, piece.header.type, piece.header.bigEndian);
  const columns = packMatrix({ values: floats, rows, step }, starts);
  const builder = new ColumnBuilder(schema, rules, rows);
  const constants = new Map(piece.constants);
  for (let slot = 0, next = 0; slot < positions.length; slot++) {
    const constant = constants.get(slot);
    if (constant !== undefined) {
      builder.addCells((reader) => reader.text(constant, PLAIN_NUMBERS));
      continue;
    }
    const [column, start] = [columns[next], starts[next++]];
    if (builder.accepts(column)) builder.addAsItIs(column);
    else {
      builder.addCells((reader, row) => {
        const value = exact[start + row * step];
        return typeof value === 'number' ? reader.number(value) : reader.text(String(value), PLAIN_NUMBERS);
      });
    }
  }
  return builder.store(objects, (row) => `Row ${piece.start + row} of ${piece.source.name}`);
}

export function readPieces(input: ReadInput, objects: Objects): Promise<Loaded[]> {
  return pooled(input.pieces, 1, (piece) => readPiece(objects, piece, input));
}

export const readNpy: Task<ReadInput, Loaded[]> = { name: 'npy', phase: 'parse', run: readPieces };
