/** A stored column: float64 values in the narrowest form that gives them back exactly. */

export interface Column {
  /** In an integer array, the least value of the type marks a gap. In float64, NaN does. */
  readonly values: Int8Array | Int16Array | Int32Array | Float64Array;
  /** A value is its stored number over this power of ten: 1.25 is kept as 125 and 100. */
  readonly divisor: number;
  /** In a nominal column, values are positions in this list, which is in order of first appearance. */
  readonly categories?: readonly string[];
}

const MAX_DIVISOR = 1e15;
const INTEGER_TYPES = [Int8Array, Int16Array, Int32Array];

function gapMarker(type: { readonly BYTES_PER_ELEMENT: number }): number {
  return -(2 ** (8 * type.BYTES_PER_ELEMENT - 1));
}

/** Copies the values, with NaN for gaps, into a column. Zero loses its sign. */
export function packColumn(values: Float64Array): Column {
  let divisor = 1;
  let extreme = 0;
  for (let i = 0; i < values.length && divisor <= MAX_DIVISOR; i++) {
    const size = Math.abs(values[i]);
    if (Number.isNaN(size)) continue;
    // Division rounds correctly, so a value that n/d gives back is also given back by 10n/10d.
    while (Math.floor(size * divisor + 0.5) / divisor !== size && divisor <= MAX_DIVISOR) divisor *= 10;
    if (size > extreme) extreme = size;
  }
  const Type = INTEGER_TYPES.find((type) => extreme * divisor + 0.5 < -gapMarker(type));
  if (!Type || divisor > MAX_DIVISOR) return { values: values.slice(), divisor: 1 };
  const gap = gapMarker(Type);
  const packed = new Type(values.length);
  for (let i = 0; i < values.length; i++)
    packed[i] = Number.isNaN(values[i]) ? gap : Math.floor(values[i] * divisor + 0.5);
  return { values: packed, divisor };
}

/** Writes the values of the given rows to the start of `into`, with NaN for gaps. */
export function unpackColumn({ values, divisor }: Column, rows: Int32Array, into: Float64Array): void {
  const gap = values instanceof Float64Array ? Number.NaN : gapMarker(values);
  for (let i = 0; i < rows.length; i++) {
    const stored = values[rows[i]];
    into[i] = stored === gap ? Number.NaN : stored / divisor;
  }
}
