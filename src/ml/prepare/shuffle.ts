/** How values get from one wave to the next: a writer stores one object, of which each reader takes its own record. */
import { halveRange } from '../../core/engine/halves.ts';
import type { Halves, Objects, Ref } from '../../core/engine/task.ts';
import { batched, lowerBound, type Range } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import type { Stretch } from './population.ts';

/** For each reader, what one task left it: one record, or more if the task was split. */
export type Scattered<T> = readonly (readonly Ref<T>[])[];

export const FETCHED_AT_ONCE_BYTES = 8 * MEGABYTE;
const FETCHES_AT_ONCE = 8;

export async function scatter<T>(objects: Objects, values: readonly T[]): Promise<Scattered<T>> {
  return (await objects.putEach(values)).map((ref) => [ref]);
}

/** Splits a task that scatters, by halving the range that says what it works on. */
export function halveScatter<Input, T>(
  range: Range,
  inputFor: (half: Range) => Input,
): Halves<Input, Scattered<T>> | undefined {
  return halveRange<Input, Scattered<T>>(range, inputFor, (a, b) => a.map((own, reader) => [...own, ...b[reader]]));
}

export function halveStretch<Input extends { readonly rows: Stretch }, T>(
  input: Input,
): Halves<Input, Scattered<T>> | undefined {
  const { rows } = input;
  return halveScatter(rows.ranks, (half) => ({ ...input, rows: { ...rows, ranks: { ...rows.ranks, ...half } } }));
}

/** In the order of the writers. */
export function addressedTo<T>(reader: number, writers: readonly Scattered<T>[]): Ref<T>[] {
  return writers.flatMap((writer) => writer[reader]);
}

/** In order. Small records are fetched several at a time, since each costs a wait. */
export async function* fetched<T>(objects: Objects, refs: readonly Ref<T>[]): AsyncGenerator<T> {
  for (const batch of batched(refs, ({ start, end }) => end - start, FETCHED_AT_ONCE_BYTES))
    yield* await pooled(batch, FETCHES_AT_ONCE, (ref) => objects.get(ref));
}

/** For readers that own adjacent ranges of rows with these ends. Each gets its rows counted from its first. */
export function scatterRows(
  objects: Objects,
  rows: Float64Array,
  ends: readonly number[],
): Promise<Scattered<Int32Array>> {
  const starts = Float64Array.from([0].concat(ends));
  // Rows mostly come in runs for one reader.
  let owner = 0;
  const ownerOf = (row: number): number => {
    if (row < starts[owner] || row >= starts[owner + 1]) owner = lowerBound(starts, row + 1) - 1;
    return owner;
  };
  const sizes = new Int32Array(ends.length);
  for (let i = 0; i < rows.length; i++) sizes[ownerOf(rows[i])]++;
  const lists = Array.from(sizes, (size) => new Int32Array(size));
  for (let i = rows.length - 1; i >= 0; i--) lists[ownerOf(rows[i])][--sizes[owner]] = rows[i] - starts[owner];
  return scatter(objects, lists);
}
