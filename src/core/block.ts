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
