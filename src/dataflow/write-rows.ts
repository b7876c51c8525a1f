/** Output files with lines for each row. Tasks store their text in pieces, which the driver only joins, or stage their cells. */

import { concatenate } from '../core/data/batch.ts';
import type { Objects, Ref } from '../core/engine/task.ts';
import type { OutputFile } from '../core/jobs/job.ts';
import { largest, smallest, sum } from '../core/math/numbers.ts';
import type { Range } from '../core/math/range.ts';
import { lowerBound } from '../core/math/range.ts';
import { MEGABYTE } from '../core/text/wording.ts';
import { csvHeader, csvLineWriter } from '../formats/csv/write.ts';
import { CELLS_AT_ONCE, type LineColumn } from '../formats/write/lines.ts';
import { TextOut } from '../formats/write/text-out.ts';
import { volumeOf } from './dataset.ts';
import type { Cost, Mapped } from './stage.ts';
import { CELL_BYTES, type StagedLines, type StagedPiece } from './staged-lines.ts';

const PIECE_BYTES = 2 * MEGABYTE;

/** Ascending row numbers, and arrays that each have a fixed number of values for each row. A row may be repeated, except in `interleave`. */
export type RowValues<Name extends string = never> = Readonly<Record<Name | 'rows', Float64Array>>;

/** A file of typed columns. Its name is that of its CSV. */
export interface RowTable<Name extends string = never> {
  readonly name: string;
  /** The headings of any columns of text that come first. A `RowWriter` writes none. */
  readonly keys?: readonly string[];
  readonly columns: readonly LineColumn[];
  /** Set where tasks store its cells and not CSV, for a later wave that adds ids or writes Parquet. */
  readonly staged?: boolean | undefined;
  /** Line after line. They are used before the next call. */
  cells(values: RowValues<Name>): Float64Array;
}

/** A file of another program's, which is always written as it is. */
export interface RowText<Name extends string = never> {
  readonly name: string;
  readonly header: string;
  write(out: TextOut, values: RowValues<Name>): void;
}

export type RowFormat<Name extends string = never> = RowTable<Name> | RowText<Name>;

/** One that is `staged` has no pieces yet. */
export type WrittenFile = OutputFile & { readonly staged?: StagedLines };

export type RowPiece = Ref<Uint8Array> | StagedPiece;

function mapColumns<Name extends string>(
  values: RowValues<Name>,
  change: (column: Float64Array, perRow: number, name: Name) => Float64Array,
): RowValues<Name> {
  const columns = Object.entries<Float64Array>(values).map(([name, column]) => [
    name,
    change(column, column.length / values.rows.length, name as Name),
  ]);
  return Object.fromEntries(columns);
}

function between<Name extends string>(values: RowValues<Name>, first: number, end: number): RowValues<Name> {
  return mapColumns(values, (column, perRow) => column.subarray(first * perRow, end * perRow));
}

export function joinRowValues<Name extends string>(all: readonly RowValues<Name>[]): RowValues<Name> {
  return mapColumns(all[0], (_, __, name) => concatenate(all.map((values) => values[name])));
}

/** Values whose rows lie between one another within a range, as one in row order. */
function inRowOrder<Name extends string>(all: readonly RowValues<Name>[], { start, end }: Range): RowValues<Name> {
  const places = new Int32Array(end - start);
  for (const { rows } of all) for (let i = 0; i < rows.length; i++) places[rows[i] - start] = 1;
  for (let i = 1; i < places.length; i++) places[i] += places[i - 1];
  return mapColumns(all[0], (_, perRow, name) => {
    const merged = new Float64Array(places[places.length - 1] * perRow);
    for (const { rows, [name]: column } of all)
      for (let i = 0; i < rows.length; i++)
        for (let j = 0, to = (places[rows[i] - start] - 1) * perRow; j < perRow; j++)
          merged[to + j] = column[i * perRow + j];
    return merged;
  });
}

const rowsAtOnce = (values: RowValues): number =>
  Math.ceil((CELLS_AT_ONCE * values.rows.length) / sum(Object.values(values).map(({ length }) => length)));

function writerOf<Name extends string>(format: RowFormat<Name>): RowText<Name>['write'] {
  if ('write' in format) return format.write;
  const writeCsv = csvLineWriter(format.columns);
  return (out, values) => {
    const cells = format.cells(values);
    if (format.staged) out.bytes(new Uint8Array(cells.buffer, cells.byteOffset, cells.byteLength));
    else writeCsv(out, { cells });
  };
}

async function storePiece<Name extends string>(
  objects: Objects,
  format: RowFormat<Name>,
  bytes: Uint8Array,
): Promise<RowPiece> {
  if ('write' in format || !format.staged) return (await objects.putEach([bytes]))[0];
  const cells = new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / CELL_BYTES);
  const [ref] = await objects.putEach([{ keys: [], cells }]);
  return { ...ref, lines: cells.length / format.columns.length };
}

/** One task's part of some files. */
export class RowWriter<Name extends string = never> {
  readonly #objects: Objects;
  readonly #files: readonly {
    format: RowFormat<Name>;
    write: RowText<Name>['write'];
    out: TextOut;
    pieces: RowPiece[];
  }[];

  constructor(objects: Objects, formats: readonly RowFormat<Name>[]) {
    this.#objects = objects;
    this.#files = formats.map((format) => ({ format, write: writerOf(format), out: new TextOut(), pieces: [] }));
  }

  /** Its rows must follow those that were added before. */
  async add(values: RowValues<Name>): Promise<void> {
    for (let first = 0, step = rowsAtOnce(values); first < values.rows.length; first += step) {
      const some = between(values, first, first + step);
      for (const { write, out } of this.#files) write(out, some);
      if (this.#files.some(({ out }) => out.length >= PIECE_BYTES)) await this.#store(PIECE_BYTES);
    }
  }

  /** For rows that lie between one another, as those of folds do. They are put in order a few at a time. */
  async interleave(all: readonly RowValues<Name>[]): Promise<void> {
    const filled = this.#files.length > 0 ? all.filter(({ rows }) => rows.length > 0) : [];
    if (filled.length === 1) return this.add(filled[0]);
    const [step, end] = [
      smallest(filled.map(rowsAtOnce)),
      1 + largest(filled.map(({ rows }) => rows[rows.length - 1])),
    ];
    for (let start = smallest(filled.map(({ rows }) => rows[0])); start < end; start += step) {
      const some = filled
        .map((values) => between(values, lowerBound(values.rows, start), lowerBound(values.rows, start + step)))
        .filter(({ rows }) => rows.length > 0);
      if (some.length > 0) await this.add(some.length > 1 ? inRowOrder(some, { start, end: start + step }) : some[0]);
    }
  }

  /** The pieces of each file. */
  async finish(): Promise<RowPiece[][]> {
    await this.#store(1);
    return this.#files.map(({ pieces }) => pieces);
  }

  async #store(leastBytes: number): Promise<void> {
    for (const { format, out, pieces } of this.#files) {
      if (out.length < leastBytes) continue;
      pieces.push(await storePiece(this.#objects, format, out.view()));
      out.length = 0;
    }
  }
}

/** About the bytes of a line of CSV, in a table of so many `rows`. */
export function csvLineBytes(columns: readonly LineColumn[], rows: number): number {
  const digits = String(rows).length + 1;
  const bytes = { row: digits, neighbor: digits, integer: 2, word: 2, number: 20 };
  return sum(columns.map(({ type }) => bytes[type]));
}

/** About what a `RowWriter` stores for a line. */
export function lineBytes({ columns, staged }: Pick<RowTable, 'columns' | 'staged'>, rows: number): number {
  return staged ? CELL_BYTES * columns.length : csvLineBytes(columns, rows);
}

/** The writes and the memory of a task that writes so many bytes of each file. */
export function writingCost(fileBytes: readonly number[]): Required<Pick<Cost, 'bytes' | 'writes'>> {
  return {
    bytes: sum(fileBytes.map((bytes) => 3 * Math.min(bytes, PIECE_BYTES))),
    writes: fileBytes.map((bytes) => ({ count: Math.ceil(bytes / PIECE_BYTES), bytes })),
  };
}

/** The files that a wave's tasks wrote, whose shares must have been in row order. */
export function writtenFiles(
  formats: readonly (Omit<RowTable, 'cells'> | Omit<RowText, 'write'>)[],
  { outputs, writes }: Pick<Mapped<{ readonly pieces: readonly (readonly RowPiece[])[] }>, 'outputs' | 'writes'>,
): WrittenFile[] {
  return formats.map((format, i) => {
    const [{ name }, planned, pieces] = [format, writes[i], outputs.flatMap((output) => output.pieces[i])];
    if ('header' in format) return { name, planned, pieces: [format.header, ...(pieces as Ref<Uint8Array>[])] };
    const { keys = [], columns } = format;
    const header = csvHeader([...keys, ...columns.map((column) => column.name)]);
    if (!format.staged) return { name, planned, pieces: [header, ...(pieces as Ref<Uint8Array>[])] };
    // Only a plan has no outputs.
    const [blocks, isPlanned] = [pieces as StagedPiece[], outputs.length === 0];
    const lines = isPlanned
      ? Math.round(planned.bytes / CELL_BYTES / columns.length)
      : sum(blocks.map((block) => block.lines));
    return {
      name,
      pieces: [],
      staged: { keys, columns, blocks, lines, stored: isPlanned ? planned : volumeOf(blocks) },
    };
  });
}
