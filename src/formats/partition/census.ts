/** Counts what each column of a table holds, for `inspect` and for the headers that writers need. */
import { type Column, holdsFloats, valuesOf } from '../../core/data/column.ts';
import type { Field } from '../../core/data/schema.ts';
import { type ColumnCensus, MAX_CLASSES, type Partition, type Table } from '../../core/data/table.ts';
import { isDense, isVector } from '../../core/data/vector.ts';
import type { Ref, Run, Task } from '../../core/engine/task.ts';
import { sum, tally } from '../../core/math/numbers.ts';
import { inShares } from '../../core/math/range.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import { withoutDropped } from './subset.ts';

/** The total length of a column's distinct values. Longer ones are free text, which must not be sent to the driver. */
const MAX_LISTED_LENGTH = 200_000;
const MAX_PARTS_PER_TASK = 500;

function emptyCensus(): ColumnCensus {
  return {
    gaps: 0,
    count: 0,
    least: Number.POSITIVE_INFINITY,
    most: Number.NEGATIVE_INFINITY,
    whole: true,
    values: [],
    overflow: false,
  };
}

function addValues(census: ColumnCensus, more: Iterable<readonly [string, number]>): void {
  const counts = new Map(census.values);
  let length = sum(census.values.map(([text]) => text.length));
  for (const [text, rows] of more) {
    if (!counts.has(text)) length += text.length;
    census.overflow ||= length > MAX_LISTED_LENGTH || (counts.size === MAX_CLASSES && !counts.has(text));
    if (!census.overflow) tally(counts, text, rows);
  }
  census.values = [...counts];
}

function merge(into: ColumnCensus, other: ColumnCensus): void {
  into.gaps += other.gaps;
  into.count += other.count;
  into.least = Math.min(into.least, other.least);
  into.most = Math.max(into.most, other.most);
  into.whole &&= other.whole;
  if (other.values.length > 0 && !into.overflow) addValues(into, other.values);
  into.overflow ||= other.overflow;
}

/** A column packed as integers is whole if its divisor is 1, and not if it is more. */
function measure({ values, divisor, gaps, least, most }: Column): ColumnCensus {
  const whole = holdsFloats(values) ? values.every((value) => !(value % 1)) : divisor === 1;
  return { ...emptyCensus(), gaps, count: values.length - gaps, least, most, whole };
}

/** As if the vector were stored without its zeros. */
function measureDense(elements: readonly Column[]): ColumnCensus {
  const census = emptyCensus();
  for (const element of elements) {
    const values = valuesOf(element);
    let kept = 0;
    for (let row = 0; row < values.length; row++) if (values[row] !== 0) values[kept++] = values[row];
    merge(census, measure(packColumn(values.subarray(0, kept))));
  }
  return census;
}

function countValues(column: Column): [string, number][] {
  const { values, divisor, least, most, categories } = column;
  if (holdsFloats(values) || divisor > 1 || !(most - least < Math.max(values.length, MAX_CLASSES))) {
    const counts = new Map<number, number>();
    for (const value of valuesOf(column)) if (!Number.isNaN(value) && counts.size <= MAX_CLASSES) tally(counts, value);
    return [...counts].map(([value, rows]) => [String(value), rows]);
  }
  const counts = new Int32Array(Math.max(0, most - least + 1));
  for (let row = 0; row < values.length; row++) if (values[row] >= least) counts[values[row] - least]++;
  const found: [string, number][] = [];
  for (let i = 0; i < counts.length && found.length <= MAX_CLASSES; i++) {
    if (counts[i] > 0) found.push([categories?.[least + i] ?? String(least + i), counts[i]]);
  }
  return found;
}

/** Taken as a partition is stored, while its columns are at hand. */
export function partitionCensus(partition: Partition, fields: readonly Field[]): ColumnCensus[] {
  return withoutDropped(partition).features.map((column, i) => {
    if (isDense(column)) return measureDense(column.elements);
    if (isVector(column)) return measure(column.values);
    const census = measure(column);
    if (fields[i].kind === 'nominal' || fields[i].output) addValues(census, countValues(column));
    return census;
  });
}

function mergeAll(into: ColumnCensus[], others: readonly ColumnCensus[]): ColumnCensus[] {
  for (const [i, other] of others.entries()) {
    into[i] ??= emptyCensus();
    merge(into[i], other);
  }
  return into;
}

export const mergeCensuses: Task<readonly Ref<readonly ColumnCensus[]>[], ColumnCensus[]> = {
  name: 'census',
  phase: 'prepare',
  uncached: true,
  async run(refs, context) {
    const all: ColumnCensus[] = [];
    for (const ref of refs) mergeAll(all, await context.get(ref));
    return all;
  },
};

/** The table must have been read whole. */
export async function takeCensus(run: Run, { parts }: Table): Promise<ColumnCensus[]> {
  const refs = parts.flatMap(({ census }) => census ?? []);
  const outputs = await run.wave(mergeCensuses, inShares(refs, run.resources.workers, MAX_PARTS_PER_TASK));
  return outputs.reduce(mergeAll, []);
}
