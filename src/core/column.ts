/** A stored column: float64 values in the narrowest form that gives them back exactly. */

export interface Column {
  /** In an integer array, the least value of the type marks a gap. In float64, NaN does. */
  readonly values: Int8Array | Int16Array | Int32Array | Float64Array;
  /** A value is its stored number over this power of ten: 1.25 is kept as 125 and 100. */
  readonly divisor: number;
  /** Set if any value is a gap. */
  readonly hasGaps?: boolean | undefined;
  /** In a nominal column, values are positions in this list, which is in order of first appearance. */
  readonly categories?: readonly string[];
}

const MAX_DIVISOR = 1e15;
const INTEGER_TYPES = [Int8Array, Int16Array, Int32Array];

function gapMarker(type: { readonly BYTES_PER_ELEMENT: number }): number {
  return -(2 ** (8 * type.BYTES_PER_ELEMENT - 1));
}

/** Writes values × divisor to `whole` and returns the largest size, or −1 if that would not give some value back. */
function scaleToWhole(values: Float64Array, divisor: number, whole: Int32Array): number {
  let extreme = 0;
  for (let i = 0; i < values.length; i++) {
    const value = values[i];
    const scaled = Math.floor(value * divisor + 0.5);
    whole[i] = scaled;
    if (scaled / divisor === value) extreme = Math.max(extreme, Math.abs(scaled));
    else if (!Number.isNaN(value)) return -1;
  }
  return extreme;
}

let scratch = new Int32Array(0);

/** Copies the values, with NaN for gaps, into a column. Zero loses its sign. */
export function packColumn(values: Float64Array): Column {
  if (scratch.length < values.length) scratch = new Int32Array(values.length);
  const hasGaps = values.includes(Number.NaN) || undefined;
  for (let divisor = 1; divisor <= MAX_DIVISOR; divisor *= 10) {
    const extreme = scaleToWhole(values, divisor, scratch);
    if (extreme < 0) continue;
    const Type = INTEGER_TYPES.find((type) => extreme < -gapMarker(type));
    if (!Type) break;
    const gap = gapMarker(Type);
    if (hasGaps) for (let i = 0; i < values.length; i++) if (Number.isNaN(values[i])) scratch[i] = gap;
    return { values: new Type(scratch.subarray(0, values.length)), divisor, hasGaps };
  }
  return { values: values.slice(), divisor: 1, hasGaps };
}

/** Writes the values of the given rows to the start of `into`, with NaN for gaps. */
export function unpackColumn({ values, divisor }: Column, rows: Int32Array, into: Float64Array): void {
  const gap = values instanceof Float64Array ? Number.NaN : gapMarker(values);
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
    const gap = values instanceof Float64Array ? Number.NaN : gapMarker(values);
    for (let i = 0; i < into.length; i++) into[i] = values[i] === gap ? Number.NaN : values[i] / divisor;
  }
  return into;
}
