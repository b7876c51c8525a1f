/**
 * The distributed search: the cross of training partitions and test chunks.
 *
 * An index is built by the worker that needs it and kept for its next chunk. It is never stored: it is several times
 * the size of its partition, and building it is faster than fetching it.
 */

import type { Batch, Block } from '../../core/data/batch.ts';
import { concatenate } from '../../core/data/batch.ts';
import type { Objects } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import type { RowBlock, RowInbox } from '../../dataflow/by-row.ts';
import { crossByRow, defineCross, mergeByRow } from '../../dataflow/by-row.ts';
import type { Dataset, Pair } from '../../dataflow/dataset.ts';
import { mapShares, NO_READING } from '../../dataflow/dataset.ts';
import type { Shuffled } from '../../dataflow/shuffle.ts';
import type { Metric, Space } from '../../kernels/neighbor-index.ts';
import { KERNEL_FIXED_BYTES } from '../../kernels/neighbor-index.ts';
import type { Encoder } from '../encoding/encoder.ts';
import type { Rows, Spread } from '../rows/datasets.ts';
import { byRow, halveRows, rowsPerRange } from '../rows/datasets.ts';
import type { TrainingData } from '../rows/training.ts';
import type { AnyView, RowView } from '../rows/view.ts';
import { readRows } from '../rows/view.ts';
import type { NeighborLists } from './lists.ts';
import { listBytesPerRow, listsWithin, mergeLists } from './lists.ts';

import { bytesPerTestRow, bytesPerTrainRow, indexSeconds, mergingCost, planKnn, searchSeconds } from './plan.ts';
import { indexFor, spaceOf } from './space.ts';

/** Training rows, as far as a search needs to know them. */
export type Searched = Rows & Pick<TrainingData, 'width'> & { readonly encoder: Pick<Encoder, 'sparse'> };

interface SearchArgs {
  readonly space: Space;
  readonly k: number;
  /** The most rows in a training partition, and the share of each side's table that takes part. */
  readonly trainRows: number;
  readonly density: Pair<number, number>;
}

interface SearchStats {
  readonly filtered: number;
  readonly scanned: number;
  /** Spent building the index, if it had to, and searching it. Reading is left out. */
  readonly seconds: number;
}

/** Each fold's encoder may make another number of coordinates. */
type TrainShare = RowView & { readonly columns: number };
type Labelled = Omit<Block, 'values'>;

/** Passes each batch to `add`, and returns the rows' numbers and labels. */
async function feed(
  objects: Objects,
  view: AnyView,
  { entries }: Space,
  add: (batch: Batch) => void,
): Promise<Labelled> {
  const [rows, targets]: Float64Array[][] = [[], []];
  for await (const batch of readRows(objects, view, { sparse: entries !== undefined })) {
    add(batch);
    rows.push(batch.rows);
    targets.push(batch.targets);
  }
  return { rows: concatenate(rows), targets: concatenate(targets) };
}

export const nearestInPartition = defineCross<TrainShare, AnyView, SearchArgs, NeighborLists, SearchStats>({
  name: 'knn-map',
  mergeName: 'knn-merge',
  slice: listsWithin,
  merge: (earlier, later, { k }) => mergeLists(earlier, later, k),

  cost: (testRows, { space, k, trainRows }) => ({
    seconds: indexSeconds(trainRows, space) + searchSeconds(trainRows, testRows, space, k),
    bytes: KERNEL_FIXED_BYTES + trainRows * bytesPerTrainRow(space) + testRows * bytesPerTestRow(space, k),
    writes: [{ count: 1, bytes: testRows * listBytesPerRow(k) }],
  }),

  mergeCost: (testRows, lists, { k }) => ({
    ...mergingCost(testRows, lists, k),
    writes: [{ count: 1, bytes: testRows * listBytesPerRow(k) }],
  }),

  /** Short of time it halves the test rows, which costs no pruning. Short of memory it halves the side that takes more. */
  halve({ left, right }, { space, k, density }, shortage) {
    const trainBytes = (left.end - left.start) * density.left * bytesPerTrainRow(space);
    const testBytes = (right.end - right.start) * density.right * bytesPerTestRow(space, k);
    const byTrain = halveRows(left)?.map((half) => ({ left: half, right }));
    const byTest = halveRows(right)?.map((half) => ({ left, right: half }));
    return shortage === 'memory' && trainBytes > testBytes ? (byTrain ?? byTest) : (byTest ?? byTrain);
  },

  async run({ left, right }, { k, ...args }, context) {
    const space = { ...args.space, columns: left.columns };
    let seconds = 0;
    function timed<T>(work: () => T): T {
      const started = performance.now();
      const result = work();
      seconds += (performance.now() - started) / 1000;
      return result;
    }
    const train = await context.keep(JSON.stringify(left), async () => {
      const index = indexFor(space);
      const labelled = await feed(context, left, space, index.addRows);
      timed(() => index.build());
      return { ...labelled, index, dispose: () => index.dispose() };
    });
    const test = await feed(context, right, space, train.index.addQueries);
    const { width, distances, positions, filteredPairs, scannedPairs } = timed(() => train.index.search(k));
    const [neighbors, labels] = [new Float64Array(positions.length), new Float64Array(positions.length)];
    for (let i = 0; i < positions.length; i++) {
      neighbors[i] = train.rows[positions[i]];
      labels[i] = train.targets[positions[i]];
    }
    return {
      value: { rows: test.rows, actual: test.targets, width, distances: distances.slice(), neighbors, labels },
      stats: { filtered: filteredPairs, scanned: scannedPairs, seconds },
    };
  },
});

/** A search whose maps have ended. */
export interface Search {
  readonly lists: Shuffled<RowBlock<NeighborLists>>;
  /** The test rows of each reducer, and the lists that it gets for each of them. */
  readonly reducers: Dataset<Range>;
  readonly listsPerRow: number;
  /** The rows of the training table, and of the test table. */
  readonly spans: Pair<number, number>;
  readonly seconds: number;
  /** What result.json says of it. */
  readonly summary: object;
}

/** A reducer's test rows with their k nearest of all, by split and then by row. */
export function nearestOfAll(
  objects: Objects,
  share: RowInbox<NeighborLists>,
  k: number,
): Promise<RowBlock<NeighborLists>[]> {
  return mergeByRow(objects, { slice: listsWithin, merge: mergeLists }, share, k);
}

function spreadOf(sides: readonly Rows<AnyView>[]): Spread {
  const rows = largest(sides.map((side) => side.rows));
  return {
    rows,
    span: sides[0].dataset.end,
    skew: largest(sides.map((side) => side.dataset.crowding * (side.rows / rows))),
  };
}

/** The waves up to the reducers, for all the splits at once. They must be of the same two tables. */
export async function findNeighbors(
  flow: Flow,
  splits: readonly { readonly train: Searched; readonly test: Rows<AnyView> }[],
  {
    k,
    metric,
    neighbors = false,
    iterations,
  }: { k: number; metric: Metric; neighbors?: boolean | undefined; iterations?: number | undefined },
): Promise<Search> {
  flow.plan?.assume(
    'The search is reckoned as a full scan. Where the tree prunes, as in few columns or clustered data, it takes less.',
    true,
  );
  const [trains, tests] = [splits.map(({ train }) => train), splits.map(({ test }) => test)];
  const rowBytes = ({ dataset, table }: Rows<AnyView>): number =>
    'encoder' in dataset ? (table.bytes * dataset.crowding) / table.rows : 0;
  const width = largest(trains.map((train) => train.width));
  const space = spaceOf(
    width,
    metric,
    trains[0].encoder.sparse ? Math.max(rowBytes(trains[0]), rowBytes(tests[0])) : undefined,
  );
  const form = { width, sparse: space.entries !== undefined };
  const [train, test] = [spreadOf(trains), spreadOf(tests)];
  const readingBytes = largest([trains[0], tests[0]].map((side) => byRow(side, form).into(1).reading.bytes));
  const shape = { splits: splits.length, train, test, space, k, writesNeighbors: neighbors, readingBytes };
  const { partitions, chunks, merges, ...plan } = planKnn(shape, flow.resources, iterations);

  const tested = { ...tests[0], rows: Math.min(test.span, sum(tests.map(({ rows }) => rows))) };
  const ranges = mapShares(byRow(tested, form).into(plan.reducers), ({ start, end }) => ({ start, end }));
  const reducers = { ...ranges, reading: NO_READING };
  const pairs = splits.map((split) => ({
    left: mapShares(byRow(split.train, form).into(partitions), (share) => ({ ...share, columns: split.train.width })),
    right: byRow(split.test, form).into(chunks),
  }));
  const density = { left: train.rows / train.span, right: test.rows / test.span };
  const args = { space, k, trainRows: rowsPerRange(train, partitions), density };
  const { stats, ...lists } = await crossByRow(flow, nearestInPartition, { splits: pairs, merges, reducers }, args);

  const total = (field: keyof SearchStats): number => sum(stats.map((each) => each[field]));
  return {
    lists,
    reducers,
    listsPerRow: merges.at(-1) ?? partitions,
    spans: { left: train.span, right: test.span },
    seconds: total('seconds'),
    summary: {
      dimensions: width,
      maps: partitions,
      iterations: chunks,
      reducers: plan.reducers,
      pairs: {
        total: sum(splits.map((split) => split.train.rows * split.test.rows)),
        filtered: total('filtered'),
        scanned: total('scanned'),
      },
    },
  };
}
