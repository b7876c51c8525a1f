import type { Vectors } from './vector.ts';

/** Rows as an algorithm sees them: filled, coded and scaled. */
export interface Block {
  /** Each row's number in its input, ascending. */
  readonly rows: Float64Array;
  /** Row after row. */
  readonly values: Float64Array;
  /** Each row's class number or numeric label; NaN where it has none. */
  readonly targets: Float64Array;
}

/** The same rows, as a pass or a model is given them. Its arrays may be used again for the next. */
export interface Batch extends Block {
  /** Coordinates in a row. */
  readonly width: number;
  /**
   * Set only for those who ask for sparse data. `values` then leaves out zeros: row r has the entries from
   * `offsets[r]` up to `offsets[r + 1]`, and `indices` gives the coordinate of each.
   */
  readonly sparse?: { readonly offsets: Int32Array; readonly indices: Int32Array } | undefined;
}

export function concatenate(arrays: readonly Float64Array[]): Float64Array {
  const whole = new Float64Array(arrays.reduce((length, array) => length + array.length, 0));
  let at = 0;
  for (const array of arrays) {
    whole.set(array, at);
    at += array.length;
  }
  return whole;
}

/** Adds `later` to `earlier`, which it returns. */
export function addUp(earlier: Float64Array, later: Float64Array): Float64Array {
  for (let i = 0; i < earlier.length; i++) earlier[i] += later[i];
  return earlier;
}

/** In memory of their own. */
export function copyOf({ offsets, indices, values }: Vectors): Vectors {
  return { offsets: offsets.slice(), indices: indices.slice(), values: values.slice() };
}

/** Their rows, one after another. */
export function joinVectors(all: readonly Vectors[]): Vectors {
  const values = concatenate(all.map((each) => each.values));
  const indices = new Int32Array(values.length);
  const offsets = new Int32Array(all.reduce((length, each) => length + each.offsets.length - 1, 1));
  let rows = 0;
  for (const each of all) {
    const before = offsets[rows];
    indices.set(each.indices, before);
    for (let row = 1; row < each.offsets.length; row++) offsets[++rows] = before + each.offsets[row];
  }
  return { offsets, indices, values };
}

/** A batch's entries. Those of a dense batch are its values that are not 0. */
export function withoutZeros({ rows, values, width, sparse }: Batch): Vectors {
  if (sparse) return { ...sparse, values };
  const [offsets, kept] = [new Int32Array(rows.length + 1), [] as number[]];
  for (let row = 0; row < rows.length; row++) {
    for (let at = row * width; at < (row + 1) * width; at++) if (values[at] !== 0) kept.push(at);
    offsets[row + 1] = kept.length;
  }
  const indices = Int32Array.from(kept, (at) => at % width);
  return { offsets, indices, values: Float64Array.from(kept, (at) => values[at]) };
}
