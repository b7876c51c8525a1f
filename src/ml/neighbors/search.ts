/** The distributed neighbour search: it chooses how to divide the training rows, and starts the waves up to the reducers. */

import type { AnyTask } from '../../core/engine/task.ts';
import { OptionError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { grouped } from '../../core/text/wording.ts';
import { inSharedWaves } from '../../dataflow/batched.ts';
import { mapShares, NO_READING } from '../../dataflow/dataset.ts';
import { taskRoom } from '../../dataflow/sizing.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import type { Metric } from '../../kernels/neighbor-index.ts';
import type { Rows, Spread } from '../rows/datasets.ts';
import { byRow } from '../rows/datasets.ts';
import type { AnyView } from '../rows/view.ts';
import { nearestInPartition, searchByRows } from './by-rows.ts';
import type { Family } from './by-space.ts';
import { searchBySpace } from './by-space.ts';
import { mergeCellTotals, sendToCells } from './cell-rows.ts';
import { searchHome, searchVisited } from './cell-tasks.ts';
import { shippedBytes } from './costs.ts';
import type { NeighborGraph } from './graph.ts';
import { reverseEdges } from './graph.ts';
import type { KnnShape } from './plan.ts';
import { cellsMayPay, cellsPay, countCells, planCellReducers, planKnn, sampleMayPay } from './plan.ts';
import type { Findings, Probed } from './pruning.ts';
import { examineSample, probeInPlan, sampleRows, sampleSearch } from './pruning.ts';
import type { SearchStats } from './searcher.ts';
import { spaceOf } from './space.ts';
import type { Split } from './splits.ts';
import { areOfOneTable, familiesOf } from './splits.ts';

export const SEARCH_STAGES: readonly AnyTask[] = [
  ...stagesOf(nearestInPartition),
  ...[sampleRows, examineSample, sendToCells, mergeCellTotals.reduceTask, searchHome, searchVisited, reverseEdges],
];

export interface SearchRequest {
  /** Without a k, every row within the radius is a neighbour. */
  readonly k: number | undefined;
  readonly radius?: number | undefined;
  readonly metric: Metric;
  /** Set where the queries are the training rows, and none is its own neighbour. */
  readonly amongOthers?: boolean | undefined;
  /** Whether its reducers will write a line for each neighbour. */
  readonly neighbors?: boolean | undefined;
  readonly iterations?: number | undefined;
}

/** A radius is refused where it would give more pairs than this in all, and more than this for each query. */
const MAX_PAIRS = 1e8;
const MAX_PAIRS_PER_QUERY = 100;
/** Lists within a radius are planned to be this long at least, and twice their likely mean. */
const MIN_PLANNED_LENGTH = 16;

function isEnormous(pairs: number, queries: number): boolean {
  return pairs > Math.max(MAX_PAIRS, MAX_PAIRS_PER_QUERY * queries);
}

function enormousRadius(pairs: number, queries: number, radius: number | undefined, said: string): OptionError {
  const rounded = (count: number): string => grouped(Number(count.toPrecision(2)));
  return new OptionError(
    ['radius'],
    `--radius ${radius} ${said} about ${rounded(pairs)} pairs of neighbours, ${rounded(pairs / queries)} for each row; lower it, or pass -k to keep only the nearest within it.`,
  );
}

function spreadOf(sides: readonly Rows<AnyView>[]): Spread {
  const rows = largest(sides.map((side) => side.rows));
  return {
    rows,
    span: sides[0].dataset.end,
    skew: largest(sides.map((side) => side.dataset.crowding * (side.rows / rows))),
  };
}

function shapeOf(splits: readonly Split[], k: number, { metric, neighbors = false }: SearchRequest): KnnShape {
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
  const train = spreadOf(trains);
  return {
    splits: splits.length,
    train,
    test: spreadOf(tests),
    space,
    listLength: Math.min(Number.isFinite(k) ? k : MIN_PLANNED_LENGTH, train.rows),
    rowBytes: shippedBytes(space, trains[0].table),
    writesNeighbors: neighbors,
    readingBytes: largest([trains[0], tests[0]].map((side) => byRow(side, form).into(1).reading.bytes)),
  };
}

function sampleOf(flow: Flow, { train, test }: Split, search: Probed): ReturnType<typeof sampleSearch> {
  const space = { ...search.space, columns: train.width };
  // A few collected rows cannot be sampled, and are like the training rows.
  const queries = areOfOneTable(train, test) || !('encoder' in test.dataset) ? undefined : test;
  return sampleSearch(flow, train, queries, { ...search, space });
}

/**
 * The shape with what a sample shows and, if the search is to go by space, its families with their cells. A run
 * samples only where that may change how it is divided. A plan always does, if it has data, to price the search.
 */
async function choosePartitioning(
  flow: Flow,
  splits: readonly Split[],
  blind: KnnShape,
  k: number,
  { radius, iterations }: SearchRequest,
) {
  const { resources, plan } = flow;
  const { partition = 'auto' } = resources;
  const { space, train, test } = blind;
  const fullScan = planKnn(blind, resources, iterations);
  const isDense = space.entries === undefined;
  if (partition === 'space' && !isDense)
    flow.note('The search went by rows, since cells in space do not prune wide sparse data.');
  const cellCount = countCells(blind, resources);
  const mayUseCells =
    isDense &&
    (partition === 'space' ||
      (partition === 'auto' && !iterations && cellsMayPay(blind, fullScan, cellCount, resources)));
  const search = { space, k, radius, trainRows: train.rows, cells: mayUseCells ? cellCount : 1 };
  const isSampled = mayUseCells || !Number.isFinite(k) || (isDense && sampleMayPay(blind, fullScan, resources));
  const planned: Findings | undefined = plan && (await probeInPlan(splits[0].train, search));
  const sampled = isSampled ? await sampleOf(flow, splits[0], search) : undefined;
  const { pruning, within } = planned ?? sampled ?? { pruning: undefined };
  if (pruning)
    plan?.assume(
      'The search is priced by how well it pruned on a sample. The queries are taken to be like the training rows.',
    );
  else
    plan?.assume(
      'The search is reckoned as a full scan, which is the worst case. On data, or with --like, pruning is measured on a sample of dense rows.',
      true,
    );
  const queries = splits.length * test.rows;
  if (within && isEnormous(within.least * queries, queries))
    throw enormousRadius(within.likely * queries, queries, radius, 'would give');
  const listLength = Math.max(blind.listLength, Math.min(train.rows, Math.ceil(2 * (within?.likely ?? 0))));
  const shape = { ...blind, listLength, pruning: isSampled ? pruning : undefined };
  const byRows = planKnn(shape, resources, iterations);
  if (!mayUseCells || (partition === 'auto' && !cellsPay(shape, byRows, cellCount, resources)))
    return { shape, pruning, byRows };

  const families = await inSharedWaves(
    flow,
    familiesOf(splits, space.metric).map(
      (members, i) =>
        async (own: Flow): Promise<Family> => ({
          splits: members.map((position) => ({ ...splits[position], position })),
          cuts: (i === 0 ? sampled : await sampleOf(own, splits[members[0]], search))?.cuts,
        }),
    ),
  );
  return { shape, pruning, byRows, cells: { count: cellCount, families } };
}

/** The waves up to the reducers, for all the splits at once. They must be of the same two tables. */
export async function findNeighbors(
  flow: Flow,
  splits: readonly Split[],
  request: SearchRequest,
): Promise<NeighborGraph> {
  const { resources } = flow;
  const { k: wanted = Number.POSITIVE_INFINITY, radius, amongOthers = false, iterations } = request;
  // One more, in case the row itself is among them.
  const k = wanted + Number(amongOthers);
  const { shape, pruning, byRows, cells } = await choosePartitioning(
    flow,
    splits,
    shapeOf(splits, k, request),
    k,
    request,
  );
  const { space, listLength, train, test } = shape;
  const reducing = cells ? planCellReducers(shape, cells.count, resources) : byRows;
  const queries = sum(splits.map((split) => split.test.rows));
  const tested = { ...splits[0].test, rows: Math.min(test.span, queries) };
  const ranges = mapShares(byRow(tested, { width: space.columns }).into(reducing.reducers), ({ start, end }) => ({
    start,
    end,
  }));
  const reducers = { ...ranges, reading: NO_READING };
  const room = taskRoom(resources);
  const searching = { space, k, radius, listLength, pruning, room };
  const { lists, stats, chunks, visits } = await (cells
    ? searchBySpace(flow, cells.families, { cells: cells.count, iterations, reducers }, searching)
    : searchByRows(flow, splits, shape, byRows, reducers, searching));

  const total = (field: keyof SearchStats): number => sum(stats.map((each) => each[field]));
  if (!Number.isFinite(k) && isEnormous(total('found'), queries))
    throw enormousRadius(total('found'), queries, radius, 'gives');
  return {
    lists,
    reducers,
    merging: { k, amongOthers, listLength, listsPerRow: reducing.listsPerRow, room },
    spans: { left: train.span, right: test.span },
    seconds: total('seconds'),
    summary: {
      dimensions: space.columns,
      partition: cells ? 'space' : 'rows',
      maps: cells?.count ?? byRows.partitions,
      iterations: chunks,
      reducers: reducing.reducers,
      pairs: {
        total: sum(splits.map((split) => split.train.rows * split.test.rows)),
        filtered: total('filtered'),
        scanned: total('scanned'),
      },
      ...(cells && { visits }),
    },
  };
}
