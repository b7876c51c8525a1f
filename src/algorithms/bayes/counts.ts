/** The one pass of naive Bayes: figures for each coordinate in each class. */
import type { Batch } from '../../core/data/batch.ts';
import { definePass } from '../../ml/pass.ts';

/** What is taken of a coordinate: its mean and spread, its sum, or whether it is above 0. */
export const NORMAL = 0;
export const COUNT = 1;
export const PRESENCE = 2;

export interface Counting {
  readonly classes: number;
  /** One of the three for each coordinate. */
  readonly kinds: Uint8Array;
}

/** A table has the classes of one coordinate after another. Where zeros are left out, they are not yet in it. */
export interface Counts {
  readonly classRows: Float64Array;
  /** The values seen, their sum, or those above 0. */
  readonly totals: Float64Array;
  /** Empty unless some coordinate is `NORMAL`: the mean of the values seen, and their squared deviations from it. */
  readonly means: Float64Array;
  readonly squares: Float64Array;
  /** The first count that is below 0. */
  negative: { readonly row: number; readonly coordinate: number; readonly value: number } | undefined;
}

/** Welford's update. */
function add(counts: Counts, { rows, targets, values, width, sparse }: Batch, { classes, kinds }: Counting): Counts {
  const { classRows, totals, means, squares } = counts;
  for (let row = 0; row < targets.length; row++) {
    const label = targets[row] | 0;
    const start = sparse ? sparse.offsets[row] : row * width;
    const end = sparse ? sparse.offsets[row + 1] : start + width;
    classRows[label]++;
    for (let at = start; at < end; at++) {
      const coordinate = sparse ? sparse.indices[at] : at - start;
      const cell = coordinate * classes + label;
      const value = values[at];
      if (kinds[coordinate] === NORMAL) {
        const apart = value - means[cell];
        means[cell] += apart / ++totals[cell];
        squares[cell] += apart * (value - means[cell]);
      } else if (kinds[coordinate] === COUNT) {
        totals[cell] += value;
        if (value < 0) counts.negative ??= { row: rows[row], coordinate, value };
      } else if (value > 0) totals[cell]++;
    }
  }
  return counts;
}

/** Adds to a cell some more values, which have this mean and these squared deviations. */
export function pool(
  { totals, means, squares }: Counts,
  cell: number,
  count: number,
  mean: number,
  spread: number,
): void {
  if (count === 0) return;
  const share = count / (totals[cell] + count);
  const apart = mean - means[cell];
  means[cell] += apart * share;
  squares[cell] += spread + apart * apart * totals[cell] * share;
  totals[cell] += count;
}

export const countClasses = definePass({
  name: 'bayes',
  sparse: true,
  add,

  map(batch, counting: Counting): Counts {
    const cells = counting.classes * counting.kinds.length;
    const normalCells = counting.kinds.includes(NORMAL) ? cells : 0;
    const [classRows, totals, means, squares] = [counting.classes, cells, normalCells, normalCells].map(
      (length) => new Float64Array(length),
    );
    return add({ classRows, totals, means, squares, negative: undefined }, batch, counting);
  },

  // Beside normal coordinates there are only presences, whose means and squares stay 0.
  merge(earlier, later) {
    const { classRows, totals, means } = earlier;
    for (let label = 0; label < classRows.length; label++) classRows[label] += later.classRows[label];
    for (let cell = 0; cell < totals.length; cell++) {
      if (means.length > 0) pool(earlier, cell, later.totals[cell], later.means[cell], later.squares[cell]);
      else totals[cell] += later.totals[cell];
    }
    earlier.negative ??= later.negative;
    return earlier;
  },
});
