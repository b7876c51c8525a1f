/** The training rows with a byte for each coordinate. They are binned once, and every tree is grown from them. */

import type { Batch } from '../../core/data/batch.ts';
import type { Ref, Resources, TaskContext } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { sum } from '../../core/math/numbers.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import type { Divisible } from '../../dataflow/dataset.ts';
import { itemList, NO_READING } from '../../dataflow/dataset.ts';
import { broadcast, defineStage, map } from '../../dataflow/stage.ts';
import { Bag, type Binned, type HistogramShape } from '../../kernels/bag.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { byRank, halveRanks, rowsIn } from '../../ml/rows/datasets.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import { blockRows, encodedBatches, type RowSlice } from '../../ml/rows/view.ts';
import type { Cuts } from './cuts.ts';

export interface Chunk {
  readonly ref: Ref<Binned>;
  readonly rows: number;
}

export interface BinnedRows {
  /** A plan has only their number. */
  readonly chunks: readonly Chunk[];
  readonly chunkCount: number;
  readonly rows: number;
  readonly width: number;
}

const CHUNK_BYTES = 4 * MEGABYTE;

export function binnedBytes(rows: number, width: number): number {
  return rows * (width + 16);
}

/** A whole number of batches, and few enough that a map can take several. */
function chunkRows(width: number, { taskBytes }: Resources): number {
  const batch = blockRows(width);
  return batch * Math.ceil(Math.min(CHUNK_BYTES, taskBytes / 32) / binnedBytes(batch, width));
}

/** What a task holds of the chunks while it reads or writes them. */
export function chunkingBytes(rows: number, width: number, resources: Resources): number {
  return 2 * binnedBytes(Math.min(rows, chunkRows(width, resources)), width);
}

export function emptyBinned(rows: number, width: number): Binned {
  return { rows: new Float64Array(rows), labels: new Float64Array(rows), bins: new Uint8Array(rows * width) };
}

function binInto(chunk: Binned, first: number, { rows, targets, values, width }: Batch, cuts: Cuts): void {
  const { bins } = chunk;
  const edges = cuts.values;
  chunk.rows.set(rows, first);
  chunk.labels.set(targets, first);
  for (let i = 0; i < width; i++) {
    const [start, count] = [cuts.offsets[i], cuts.offsets[i + 1] - cuts.offsets[i]];
    if (count === 0) continue;
    for (let row = 0, to = i * chunk.rows.length + first; row < rows.length; row++) {
      const value = values[row * width + i];
      // A binary search with no branch that depends on the value.
      let at = start;
      for (let left = count; left > 1; left -= left >> 1)
        at += (left >> 1) & -Number(edges[at + (left >> 1) - 1] < value);
      bins[to + row] = at - start + Number(edges[at] < value);
    }
  }
}

/** Where a coordinate's bins start, in a list of those of all. */
export function firstBin({ offsets }: Pick<Cuts, 'offsets'>, coordinate: number): number {
  return offsets[coordinate] + coordinate;
}

function countBins(into: Float64Array, { rows, bins }: Binned, cuts: Cuts): void {
  for (let i = 0; i < cuts.offsets.length - 1; i++) {
    const first = firstBin(cuts, i);
    for (let at = i * rows.length; at < (i + 1) * rows.length; at++) into[first + bins[at]]++;
  }
}

interface BinArgs {
  readonly cuts: Ref<Cuts>;
  readonly width: number;
  readonly chunkRows: number;
  /** Labels every row 0, and counts the rows in each bin. */
  readonly unsupervised: boolean;
}

export const binChunks = defineStage({
  name: 'forest-bin',
  phase: 'prepare',
  tasksOption: 'maps',
  cost: (rows, { width, chunkRows: most }: BinArgs) => ({
    seconds: (rows * width) / PER_SECOND.binnedValues,
    estimatedBytes: 2 * binnedBytes(Math.min(rows, most), width),
    writes: [{ count: Math.ceil(rows / most), bytes: binnedBytes(rows, width) }],
  }),
  halve: (share: RowSlice) => halveRanks(share),
  async run(rows, { unsupervised, ...input }, context) {
    const [cuts, encoder] = await Promise.all([context.get(input.cuts), context.get(rows.encoder)]);
    const counts = new Float64Array(unsupervised ? firstBin(cuts, encoder.width) : 0);
    const chunks: Chunk[] = [];
    let [left, filled] = [rowsIn(rows), 0];
    let chunk: Binned | undefined;
    for await (const batch of encodedBatches(context, rows, encoder)) {
      chunk ??= emptyBinned(Math.min(left, input.chunkRows), encoder.width);
      binInto(chunk, filled, batch, cuts);
      filled += batch.rows.length;
      if (filled < chunk.rows.length) continue;
      if (unsupervised) {
        chunk.labels.fill(0);
        countBins(counts, chunk, cuts);
      }
      chunks.push({ ref: await context.put(chunk), rows: filled });
      [chunk, left, filled] = [undefined, left - filled, 0];
    }
    return { chunks, counts };
  },
});

/** With `unsupervised` it also gives the rows in each bin. */
export async function binRows(
  flow: Flow,
  data: TrainingSet,
  cuts: Cuts,
  unsupervised: boolean,
): Promise<BinnedRows & { readonly counts: Float64Array }> {
  const { rows, width } = data;
  const stored = await broadcast(flow, cuts, 8 * cuts.offsets[width]);
  const args = { cuts: stored, width, chunkRows: chunkRows(width, flow.resources), unsupervised };
  const { outputs, writes } = await map(flow, binChunks, byRank(data, { width }), args);
  const chunks = outputs.flatMap((output) => output.chunks);
  const counts = (outputs.at(0)?.counts ?? new Float64Array(0)).map((_, bin) =>
    sum(outputs.map((output) => output.counts[bin])),
  );
  return { chunks, chunkCount: flow.plan ? writes[0].count : chunks.length, rows, width, counts };
}

/** Shares of whole chunks, whose units are rows. */
export function byChunk({ chunks, chunkCount: count, rows, width }: BinnedRows): Divisible<readonly Chunk[]> {
  const volume = { count, bytes: binnedBytes(rows, width) };
  return itemList(chunks, { count, units: rows, readingFor: () => ({ ...NO_READING, volume }) });
}

/** It is kept for the worker's next task of the same chunks. */
export function bagOf(context: TaskContext, chunks: readonly Chunk[], shape: HistogramShape): Promise<Bag> {
  return context.keep(chunks.map(({ ref }) => ref.key).join(), async () => {
    const [bag, spare] = [new Bag(sum(chunks.map(({ rows }) => rows)), shape), {}];
    for (const { ref } of chunks) bag.add(await context.get(ref, spare));
    return bag;
  });
}
