/**
 * The map: each row of a test chunk gets its k nearest in one training partition.
 *
 * The index is built by the worker that needs it and kept for its next chunk. It is never stored:
 * it is several times the size of the partition, and building it is faster than fetching it.
 */

import { type Batch, type Block, concatenate } from '../../core/data/batch.ts';
import { halveRange } from '../../core/engine/halves.ts';
import type { Halves, Keepable, Objects, Shortage, Task } from '../../core/engine/task.ts';
import type { Range } from '../../core/math/range.ts';
import type { Space } from '../../kernels/neighbor-index.ts';
import { type Dataset, encodedBatches, type Rows, readBlocks, slice } from '../../ml/prepare/dataset.ts';
import { indexSeconds, searchSeconds } from './effort.ts';
import { bytesPerTestRow, bytesPerTrainRow, type MapSize } from './plan.ts';
import { type Lists, scatter } from './shuffle.ts';
import { type Index, indexFor } from './space.ts';

export interface MapInput {
  readonly train: Dataset;
  readonly test: Rows;
  readonly space: Space;
  readonly k: number;
  /** The test rows of each task that takes some of this chunk. */
  readonly readers: readonly Range[];
  readonly size: MapSize;
}

export interface MapOutput {
  /** One for each of `readers`. */
  readonly lists: readonly Lists[];
  readonly filteredPairs: number;
  readonly scannedPairs: number;
  /** Spent building the index, if it had to, and searching it. Reading is left out. */
  readonly seconds: number;
}

class Stopwatch {
  seconds = 0;

  time<T>(work: () => T): T {
    const started = performance.now();
    const result = work();
    this.seconds += (performance.now() - started) / 1000;
    return result;
  }
}

type Labelled = Omit<Block, 'values'>;

async function* batchesOf(objects: Objects, rows: Rows, { columns, entries }: Space): AsyncGenerator<Batch> {
  if ('encoder' in rows)
    yield* encodedBatches(objects, rows, await objects.get(rows.encoder), { sparse: entries !== undefined });
  else for await (const block of readBlocks(objects, rows)) yield { ...block, width: columns };
}

/** Passes each batch to `add`, and returns the rows' numbers and labels. */
async function feed(objects: Objects, dataset: Rows, space: Space, add: (batch: Batch) => void): Promise<Labelled> {
  const rows: Float64Array[] = [];
  const targets: Float64Array[] = [];
  for await (const batch of batchesOf(objects, dataset, space)) {
    add(batch);
    rows.push(batch.rows);
    targets.push(batch.targets);
  }
  return { rows: concatenate(rows), targets: concatenate(targets) };
}

async function indexPartition(
  objects: Objects,
  { train, space }: MapInput,
  watch: Stopwatch,
): Promise<Keepable & Labelled & { index: Index }> {
  const index = indexFor(space);
  const labelled = await feed(objects, train, space, index.addRows);
  watch.time(() => index.build());
  return { ...labelled, index, dispose: () => index.dispose() };
}

function rowBytes({ size, space, k }: MapInput): Record<'train' | 'test', number> {
  return { train: size.train * bytesPerTrainRow(space), test: size.test * bytesPerTestRow(space, k) };
}

/** Short of time it halves the test rows, which costs no pruning. Short of memory it halves the side that takes more. */
function halve(input: MapInput, shortage: Shortage): Halves<MapInput, MapOutput> | undefined {
  const bytes = rowBytes(input);
  const sides =
    shortage === 'memory' && bytes.train > bytes.test ? (['train', 'test'] as const) : (['test', 'train'] as const);
  const side = sides.find((each) => input[each].end - input[each].start > 1);
  if (!side) return undefined;
  const size = { ...input.size, [side]: input.size[side] / 2 };
  return halveRange(
    input[side],
    (rows) => ({ ...input, size, [side]: slice(input[side], rows) }),
    (a: MapOutput, b): MapOutput => ({
      lists: a.lists.map((own, i) => (side === 'train' ? { merge: [own, b.lists[i]] } : { append: [own, b.lists[i]] })),
      filteredPairs: a.filteredPairs + b.filteredPairs,
      scannedPairs: a.scannedPairs + b.scannedPairs,
      seconds: a.seconds + b.seconds,
    }),
  );
}

export const findNeighbors: Task<MapInput, MapOutput> = {
  name: 'knn-map',
  phase: 'map',
  split: halve,

  effort(input) {
    const { size, space, k } = input;
    const { train, test } = rowBytes(input);
    const seconds = indexSeconds(size.train, space) + searchSeconds(size.train, size.test, space, k);
    return { seconds, bytes: size.fixedBytes + train + test };
  },

  async run(input, context) {
    const watch = new Stopwatch();
    const train = await context.keep(JSON.stringify(input.train), () => indexPartition(context, input, watch));
    const test = await feed(context, input.test, input.space, train.index.addQueries);
    const { width, distances, positions, filteredPairs, scannedPairs } = watch.time(() => train.index.search(input.k));
    const neighbors = new Float64Array(positions.length);
    const labels = new Float64Array(positions.length);
    for (let i = 0; i < positions.length; i++) {
      neighbors[i] = train.rows[positions[i]];
      labels[i] = train.targets[positions[i]];
    }
    const all = { rows: test.rows, actual: test.targets, width, distances: distances.slice(), neighbors, labels };
    const lists = await scatter(context, all, input.readers);
    return { lists, filteredPairs, scannedPairs, seconds: watch.seconds };
  },
};
