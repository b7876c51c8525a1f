/** Counts what each column of a table holds, for `inspect` and for the headers that writers need. */
import { type Column, valuesOf } from '../core/column.ts';
import { tally } from '../core/numbers.ts';
import { divide } from '../core/range.ts';
import { type Field, keptRows, MAX_CLASSES, type Partition, type Table } from '../core/table.ts';
import type { Ref, Run, Task } from '../core/task.ts';
import { isVector, type VectorColumn } from '../core/vector.ts';

/** Of the rows that are not left out. A vector's figures are over its values that are not zero. */
export interface ColumnCensus {
  gaps: number;
  count: number;
  least: number;
  most: number;
  /** Whether every number is whole. */
  whole: boolean;
  /** Of a nominal column or a label: the rows of each value, in order of first appearance. */
  values: (readonly [text: string, rows: number])[];
  /** Whether there are more values than `values` has room for. */
  overflow: boolean;
}

interface CensusInput {
  readonly parts: readonly Ref<Partition>[];
  /** For each column, whether to count its values. */
  readonly counted: readonly boolean[];
}

const MAX_PARTS_PER_TASK = 64;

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
  for (const [text, rows] of more) {
    if (counts.size < MAX_CLASSES || counts.has(text)) tally(counts, text, rows);
    else census.overflow = true;
  }
  census.values = [...counts];
}

function merge(into: ColumnCensus, other: ColumnCensus): void {
  into.gaps += other.gaps;
  into.count += other.count;
  into.least = Math.min(into.least, other.least);
  into.most = Math.max(into.most, other.most);
  into.whole &&= other.whole;
  into.overflow ||= other.overflow;
  if (other.values.length > 0) addValues(into, other.values);
}

/** A column packed with the divisor 1 is whole, and one with a greater divisor is not, so most need no unpacking. */
function measure({ values, divisor }: Column): ColumnCensus {
  let least = Number.POSITIVE_INFINITY;
  let most = Number.NEGATIVE_INFINITY;
  let gaps = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    if (value < least) least = value;
    if (value > most) most = value;
    if (Number.isNaN(value)) gaps++;
  }
  const whole = values instanceof Float64Array ? values.every((value) => !(value % 1)) : divisor === 1;
  return { ...emptyCensus(), gaps, count: values.length - gaps, least: least / divisor, most: most / divisor, whole };
}

function cellsOf(column: Column | VectorColumn, rows: Int32Array | undefined): Column {
  if (!isVector(column)) return rows || column.hasGaps ? { values: valuesOf(column, rows), divisor: 1 } : column;
  const values = valuesOf(column.values);
  const kept = rows && Array.from(rows, (row) => [...values.subarray(column.offsets[row], column.offsets[row + 1])]);
  return { values: kept ? Float64Array.from(kept.flat()) : values, divisor: 1 };
}

function countValues(cells: Column, categories: readonly string[] | undefined): [string, number][] {
  const counts = new Map<number, number>();
  for (const value of valuesOf(cells)) if (!Number.isNaN(value) && counts.size <= MAX_CLASSES) tally(counts, value);
  return [...counts].map(([value, rows]) => [categories?.[value] ?? String(value), rows]);
}

export const census: Task<CensusInput, ColumnCensus[]> = {
  name: 'census',
  phase: 'prepare',
  async run({ parts, counted }, context) {
    const all = counted.map(emptyCensus);
    for (const ref of parts) {
      const partition = await context.get(ref);
      const rows = partition.dropped && keptRows(partition);
      for (const [i, column] of partition.features.entries()) {
        const cells = cellsOf(column, rows);
        merge(all[i], measure(cells));
        if (counted[i] && !all[i].overflow && !isVector(column))
          addValues(all[i], countValues(cells, column.categories));
      }
    }
    return all;
  },
};

export async function takeCensus(run: Run, { parts, schema }: Table): Promise<ColumnCensus[]> {
  const counted = schema.features.map(({ kind, output }: Field) => kind === 'nominal' || output === true);
  const tasks = Math.min(
    parts.length,
    Math.max(2 * run.resources.workers, Math.ceil(parts.length / MAX_PARTS_PER_TASK)),
  );
  const inputs = divide({ start: 0, end: parts.length }, tasks).map(({ start, end }) => ({
    parts: parts.slice(start, end).map(({ ref }) => ref),
    counted,
  }));
  const [all, ...others] = await run.wave(census, inputs);
  for (const other of others) for (const [i, column] of all.entries()) merge(column, other[i]);
  return all;
}
