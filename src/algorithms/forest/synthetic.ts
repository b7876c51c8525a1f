/**
 * The second class of an unsupervised forest (Shi and Horvath, 2006): rows in which each column is drawn from its own
 * values, regardless of the others. Drawing a bin by its count is the same as drawing a value and binning it.
 */

import type { Ref, Task } from '../../core/engine/task.ts';
import { randomBits, uniform } from '../../core/math/random.ts';
import { lowerBound, type Range } from '../../core/math/range.ts';
import type { Binned } from '../../kernels/bag.ts';
import { type Chunk, emptyBinned, firstBin } from './binned.ts';

export const SYNTHETIC_CLASSES = ['real', 'synthetic'];

interface Marginals {
  readonly rows: number;
  /** Those of the cuts, and the real rows in each bin. */
  readonly offsets: Int32Array;
  readonly counts: Float64Array;
  /** Each column's first coordinate, and then the width. A category is drawn whole, so that one of its coordinates is hot. */
  readonly starts: Int32Array;
}

interface SyntheticInput {
  readonly marginals: Ref<Marginals>;
  /** The rows of each chunk, numbered after those of the table. */
  readonly chunks: readonly Range[];
  readonly key: number;
}

function drawColumn({ rows, bins }: Binned, column: number, marginals: Marginals, key: number): void {
  const { counts, starts } = marginals;
  const [start, end] = [starts[column], starts[column + 1]];
  const binsOf = (coordinate: number): Float64Array =>
    counts.subarray(firstBin(marginals, coordinate), firstBin(marginals, coordinate + 1));
  const oneHot = end - start > 1;
  const outcomes = oneHot
    ? Float64Array.from({ length: end - start }, (_, i) => binsOf(start + i)[1] ?? 0)
    : binsOf(start).slice();
  for (let i = 1; i < outcomes.length; i++) outcomes[i] += outcomes[i - 1];
  for (let row = 0; row < rows.length; row++) {
    const outcome = lowerBound(outcomes, uniform(key, rows[row]) * marginals.rows);
    if (!oneHot) bins[start * rows.length + row] = outcome;
    else if (outcome < outcomes.length) bins[(start + outcome) * rows.length + row] = 1;
  }
}

export const drawRows: Task<SyntheticInput, Chunk[]> = {
  name: 'forest-draw',
  phase: 'prepare',
  async run(input, context) {
    const marginals = await context.get(input.marginals);
    const chunks: Chunk[] = [];
    for (const { start, end } of input.chunks) {
      const chunk = emptyBinned(end - start, marginals.offsets.length - 1);
      chunk.labels.fill(1);
      for (let row = start; row < end; row++) chunk.rows[row - start] = row;
      for (let column = 0; column < marginals.starts.length - 1; column++)
        drawColumn(chunk, column, marginals, randomBits(input.key, column));
      chunks.push({ ref: await context.put(chunk), rows: end - start });
    }
    return chunks;
  },
};
