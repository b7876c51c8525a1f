/** Rows as an algorithm sees them: filled, coded and scaled. */
export interface Block {
  /** Each row's number in its input, ascending. */
  readonly rows: Float64Array;
  /** Row after row. */
  readonly values: Float64Array;
  /** Each row's class number or numeric label; NaN where it has none. */
  readonly targets: Float64Array;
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
