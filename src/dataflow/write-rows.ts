/** Output files with lines for each row. Tasks store their text in pieces, which the driver only joins. */

import { concatenate } from '../core/data/batch.ts';
import type { Objects, Ref } from '../core/engine/task.ts';
import type { OutputFile } from '../core/jobs/job.ts';
import { largest, smallest, sum } from '../core/math/numbers.ts';
import type { Range } from '../core/math/range.ts';
import { lowerBound } from '../core/math/range.ts';
import { MEGABYTE } from '../core/text/wording.ts';
import { TextOut } from '../formats/write/text-out.ts';
import type { Cost, Mapped } from './stage.ts';

const PIECE_BYTES = 2 * MEGABYTE;
/** Lines are written so many values at a time, which keeps the values and their digits in the processor's cache. */
const VALUES_AT_ONCE = 2 ** 13;

/** Ascending row numbers, and arrays that each have a fixed number of values for each row. */
export type RowValues<Name extends string = never> = Readonly<Record<Name | 'rows', Float64Array>>;

export interface RowFormat<Name extends string = never> {
  readonly name: string;
  readonly header: string;
  /** Whole lines only, since a later task may read a piece alone. */
  write(out: TextOut, values: RowValues<Name>): void;
}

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
  Math.ceil((VALUES_AT_ONCE * values.rows.length) / sum(Object.values(values).map(({ length }) => length)));

/** One task's part of some files. */
export class RowWriter<Name extends string = never> {
  readonly #objects: Objects;
  readonly #files: readonly { format: RowFormat<Name>; out: TextOut; pieces: Ref<Uint8Array>[] }[];

  constructor(objects: Objects, formats: readonly RowFormat<Name>[]) {
    this.#objects = objects;
    this.#files = formats.map((format) => ({ format, out: new TextOut(), pieces: [] }));
  }

  /** Its rows must follow those that were added before. */
  async add(values: RowValues<Name>): Promise<void> {
    for (let first = 0, step = rowsAtOnce(values); first < values.rows.length; first += step) {
      const some = between(values, first, first + step);
      for (const { format, out } of this.#files) format.write(out, some);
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
  async finish(): Promise<Ref<Uint8Array>[][]> {
    await this.#store(1);
    return this.#files.map(({ pieces }) => pieces);
  }

  async #store(leastBytes: number): Promise<void> {
    for (const { out, pieces } of this.#files) {
      if (out.length < leastBytes) continue;
      pieces.push(...(await this.#objects.putEach([out.view()])));
      out.length = 0;
    }
  }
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
  formats: readonly Pick<RowFormat, 'name' | 'header'>[],
  { outputs, writes }: Mapped<{ readonly pieces: readonly (readonly Ref<Uint8Array>[])[] }>,
): OutputFile[] {
  return formats.map(({ name, header }, i) => ({
    name,
    pieces: [header, ...outputs.flatMap(({ pieces }) => pieces[i])],
    planned: writes[i],
  }));
}
