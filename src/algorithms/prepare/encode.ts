/** Applies a fitted encoder to rows of a partition. */

import { lookupIn } from '../../core/categories.ts';
import { type Column, unpackColumn, valuesOf } from '../../core/column.ts';
import { sum } from '../../core/numbers.ts';
import { isVector, type Placed, type Vectors } from '../../core/vector.ts';
import { type ColumnEncoder, type Encoder, type Scaler, scaled, widthOf } from './encoder.ts';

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

function writerFor(encoder: ColumnEncoder, column: Column, offset: number, width: number): Writer {
  const { fill } = encoder;
  if (encoder.kind === 'numeric')
    return (stored, into) => writeNumbers(stored, fill, encoder.scaler, into, offset, width);
  const positions = (column.categories ?? []).map(lookupIn(encoder.categories));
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

/** Returns a function that writes the coordinates of the given rows of a partition, row after row. */
export function rowEncoder({ columns, width }: Encoder, features: readonly Placed[]): RowWriter {
  let next = 0;
  let stored = new Float64Array(0);
  const writers = features.map(({ start, end, column }): RowWriter => {
    const offset = next;
    const encoders = columns.slice(start, end);
    next += sum(encoders.map(widthOf));
    if (isVector(column)) return vectorWriter(encoders, column, offset, width);
    if (
      encoders[0].kind === 'numeric' &&
      column.values instanceof Int8Array &&
      column.values.length >= MIN_TABULATED_ROWS
    )
      return byteWriter(column, column.values, writerFor(encoders[0], column, 0, 1), offset, width);
    const write = writerFor(encoders[0], column, offset, width);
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
