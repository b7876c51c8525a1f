/** Applies a fitted encoder to rows of a partition. */
import { type Column, unpackColumn } from '../../core/column.ts';
import type { Partition } from '../../core/table.ts';
import { lookupIn } from './categories.ts';
import { type ColumnEncoder, type Encoder, type Scaler, scaled, widthOf } from './encoder.ts';

/** Writes one column's coordinates for some rows, `width` apart, given the column's stored values. */
type Writer = (stored: Float64Array, into: Float64Array) => void;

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

/** Returns a function that writes the coordinates of the given rows of the partition, row after row. */
export function rowEncoder(encoder: Encoder, partition: Partition): (rows: Int32Array, into: Float64Array) => void {
  let offset = 0;
  const writers = encoder.columns.map((column, i) => {
    const writer = writerFor(column, partition.features[i], offset, encoder.width);
    offset += widthOf(column);
    return writer;
  });
  return (rows, into) => {
    const stored = new Float64Array(rows.length);
    for (let i = 0; i < writers.length; i++) {
      unpackColumn(partition.features[i], rows, stored);
      writers[i](stored, into);
    }
  };
}
