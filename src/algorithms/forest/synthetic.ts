/**
 * The second class of an unsupervised forest (Shi and Horvath, 2006): rows in which each column is drawn from its own
 * values, regardless of the others. Drawing a bin by its count is the same as drawing a value and binning it.
 */

import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { randomBits, randomKey, uniform } from '../../core/math/random.ts';
import { divide, lowerBound, type Range } from '../../core/math/range.ts';
import { itemList } from '../../dataflow/dataset.ts';
import { broadcast, defineStage, map } from '../../dataflow/stage.ts';
import type { Binned } from '../../kernels/bag.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import type { BinnedRows } from './binned.ts';
import { binnedBytes, type Chunk, emptyBinned, firstBin } from './binned.ts';
import type { Cuts } from './cuts.ts';

export const SYNTHETIC_CLASSES = ['real', 'synthetic'];

interface Marginals {
  readonly rows: number;
  /** Those of the cuts, and the real rows in each bin. */
  readonly offsets: Int32Array;
  readonly counts: Float64Array;
  /** Each column's first coordinate, and then the width. A category is drawn whole, so that one of its coordinates is hot. */
  readonly starts: Int32Array;
}

interface SyntheticArgs {
  readonly marginals: Ref<Marginals>;
  readonly width: number;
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

/** A share has the rows of some chunks, numbered after those of the table. */
export const drawSynthetic = defineStage({
  name: 'forest-draw',
  phase: 'prepare',
  tasksOption: 'maps',
  cost: (rows, { width }: SyntheticArgs, chunks) => ({
    seconds: (rows * width) / PER_SECOND.binnedValues,
    estimatedBytes: 2 * binnedBytes(rows / chunks, width),
    writes: [{ count: chunks, bytes: binnedBytes(rows, width) }],
  }),
  async run(ranges: readonly Range[], input, context) {
    const marginals = await context.get(input.marginals);
    const chunks: Chunk[] = [];
    for (const { start, end } of ranges) {
      const chunk = emptyBinned(end - start, marginals.offsets.length - 1);
      chunk.labels.fill(1);
      for (let row = start; row < end; row++) chunk.rows[row - start] = row;
      for (let column = 0; column < marginals.starts.length - 1; column++)
        drawColumn(chunk, column, marginals, randomBits(input.key, column));
      chunks.push({ ref: await context.put(chunk), rows: end - start });
    }
    return chunks;
  },
});

/** The real rows, and then as many synthetic ones. */
export async function withSyntheticRows(
  flow: Flow,
  data: TrainingSet,
  { offsets }: Cuts,
  real: BinnedRows & Pick<Marginals, 'counts'>,
): Promise<BinnedRows> {
  const { rows, width, counts, chunks, chunkCount } = real;
  const starts = Int32Array.from([...data.columns().map(({ start }) => start), width]);
  const args = {
    marginals: await broadcast(flow, { rows, offsets, counts, starts }),
    width,
    key: randomKey(data.seed, 'forest synthetic'),
  };
  const ranges = divide({ start: data.dataset.end, end: data.dataset.end + rows }, chunks.length);
  const { outputs } = await map(flow, drawSynthetic, itemList(ranges, { count: chunkCount, units: rows }), args);
  return { chunks: [...chunks, ...outputs.flat()], chunkCount: 2 * chunkCount, rows: 2 * rows, width };
}
