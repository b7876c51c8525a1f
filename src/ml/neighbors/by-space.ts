/**
 * The search by space, as in PGBJ (Lu, Shen, Chen and Ooi, 2012) and Sedona: rows are shuffled into cells, and a query
 * searches its own cell and then only those within its k-th distance.
 */

import type { Membership } from '../../core/data/groups.ts';
import { isMember } from '../../core/data/groups.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { inSharedWaves } from '../../dataflow/batched.ts';
import type { Dataset } from '../../dataflow/dataset.ts';
import { mapShares, sharesOf, union } from '../../dataflow/dataset.ts';
import type { Routed } from '../../dataflow/shuffle.ts';
import { freeShuffle, joinShuffles, routeShuffle } from '../../dataflow/shuffle.ts';
import { broadcast, FETCHED_AT_ONCE_BYTES, map, partition } from '../../dataflow/stage.ts';
import { mergeSums } from '../../dataflow/tree-reduce.ts';
import type { Rows } from '../rows/datasets.ts';
import { byRow } from '../rows/datasets.ts';
import type { AnyView } from '../rows/view.ts';
import type { CellShuffle, CellTotals, Parcel } from './cell-rows.ts';
import { countAt, mergeCellTotals, sendToCells } from './cell-rows.ts';
import type { Boundaries, CellArgs, CellShare } from './cell-tasks.ts';
import { searchHome, searchVisited } from './cell-tasks.ts';
import type { Cuts } from './cells.ts';
import { MAX_IMBALANCE } from './cells.ts';
import { homeCost, shippedBytes, visitCost, visitsOf } from './costs.ts';
import type { Portions } from './plan.ts';
import { portionsOf } from './plan.ts';
import type { Searching } from './searcher.ts';
import type { Found, Split } from './splits.ts';
import { areOfOneTable } from './splits.ts';

/** Splits that share their cells, each with its position among all. */
export interface Family {
  readonly splits: readonly (Split & { readonly position: number })[];
  readonly cuts: Ref<Cuts> | undefined;
}

export interface SpaceLayout {
  readonly cells: number;
  /** The user's choice of chunks for each cell's own queries. */
  readonly iterations: number | undefined;
  readonly reducers: Dataset<Range>;
}

/** Rows that lie in cells, of which a search takes some or all. */
interface Side {
  readonly routed: Routed<Parcel[]>;
  /** Of all the blocks. */
  readonly bytes: number;
  readonly members?: Membership | undefined;
  /** The rows that it takes: in all, and in each cell. A plan has only the first. */
  readonly rows: number;
  readonly counts: readonly number[];
}

const NO_TOTALS: CellTotals = { counts: new Float64Array(0), extents: new Float64Array(0) };

function membershipOf({ dataset }: Rows<AnyView>): Membership | undefined {
  return 'wanted' in dataset ? { wanted: dataset.wanted, inside: dataset.inside } : undefined;
}

/** What to send for some sets of rows of one table: the set, if they are all one, or else every row with its group. */
function coverOf(sets: readonly Rows<AnyView>[]): { rows: Rows<AnyView>; grouped: boolean } {
  const [first] = sets;
  if (new Set(sets.map((set) => JSON.stringify(membershipOf(set)))).size === 1) return { rows: first, grouped: false };
  const dataset = { ...first.dataset, wanted: { start: 0, end: 0 }, inside: false, crowding: 1 };
  return { rows: { ...first, dataset, rows: first.table.rows }, grouped: true };
}

/** Sends a family's rows to their cells, once for both sides if those are of one table. */
async function shuffleRows(
  flow: Flow,
  { splits, cuts }: Family,
  { cells, reducers }: SpaceLayout,
  { space }: Searching,
) {
  const [trains, tests] = [splits.map(({ train }) => train), splits.map(({ test }) => test)];
  const covers = areOfOneTable(trains[0], tests[0])
    ? [coverOf([...trains, ...tests])]
    : [coverOf(trains), coverOf(tests)];
  const lastGroup = largest([...trains, ...tests].map((rows) => membershipOf(rows)?.wanted.end ?? 0));
  const groups = covers.some(({ grouped }) => grouped) ? lastGroup + 1 : 1;
  const args: CellShuffle = { space, cells, cuts, groups, rowBytes: shippedBytes(space, trains[0].table) };
  const datasets = covers.map(({ rows, grouped }, side) =>
    mapShares(partition(flow, sendToCells, byRow(rows, { width: space.columns }), args), (view) => ({
      ...view,
      grouped,
      isQuery: side === 1,
    })),
  );
  const sent = await map(flow, sendToCells, union(datasets), args);
  const totals = await mergeSums(
    flow,
    mergeCellTotals,
    { ...sent, outputs: sent.outputs.map((each) => each.totals) },
    NO_TOTALS,
  );
  const shuffles: Pick<Side, 'routed' | 'bytes'>[] = [];
  for (const [side, { tasks, units }] of datasets.entries()) {
    const outputs = sent.outputs.filter(({ isQuery }) => isQuery === (side === 1)).map(({ output }) => output);
    const bytes = units * args.rowBytes;
    shuffles.push({ bytes, routed: await routeShuffle(flow, { tasks, outputs }, cells, bytes) });
  }

  function sideOf(rows: Rows<AnyView>, side: number): Side {
    const members = covers[side].grouped ? membershipOf(rows) : undefined;
    const wanted = Array.from({ length: groups }, (_, group) => group).filter(
      (group) => !members || isMember(group, members),
    );
    const countIn = (cell: number): number =>
      sum(wanted.map((group) => totals.counts[countAt(args, side === 1, cell, group)]));
    const counts = Array.from({ length: flow.plan ? 0 : cells }, (_, cell) => countIn(cell));
    return { ...shuffles[side], members, rows: rows.rows, counts };
  }
  const boundaries: Boundaries = {
    extents: totals.extents,
    ends: Float64Array.from(sharesOf(flow, reducers), ({ end }) => end),
  };
  return {
    shuffles,
    boundaries: await broadcast(flow, boundaries, 8 * (cells * (2 * space.columns + 1) + reducers.tasks)),
    sidesOf: ({ train, test }: Split) => ({ train: sideOf(train, 0), queries: sideOf(test, covers.length - 1) }),
  };
}

type CellSize = Readonly<Record<'trainRows' | 'queryRows', number>>;

/** A task for each cell that has queries, and more where its rows or its queries are too many for one. */
function cellTasks(
  flow: Flow,
  train: Side,
  queries: Side,
  cells: number,
  portions: (size: CellSize, share: number) => Portions,
) {
  // A plan takes the cells to be alike.
  const sizes = flow.plan
    ? [{ cell: 0, trainRows: train.rows / cells, queryRows: queries.rows / cells }]
    : queries.counts.flatMap((queryRows, cell) =>
        queryRows > 0 ? { cell, trainRows: train.counts[cell], queryRows } : [],
      );
  const divided = sizes.map((size) => ({ ...size, ...portions(size, size.queryRows / (queries.rows || 1)) }));
  const [copies, margin] = flow.plan ? [cells, MAX_IMBALANCE] : [1, 1];
  const total = (of: (each: (typeof divided)[number]) => number): number => copies * sum(divided.map(of));
  const [tasks, chunks, slices] = [
    total((each) => each.slices * each.chunks),
    total((each) => each.chunks),
    total((each) => each.slices),
  ];
  const portion = (i: number, count: number): Range => ({ start: i / count, end: (i + 1) / count });
  const dataset: Dataset<CellShare> = {
    tasks,
    units: total((each) => each.slices * each.queryRows),
    largest: Math.ceil(margin * largest(divided.map((each) => each.queryRows / each.chunks))),
    reading: {
      volume: {
        count: (chunks * train.routed.requests + slices * queries.routed.requests) / cells,
        bytes: (chunks * train.bytes + slices * queries.bytes) / cells,
      },
      seconds: 0,
      bytes: Math.min(train.bytes, 2 * FETCHED_AT_ONCE_BYTES),
    },
    shares() {
      const [trainInboxes, queryInboxes] = [train.routed.inboxes(), queries.routed.inboxes()];
      return divided.flatMap(({ cell, trainRows, queryRows, slices, chunks }) =>
        Array.from({ length: slices * chunks }, (_, i) => ({
          cell,
          train: {
            inbox: trainInboxes[cell],
            members: train.members,
            portion: portion(Math.floor(i / chunks), slices),
          },
          queries: { inbox: queryInboxes[cell], members: queries.members, portion: portion(i % chunks, chunks) },
          trainRows: trainRows / slices,
          queryRows: queryRows / chunks,
        })),
      );
    },
  };
  const trainRows = total((each) => each.chunks * each.trainRows) / tasks;
  const mostTrainRows = Math.ceil(margin * largest(divided.map((each) => each.trainRows / each.slices)));
  return { dataset, sizes: { trainRows, mostTrainRows }, chunks: largest(divided.map((each) => each.chunks)) };
}

async function searchSplit(
  flow: Flow,
  train: Side,
  queries: Side,
  given: Omit<CellArgs, 'trainRows' | 'mostTrainRows'>,
  iterations: number | undefined,
): Promise<Found> {
  const { cells, rowBytes } = given;
  const dividing = (cost: typeof homeCost, chosen?: number) => (size: CellSize, share: number) =>
    portionsOf(
      size,
      (rows, some) => cost(some, { ...given, trainRows: rows, mostTrainRows: rows }),
      { ...flow.resources, workers: share * flow.resources.workers },
      chosen,
    );
  const own = cellTasks(flow, train, queries, cells, dividing(homeCost, iterations));
  if (own.dataset.tasks === 0) return { lists: { tasks: 0, outputs: [] }, stats: [], chunks: 0, visits: 0 };
  const home = await map(flow, searchHome, own.dataset, { ...given, ...own.sizes }, train.routed.records);
  const { counts } = await mergeSums(
    flow,
    mergeCellTotals,
    { ...home, outputs: home.outputs.map(({ totals }) => totals) },
    NO_TOTALS,
  );
  const sent = { tasks: home.tasks, outputs: home.outputs.map(({ visits }) => visits) };
  const visits = flow.plan ? queries.rows * visitsOf(given) : sum(counts);
  const waves = [
    home as Pick<typeof home, 'tasks'> & { outputs: readonly Pick<(typeof home.outputs)[number], 'lists' | 'stats'>[] },
  ];
  if (visits > 0 || (flow.plan && cells > 1)) {
    const bytes = visits * (rowBytes + 8);
    const routed = await routeShuffle(flow, sent, cells, bytes);
    const others = cellTasks(
      flow,
      train,
      { routed, bytes, rows: visits, counts: [...counts] },
      cells,
      dividing(visitCost),
    );
    waves.push(await map(flow, searchVisited, others.dataset, { ...given, ...others.sizes }, routed.records));
    await freeShuffle(flow, routed);
  } else await freeShuffle(flow, sent);
  return {
    lists: joinShuffles(waves.map(({ tasks, outputs }) => ({ tasks, outputs: outputs.map(({ lists }) => lists) }))),
    stats: waves.flatMap(({ outputs }) => outputs.map(({ stats }) => stats)),
    chunks: own.chunks,
    visits,
  };
}

function joinFound(all: readonly Found[]): Found {
  return {
    lists: joinShuffles(all.map(({ lists }) => lists)),
    stats: all.flatMap(({ stats }) => stats),
    chunks: largest(all.map(({ chunks }) => chunks)),
    visits: sum(all.map(({ visits = 0 }) => visits)),
  };
}

async function searchFamily(flow: Flow, family: Family, layout: SpaceLayout, common: Searching): Promise<Found> {
  const [lead] = family.splits;
  const searching = { ...common, space: { ...common.space, columns: lead.train.width } };
  const { shuffles, boundaries, sidesOf } = await shuffleRows(flow, family, layout, searching);
  const shared = {
    ...searching,
    boundaries,
    cuts: family.cuts,
    cells: layout.cells,
    rowBytes: shippedBytes(searching.space, lead.train.table),
  };
  const found = await inSharedWaves(
    flow,
    family.splits.map((split) => (own: Flow) => {
      const [{ train, queries }, { dataset }] = [sidesOf(split), split.test];
      const encoders = {
        trainEncoder: split.train.dataset.encoder,
        queryEncoder: 'encoder' in dataset ? dataset.encoder : undefined,
      };
      return searchSplit(own, train, queries, { ...shared, ...encoders, split: split.position }, layout.iterations);
    }),
  );
  for (const { routed } of shuffles) await freeShuffle(flow, routed);
  return joinFound(found);
}

export async function searchBySpace(
  flow: Flow,
  families: readonly Family[],
  layout: SpaceLayout,
  searching: Searching,
): Promise<Found> {
  return joinFound(
    await inSharedWaves(
      flow,
      families.map((family) => (own: Flow) => searchFamily(own, family, layout, searching)),
    ),
  );
}
