import type { Range } from '../core/math/range.ts';

/** A range of entries, whose indices ascend. */
export interface SparseRow extends Range {
  readonly indices: Int32Array;
  readonly values: Float64Array;
}

/** Sums the squared or absolute differences in column order, which gives the same bits as a dense sum. */
export function sumOfDifferences(a: SparseRow, b: SparseRow, squared: boolean): number {
  let sum = 0;
  for (let i = a.start, j = b.start; i < a.end || j < b.end; ) {
    const order = i === a.end ? 1 : j === b.end ? -1 : a.indices[i] - b.indices[j];
    const difference = (order <= 0 ? a.values[i++] : 0) - (order >= 0 ? b.values[j++] : 0);
    sum += squared ? difference * difference : Math.abs(difference);
  }
  return sum;
}
