/** A stored column: float64 values in the narrowest form that gives them back exactly. */

export interface Column {
  /** In an integer array, the least value of the type marks a gap. Among floats, NaN does. */
  readonly values: Int8Array | Int16Array | Int32Array | Float32Array | Float64Array;
  /** A value is its stored number over this power of ten: 1.25 is kept as 125 and 100. */
  readonly divisor: number;
  /** How many values are gaps, and the range of the others. */
  readonly gaps: number;
  readonly least: number;
  readonly most: number;
  /** In a nominal column, values are positions in this list, which is in order of first appearance. */
  readonly categories?: readonly string[];
}

export function holdsFloats(values: Column['values']): values is Float32Array | Float64Array {
  return values instanceof Float64Array || values instanceof Float32Array;
}

function gapMarker(type: { readonly BYTES_PER_ELEMENT: number }): number {
  return -(2 ** (8 * type.BYTES_PER_ELEMENT - 1));
}

/** Writes the values of the given rows to the start of `into`, with NaN for gaps. */
export function unpackColumn({ values, divisor }: Column, rows: Int32Array, into: Float64Array): void {
  const gap = holdsFloats(values) ? Number.NaN : gapMarker(values);
  for (let i = 0; i < rows.length; i++) {
    const stored = values[rows[i]];
    into[i] = stored === gap ? Number.NaN : stored / divisor;
  }
}

/** The values of the given rows, or of all, in an array of their own. */
export function valuesOf(column: Column, rows?: Int32Array): Float64Array {
  const { values, divisor } = column;
  const into = new Float64Array((rows ?? values).length);
  if (rows) unpackColumn(column, rows, into);
  else {
    const gap = holdsFloats(values) ? Number.NaN : gapMarker(values);
    for (let i = 0; i < into.length; i++) into[i] = values[i] === gap ? Number.NaN : values[i] / divisor;
  }
  return into;
}
