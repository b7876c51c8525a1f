/** Vector columns: many numeric columns stored row by row without their zeros (CSR), or as a column each if few are zero. */

import type { Range } from '../math/range.ts';
import { type Column, valuesOf } from './column.ts';
import type { Field } from './schema.ts';

interface Entries {
  /** Row r has the entries from `offsets[r]` up to `offsets[r + 1]`, by rising index. A gap is an entry. */
  readonly offsets: Int32Array;
  readonly indices: Int32Array;
}

/** As stored. Indices are the file's own, since where they start is known only once all of it is read. */
export interface VectorColumn extends Entries {
  readonly values: Column;
  /** The least and greatest index that the file gave, even to a zero. */
  readonly lowest: number;
  readonly highest: number;
}

/** A vector with few zeros, as a numeric column for each element. */
export interface DenseVectorColumn {
  readonly elements: readonly Column[];
}

export type StoredColumn = Column | VectorColumn | DenseVectorColumn;

/** Unpacked, with indices from 0 and NaN for gaps. */
export interface Vectors extends Entries {
  readonly values: Float64Array;
}

/** An entry is stored in at least this many bytes. */
export const STORED_BYTES_PER_ENTRY = 5;

export type VectorShape = Pick<Field, 'size' | 'origin'>;

/** A feature of a partition, and its place among the features once vectors are spread out. */
export interface Placed extends Range {
  readonly column: Column | Vectors;
  /** Set on each element of a dense vector but its last. */
  readonly continues?: boolean;
}

export function isDense(column: StoredColumn): column is DenseVectorColumn {
  return 'elements' in column;
}

export function isVector<V extends Entries>(column: Column | V): column is V {
  return 'offsets' in column;
}

/** The columns that a field stands for. */
export function sizeOf({ kind, size = 0 }: Field): number {
  return kind === 'vector' ? size : 1;
}

/** The name of a column that has none: c1, c2, … */
export function standInName(position: number): string {
  return `c${position + 1}`;
}

/** A vector as a numeric field for each element; any other field as it is. */
export function spreadField(field: Field): Field[] {
  if (field.kind !== 'vector') return [field];
  const nameOf = (i: number): string => (field.origin === undefined ? `${field.name}[${i}]` : standInName(i));
  return Array.from({ length: sizeOf(field) }, (_, i) => ({ name: field.names?.[i] ?? nameOf(i), kind: 'numeric' }));
}

function within({ offsets, indices, values }: Vectors, size: number): Vectors {
  const fits = (at: number): boolean => indices[at] >= 0 && indices[at] < size;
  let [at, kept] = [0, 0];
  const ends = offsets.map((end) => {
    for (; at < end; at++) kept += Number(fits(at));
    return kept;
  });
  return { offsets: ends, indices: indices.filter((_, i) => fits(i)), values: values.filter((_, i) => fits(i)) };
}

/** Elements outside the shape are left out, as when new data has features that a model was not fitted on. */
export function unpackVectors(column: VectorColumn, { origin = 0, size }: VectorShape): Vectors {
  const { offsets, indices, values, lowest, highest } = column;
  const all = { offsets, indices: origin ? indices.map((index) => index - origin) : indices, values: valuesOf(values) };
  return size !== undefined && (lowest < origin || highest >= origin + size) ? within(all, size) : all;
}

/** The shapes of the vectors among some fields, in order. */
export function shapesOf(fields: readonly Field[]): VectorShape[] {
  return fields.filter(({ kind }) => kind === 'vector').map(({ size, origin }) => ({ size, origin }));
}

/** A dense vector comes back as its elements. */
export function placeFeatures(features: readonly StoredColumn[], shapes: readonly VectorShape[]): Placed[] {
  let end = 0;
  let vectors = 0;
  return features.flatMap((column): Placed | Placed[] => {
    const start = end;
    if (isDense(column)) {
      vectors++;
      end += column.elements.length;
      return column.elements.map((element, i) => ({
        start: start + i,
        end: start + i + 1,
        column: element,
        continues: start + i + 1 < end,
      }));
    }
    if (!isVector(column)) return { start, end: ++end, column };
    const shape = shapes[vectors++];
    end += shape.size ?? 0;
    return { start, end, column: unpackVectors(column, shape) };
  });
}
