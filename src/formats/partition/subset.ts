/** Some of a partition's rows, as columns of their own. */
import { type Column, valuesOf } from '../../core/data/column.ts';
import { keptRows, type Partition } from '../../core/data/table.ts';
import { isVector, type VectorColumn } from '../../core/data/vector.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import { sparseForm } from './dense.ts';

/** Packs some of a column's values, with only the categories that they use, so that a row left out leaves none behind. */
export function withUsedCategories(column: Column, values: Float64Array): Column {
  if (!column.categories) return packColumn(values);
  const codes = new Map<number, number>();
  for (const [row, code] of values.entries()) {
    if (Number.isNaN(code)) continue;
    if (!codes.has(code)) codes.set(code, codes.size);
    values[row] = codes.get(code) ?? code;
  }
  return { ...packColumn(values), categories: [...codes.keys()].map((code) => column.categories?.[code] ?? '') };
}

function keptVectors(column: VectorColumn, rows: Int32Array): VectorColumn {
  const offsets = new Int32Array(rows.length + 1);
  for (const [i, row] of rows.entries()) offsets[i + 1] = offsets[i] + column.offsets[row + 1] - column.offsets[row];
  const entries = new Int32Array(offsets[rows.length]);
  for (const [i, row] of rows.entries()) {
    for (let at = offsets[i]; at < offsets[i + 1]; at++) entries[at] = column.offsets[row] + at - offsets[i];
  }
  return {
    ...column,
    offsets,
    indices: entries.map((at) => column.indices[at]),
    values: packColumn(valuesOf(column.values, entries)),
  };
}

/** Some rows of a partition that was read whole. */
export function withRows(partition: Partition, rows: Int32Array): Partition {
  const features = partition.features
    .map(sparseForm)
    .map((column) =>
      isVector(column) ? keptVectors(column, rows) : withUsedCategories(column, valuesOf(column, rows)),
    );
  return { rows: rows.length, features, label: undefined, dropped: undefined };
}

/** A partition that was read whole, without the rows that are left out. */
export function withoutDropped(partition: Partition): Partition {
  return partition.dropped ? withRows(partition, keptRows(partition)) : partition;
}
