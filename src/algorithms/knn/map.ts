/**
 * The map: each row of a test chunk gets its k nearest in one training partition.
 *
 * The index is built by the worker that needs it and kept for its next chunk. It is never stored:
 * it is several times the size of the partition, and building it is faster than fetching it.
 */
import { type Block, concatenate } from '../../core/block.ts';
import type { Range } from '../../core/range.ts';
import type { Keepable, Objects, Ref, Task } from '../../core/task.ts';
import { NeighborIndex, type Space } from '../../kernels/neighbor-index.ts';
import { type Dataset, readBlocks } from '../prepare/dataset.ts';
import { listsWithin, type NeighborLists } from './lists.ts';

export interface MapInput {
  readonly train: Dataset;
  readonly test: Dataset;
  readonly space: Space;
  readonly k: number;
  /** The test rows of each reducer that takes some of this chunk. */
  readonly reducers: readonly Range[];
}

export interface MapOutput {
  /** One for each of `reducers`. */
  readonly lists: readonly Ref<NeighborLists>[];
  readonly filteredPairs: number;
  readonly scannedPairs: number;
}

type Labelled = Omit<Block, 'values'>;

/** Passes each block's coordinates to `add`, and returns the rows' numbers and labels. */
async function feed(objects: Objects, dataset: Dataset, add: (values: Float64Array) => void): Promise<Labelled> {
  const rows: Float64Array[] = [];
  const targets: Float64Array[] = [];
  for await (const block of readBlocks(objects, dataset)) {
    add(block.values);
    rows.push(block.rows);
    targets.push(block.targets);
  }
  return { rows: concatenate(rows), targets: concatenate(targets) };
}

async function indexPartition(
  objects: Objects,
  { train, space }: MapInput,
): Promise<Keepable & Labelled & { index: NeighborIndex }> {
  const index = new NeighborIndex(space);
  const labelled = await feed(objects, train, (values) => index.addRows(values));
  index.build();
  return { ...labelled, index, dispose: () => index.dispose() };
}

export const findNeighbors: Task<MapInput, MapOutput> = {
  name: 'knn-map',
  phase: 'map',
  async run(input, context) {
    const name = `knn index ${input.train.encoder.key} ${input.train.group} ${input.train.start}`;
    const train = await context.keep(name, () => indexPartition(context, input));
    const test = await feed(context, input.test, (values) => train.index.addQueries(values));
    const { width, distances, positions, filteredPairs, scannedPairs } = train.index.search(input.k);
    const neighbors = new Float64Array(positions.length);
    const labels = new Float64Array(positions.length);
    for (let i = 0; i < positions.length; i++) {
      neighbors[i] = train.rows[positions[i]];
      labels[i] = train.targets[positions[i]];
    }
    const all = { rows: test.rows, actual: test.targets, width, distances: distances.slice(), neighbors, labels };
    const lists = await context.putEach(input.reducers.map((range) => listsWithin(all, range)));
    return { lists, filteredPairs, scannedPairs };
  },
};
