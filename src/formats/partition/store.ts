/** Stores finished columns as a partition, and summarises it for the driver. */
import { type Column, valuesOf } from '../../core/data/column.ts';
import type { Schema } from '../../core/data/schema.ts';
import type { Partition, PartitionSummary } from '../../core/data/table.ts';
import { packTexts } from '../../core/data/texts.ts';
import { isDense, isVector, type StoredColumn, type VectorColumn } from '../../core/data/vector.ts';
import type { Objects } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Rules } from '../options.ts';
import type { Doubts } from './cell-reader.ts';
import { partitionCensus } from './census.ts';
import { withUsedCategories } from './subset.ts';

export interface Draft {
  readonly rows: number;
  /** The features and then, if there is one, the label. */
  readonly columns: readonly StoredColumn[];
  /** 1 for each damaged row, whose cells hold anything. */
  readonly damaged: Uint8Array | undefined;
  readonly doubts: Doubts;
}

export interface Stored extends Pick<Draft, 'doubts'> {
  readonly summary: PartitionSummary;
  /** The least and greatest index of each vector, in order. */
  readonly extents: readonly Pick<VectorColumn, 'lowest' | 'highest'>[];
}

/** The row of each missing value. A vector's row is repeated for each one that it has. */
function* gapRows(column: StoredColumn): Generator<number> {
  if (isDense(column)) {
    for (const element of column.elements) yield* gapRows(element);
    return;
  }
  const cells = isVector(column) ? column.values : column;
  if (cells.gaps === 0) return;
  const values = valuesOf(cells);
  for (let at = 0, row = 0; at < values.length; at++) {
    if (!Number.isNaN(values[at])) continue;
    while (isVector(column) && column.offsets[row + 1] <= at) row++;
    yield isVector(column) ? row : at;
  }
}

function countLabels(label: Column, dropped: Uint8Array | undefined): number[] {
  const counts = (label.categories ?? ['']).map(() => 0);
  const values = label.gaps > 0 ? valuesOf(label) : label.values;
  for (let row = 0; row < values.length; row++) {
    if (!dropped?.[row] && !Number.isNaN(values[row])) counts[label.categories ? values[row] : 0]++;
  }
  return counts;
}

export async function storePartition(objects: Objects, draft: Draft, schema: Schema, rules: Rules): Promise<Stored> {
  const { rows, damaged, doubts } = draft;
  const blanked = (column: Column): Float64Array =>
    valuesOf(column).map((value, row) => (damaged?.[row] ? Number.NaN : value));
  const columns = draft.columns.map((column) =>
    damaged && !isDense(column) && !isVector(column) ? withUsedCategories(column, blanked(column)) : column,
  );
  const features = columns.slice(0, schema.features.length);
  const label = columns.at(features.length) as Column | undefined;
  const naming = schema.features.at(-1)?.namesRows ? (features.pop() as Column) : undefined;
  const texts = naming && [packTexts(Array.from(valuesOf(naming), (code) => naming.categories?.[code] ?? ''))];

  const dropping = rules.missing === 'drop';
  const dropped = damaged?.slice() ?? (dropping ? new Uint8Array(rows) : undefined);
  const gaps: [number, number][] = [];
  for (const [feature, column] of features.entries()) {
    let cells = 0;
    for (const row of gapRows(column)) {
      if (dropping && dropped) dropped[row] = 1;
      else if (!damaged?.[row]) cells++;
    }
    if (cells > 0) gaps.push([feature, cells]);
  }
  const partition: Partition = { rows, features, label, dropped };
  // Not `put`, which may keep the value: the columns may lie in a grid that is about to be written again.
  const refs = await objects.putEach<unknown>([
    partition,
    ...(rules.whole ? [partitionCensus(partition, schema.features)] : []),
    ...(texts ? [texts] : []),
  ]);
  const names = (texts && refs.pop()) as PartitionSummary['names'];
  const [ref, census] = refs as [PartitionSummary['ref'], PartitionSummary['census']];
  const summary = {
    ref,
    census,
    names,
    rows,
    dropped: sum(dropped ?? []),
    skipped: sum(damaged ?? []),
    gaps,
    labels: label ? (label.categories ?? ['']) : [],
    labelCounts: label ? countLabels(label, dropped) : [],
  };
  const extents = features.flatMap((column) => {
    if (isDense(column)) return { lowest: 0, highest: column.elements.length - 1 };
    return isVector(column) ? { lowest: column.lowest, highest: column.highest } : [];
  });
  return { summary, doubts, extents };
}
