/** Applies a fitted encoder to rows of a partition. */

import { featureLookupIn } from '../../core/data/categories.ts';
import { type Column, unpackColumn, valuesOf } from '../../core/data/column.ts';
import { isVector, type Placed, type Vectors } from '../../core/data/vector.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { type ColumnEncoder, type Encoder, isUnchanged, type Scaler, scaled, UNCHANGED, widthOf } from './encoder.ts';

/** Below this, working out all 256 values of a byte would be the more work. */
const MIN_TABULATED_ROWS = 1024;

/** Writes one column's coordinates for some rows, `width` apart, given the column's stored values. */
type Writer = (stored: Float64Array, into: Float64Array) => void;

type RowWriter = (rows: Int32Array, into: Float64Array) => void;

function writeNumbers(
  stored: Float64Array,
  fill: number,
  scaler: Scaler,
  into: Float64Array,
  offset: number,
  width: number,
): void {
  for (let i = 0; i < stored.length; i++) if (Number.isNaN(stored[i])) stored[i] = fill;
  for (let i = 0; i < stored.length; i++) into[offset + i * width] = scaled(stored[i], scaler);
}

type ScalarEncoder = Exclude<ColumnEncoder, { kind: 'vector' }>;

function writerFor(encoder: ScalarEncoder, column: Column, offset: number, width: number): Writer {
  const { fill } = encoder;
  if (encoder.kind === 'numeric')
    return (stored, into) => writeNumbers(stored, fill, encoder.scaler, into, offset, width);
  const positions = (column.categories ?? []).map(featureLookupIn(encoder.categories));
  const positionOf = (code: number): number => (Number.isNaN(code) ? fill : positions[code]);
  // A category that training never saw has no place in an order, so it is filled like a gap.
  if (encoder.kind === 'ordinal') {
    return (stored, into) => {
      const known = stored.map((code) => (positionOf(code) < 0 ? fill : positionOf(code)));
      writeNumbers(known, fill, encoder.scaler, into, offset, width);
    };
  }
  const cold = Float64Array.from(encoder.scalers, (scaler) => scaled(0, scaler));
  return (stored, into) => {
    for (let i = 0, at = offset; i < stored.length; i++, at += width) {
      const position = positionOf(stored[i]);
      into.set(cold, at);
      if (position >= 0) into[at + position] = scaled(1, encoder.scalers[position]);
    }
  };
}

/** Writes the coordinates of a vector's elements, which are all numeric, for the given rows. */
function vectorWriter(
  encoders: readonly ColumnEncoder[],
  { offsets, indices, values }: Vectors,
  offset: number,
  width: number,
): RowWriter {
  const numeric = encoders.filter((encoder) => encoder.kind === 'numeric');
  const zeros = Float64Array.from(numeric, ({ scaler }) => scaled(0, scaler));
  return (rows, into) => {
    for (let i = 0, start = offset; i < rows.length; i++, start += width) {
      into.set(zeros, start);
      for (let at = offsets[rows[i]]; at < offsets[rows[i] + 1]; at++) {
        const { fill, scaler } = numeric[indices[at]];
        into[start + indices[at]] = scaled(Number.isNaN(values[at]) ? fill : values[at], scaler);
      }
    }
  };
}

/** A column of one byte a value has few values, so each is filled and scaled once. */
function byteWriter(column: Column, stored: Int8Array, write: Writer, offset: number, width: number): RowWriter {
  const all = valuesOf({ ...column, values: new Int8Array(256).map((_, i) => i) });
  const coordinates = new Float64Array(256);
  write(all, coordinates);
  return (rows, into) => {
    for (let i = 0, at = offset; i < rows.length; i++, at += width) into[at] = coordinates[stored[rows[i]] & 0xff];
  };
}

function wholeVectorWriter(
  { offsets, indices, values }: Vectors,
  size: number,
  offset: number,
  width: number,
): RowWriter {
  return (rows, into) => {
    for (let i = 0, start = offset; i < rows.length; i++, start += width) {
      into.fill(0, start, start + size);
      for (let at = offsets[rows[i]]; at < offsets[rows[i] + 1]; at++) into[start + indices[at]] = values[at] || 0;
    }
  };
}

/** For a column that has no gap and is not scaled. */
function plainWriter({ values, divisor }: Column, offset: number, width: number): RowWriter {
  return (rows, into) => {
    for (let i = 0, at = offset; i < rows.length; i++, at += width) into[at] = values[rows[i]] / divisor;
  };
}

/** A feature of a partition, with the encoders of its columns and the coordinates that they make. */
export interface Coded extends Range {
  readonly column: Column | Vectors;
  readonly encoders: readonly ColumnEncoder[];
}

/** An element of a vector that is taken whole. */
const WHOLE_ELEMENT: readonly ColumnEncoder[] = [{ kind: 'numeric', fill: 0, scaler: UNCHANGED }];

export function pairUp({ columns }: Encoder, features: readonly Placed[]): Coded[] {
  let [next, reached] = [0, 0];
  return features.map(({ start, end, column, continues }) => {
    const whole = columns[next]?.kind === 'vector' && end > start;
    const encoders = whole && !isVector(column) ? WHOLE_ELEMENT : columns.slice(next, next + (whole ? 1 : end - start));
    const first = reached;
    if (!(whole && continues)) next += encoders.length;
    reached += sum(encoders.map(widthOf));
    return { start: first, end: reached, column, encoders };
  });
}

/** Returns a function that writes the coordinates of the given rows of a partition, in rows that are `width` long. */
export function rowEncoder(features: readonly Coded[], width: number): RowWriter {
  let stored = new Float64Array(0);
  const writers = features.map(({ start: offset, column, encoders }): RowWriter => {
    if (isVector(column))
      return encoders[0]?.kind === 'vector'
        ? wholeVectorWriter(column, encoders[0].size, offset, width)
        : vectorWriter(encoders, column, offset, width);
    const encoder = encoders[0] as ScalarEncoder;
    if (encoder.kind === 'numeric' && column.values instanceof Int8Array && column.values.length >= MIN_TABULATED_ROWS)
      return byteWriter(column, column.values, writerFor(encoder, column, 0, 1), offset, width);
    if (encoder.kind === 'numeric' && column.gaps === 0 && isUnchanged(encoder.scaler))
      return plainWriter(column, offset, width);
    const write = writerFor(encoder, column, offset, width);
    return (rows, into) => {
      unpackColumn(column, rows, stored);
      write(stored, into);
    };
  });
  return (rows, into) => {
    if (stored.length !== rows.length) stored = new Float64Array(rows.length);
    for (const write of writers) write(rows, into);
  };
}
