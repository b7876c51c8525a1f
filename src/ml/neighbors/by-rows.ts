/** The search of kNN-IS: the cross of ranges of training rows and chunks of queries, in which every query goes to every range. */

import type { Flow } from '../../core/jobs/flow.ts';
import type { Range } from '../../core/math/range.ts';
import { crossByRow, defineCross } from '../../dataflow/by-row.ts';
import type { Dataset, Pair } from '../../dataflow/dataset.ts';
import { mapShares } from '../../dataflow/dataset.ts';
import { byRow, halveRows, rowsPerRange } from '../rows/datasets.ts';
import type { AnyView, RowView } from '../rows/view.ts';
import { readRows } from '../rows/view.ts';
import { bytesPerTestRow, bytesPerTrainRow, indexSeconds, mergingCost, rangeCost } from './costs.ts';
import type { NeighborLists } from './lists.ts';
import { LIST_MERGING, listBytesPerRow } from './lists.ts';
import type { KnnPlan, KnnShape } from './plan.ts';
import { loadsOf } from './plan.ts';
import type { Searching, SearchStats } from './searcher.ts';
import { Searcher } from './searcher.ts';
import type { Found, Split } from './splits.ts';

interface RangeArgs extends Searching {
  /** The most rows in a training partition, and the share of each side's table that takes part. */
  readonly trainRows: number;
  readonly density: Pair<number, number>;
  /** The share of the tasks that are expected to find their index built. */
  readonly builtShare: number;
}

/** Each fold's encoder may make another number of coordinates. */
type TrainShare = RowView & { readonly columns: number };

export const nearestInPartition = defineCross<TrainShare, AnyView, RangeArgs, NeighborLists, SearchStats>({
  name: 'knn-map',
  mergeName: 'knn-merge',
  ...LIST_MERGING,
  cost(testRows, args) {
    const cost = rangeCost(args.trainRows, testRows, args);
    return { ...cost, seconds: cost.seconds - args.builtShare * indexSeconds(args.trainRows, args.space) };
  },
  mergeCost: (testRows, lists, { listLength }) => ({
    ...mergingCost(testRows, lists, listLength),
    writes: [{ count: 1, bytes: testRows * listBytesPerRow(listLength) }],
  }),

  /** Short of time it halves the test rows, which costs no pruning. Short of memory it halves the side that takes more. */
  halve({ left, right }, { space, k, density }, shortage) {
    const trainBytes = (left.end - left.start) * density.left * bytesPerTrainRow(space);
    const testBytes = (right.end - right.start) * density.right * bytesPerTestRow(space, k);
    const byTrain = halveRows(left)?.map((half) => ({ left: half, right }));
    const byTest = halveRows(right)?.map((half) => ({ left, right: half }));
    return shortage === 'memory' && trainBytes > testBytes ? (byTrain ?? byTest) : (byTest ?? byTrain);
  },

  async run({ left, right }, args, context) {
    const batching = { sparse: args.space.entries !== undefined };
    const searcher = await context.keep(JSON.stringify(left), async () => {
      const built = new Searcher({ ...args.space, columns: left.columns });
      for await (const batch of readRows(context, left, batching)) built.addRows(batch);
      return built.build();
    });
    for await (const batch of readRows(context, right, batching)) searcher.addQueries(batch);
    const { lists, stats } = searcher.search(args);
    return { value: lists, stats };
  },
});

export async function searchByRows(
  flow: Flow,
  splits: readonly Split[],
  { train, test }: KnnShape,
  { partitions, chunks, merges }: KnnPlan,
  reducers: Dataset<Range>,
  searching: Searching,
): Promise<Found> {
  const form = { width: searching.space.columns, sparse: searching.space.entries !== undefined };
  const pairs = splits.map((split) => ({
    left: mapShares(byRow(split.train, form).into(partitions), (share) => ({ ...share, columns: split.train.width })),
    right: byRow(split.test, form).into(chunks),
  }));
  const density = { left: train.rows / train.span, right: test.rows / test.span };
  const builtShare = flow.plan ? 1 - loadsOf(splits.length * partitions, chunks, flow.resources) / chunks : 0;
  const args = { ...searching, trainRows: rowsPerRange(train, partitions), density, builtShare };
  const { stats, ...lists } = await crossByRow(flow, nearestInPartition, { splits: pairs, merges, reducers }, args);
  return { lists, stats, chunks };
}
