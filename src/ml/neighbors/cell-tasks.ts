/**
 * The two searches of a cell. First each query searches the cell that it lies in, which gives it a bound. Then it visits
 * the other cells within that bound, and starts from it there.
 */

import type { Block } from '../../core/data/batch.ts';
import { concatenate } from '../../core/data/batch.ts';
import type { Objects, Ref, Shortage, WorkerContext } from '../../core/engine/task.ts';
import { Overflow } from '../../core/errors.ts';
import type { Range } from '../../core/math/range.ts';
import { rangesEndingAt, startOf } from '../../core/math/range.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { sendByRow } from '../../dataflow/by-row.ts';
import type { Halved } from '../../dataflow/dataset.ts';
import type { ShuffleOutput } from '../../dataflow/shuffle.ts';
import { SpillingShuffleWriter } from '../../dataflow/shuffle.ts';
import { defineStage } from '../../dataflow/stage.ts';
import { storeSum } from '../../dataflow/tree-reduce.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import type { Encoder } from '../encoding/encoder.ts';
import { blockRows } from '../rows/view.ts';
import type { CellRows, Parcel, Scaling } from './cell-rows.ts';
import { extentsInSearch, NO_CUTS, readCell, scaleRows, scalingOf, toSearchCoordinates } from './cell-rows.ts';
import type { Cuts, Extents } from './cells.ts';
import { Router } from './cells.ts';
import type { CellSizes } from './costs.ts';
import { homeCost, visitCost } from './costs.ts';
import type { NeighborLists } from './lists.ts';
import { LIST_MERGING, mergeLists } from './lists.ts';
import type { Searching } from './searcher.ts';
import { Searcher } from './searcher.ts';

/** Of the cells and of the reducers. Every task reads them from the store, since they grow with both. */
export interface Boundaries {
  readonly extents: Extents;
  /** Where the rows of each reducer end. */
  readonly ends: Float64Array;
}

export interface CellArgs extends Searching, CellSizes {
  readonly split: number;
  readonly cuts: Ref<Cuts> | undefined;
  readonly boundaries: Ref<Boundaries>;
  /** The split's own. Queries that were sent scaled have none. */
  readonly trainEncoder: Ref<Encoder>;
  readonly queryEncoder: Ref<Encoder> | undefined;
}

export interface CellShare {
  readonly cell: number;
  readonly train: CellRows;
  readonly queries: CellRows;
  /** About how many rows those are. */
  readonly trainRows: number;
  readonly queryRows: number;
}

/** Blocks of visits are stored once they come to this, so that a task whose queries visit many cells need not hold them all. */
const SPILLED_BYTES = 16 * MEGABYTE;
const NONE = new Float64Array(0);

async function loadCell(context: WorkerContext, { train }: CellShare, args: CellArgs): Promise<Searcher> {
  const { space, split, boundaries, trainEncoder } = args;
  const name = JSON.stringify([boundaries.key, split, train.inbox.reducer, train.portion]);
  return context.keep(name, async () => {
    const [searcher, scaling] = [new Searcher(space), scalingOf(await context.get(trainEncoder))];
    for await (const block of readCell(context, train, space.columns))
      searcher.addRows({ ...block, width: space.columns, values: scaleRows(block.values, scaling, block.values) });
    return searcher.build();
  });
}

/** Gives the queries to the searcher, and returns their scaling and, if it is to `keep` them, their values before that. */
async function loadQueries(
  objects: Objects,
  { queries }: CellShare,
  args: CellArgs,
  searcher: Searcher,
  keep: boolean,
) {
  const width = args.space.columns;
  const scaling = scalingOf(args.queryEncoder && (await objects.get(args.queryEncoder)));
  const kept: Float64Array[] = [];
  for await (const block of readCell(objects, queries, width)) {
    if (keep) kept.push(block.values.slice());
    searcher.addQueries({ ...block, width, values: scaleRows(block.values, scaling, block.values) });
  }
  return { scaling, values: concatenate(kept) };
}

function sendLists(context: WorkerContext, lists: NeighborLists, { ends }: Boundaries, split: number) {
  const [start, last] = [lists.rows.at(0) ?? 0, lists.rows.at(-1) ?? -1];
  return sendByRow(context, LIST_MERGING, { split, start, end: last + 1, value: lists }, rangesEndingAt(ends));
}

/** Each query's bound, and for each cell the queries that must visit it. */
interface Visits {
  readonly bounds: Float64Array;
  readonly visitors: readonly number[][];
}

/** Routes the queries from `first` on, whose search coordinates are given. Returns the number of their visits. */
function routeSome(
  into: Visits,
  router: Router,
  lists: NeighborLists,
  coordinates: Float64Array,
  first: number,
  home: number,
  args: CellArgs,
): number {
  const { k, radius = Number.POSITIVE_INFINITY, space } = args;
  let total = 0;
  for (let from = 0, query = first; from < coordinates.length; from += space.columns, query++) {
    const last = lists.ends[query] - 1;
    const isFull = last + 1 - startOf(lists.ends, query) >= k;
    const bound = isFull ? lists.distances[last] : radius;
    const count = router.route(
      coordinates,
      from,
      home,
      bound,
      isFull ? lists.neighbors[last] : Number.POSITIVE_INFINITY,
    );
    for (let i = 0; i < count; i++) into.visitors[router.found[i]].push(query);
    into.bounds[query] = bound;
    total += count;
  }
  return total;
}

function routeQueries(
  router: Router,
  lists: NeighborLists,
  values: Float64Array,
  scaling: Scaling,
  home: number,
  args: CellArgs,
): Visits {
  const { space, cells, room } = args;
  const visits = {
    bounds: new Float64Array(lists.rows.length),
    visitors: Array.from({ length: cells }, (): number[] => []),
  };
  const scratch = new Float64Array(blockRows(space.columns) * space.columns);
  for (let from = 0, total = 0; from < values.length; from += scratch.length) {
    const coordinates = toSearchCoordinates(values.subarray(from, from + scratch.length), scaling, space, scratch);
    total += routeSome(visits, router, lists, coordinates, from / space.columns, home, args);
    if (8 * total > room / 4) throw new Overflow('A query visits more cells than fit in --memory; lower --maps.');
  }
  return visits;
}

function parcelOf({ rows, targets, values }: Block, chosen: readonly number[], width: number): Parcel {
  const some = {
    rows: new Float64Array(chosen.length),
    targets: new Float64Array(chosen.length),
    values: new Float64Array(chosen.length * width),
  };
  for (let i = 0; i < chosen.length; i++) {
    some.rows[i] = rows[chosen[i]];
    some.targets[i] = targets[chosen[i]];
    for (let column = 0; column < width; column++) some.values[i * width + column] = values[chosen[i] * width + column];
  }
  return {
    rows: packColumn(some.rows),
    targets: { values: some.targets, divisor: 1, gaps: 0, least: 0, most: Number.POSITIVE_INFINITY },
    groups: new Int16Array(0),
    values: packColumn(some.values),
  };
}

async function sendVisits(
  context: WorkerContext,
  queries: Block,
  { visitors }: Visits,
  width: number,
): Promise<ShuffleOutput<Parcel[]>> {
  const bytesOf = ([{ rows }]: Parcel[]): number => rows.values.length * (16 + 8 * width);
  const writer = new SpillingShuffleWriter(context, SPILLED_BYTES, bytesOf);
  for (const chosen of visitors)
    await writer.add(() => (chosen.length > 0 ? [parcelOf(queries, chosen, width)] : null));
  return writer.finish();
}

function halvePortion({ portion: { start, end }, ...rows }: CellRows): CellRows[] {
  const middle = (start + end) / 2;
  return [
    { ...rows, portion: { start, end: middle } },
    { ...rows, portion: { start: middle, end } },
  ];
}

/** It halves the queries, unless memory is short and the training rows are the more. */
function halveCell(share: CellShare, { k }: CellArgs, shortage: Shortage): Halved<CellShare> {
  const { trainRows, queryRows } = share;
  const byTrain = queryRows < 2 || (shortage === 'memory' && Number.isFinite(k) && trainRows > 4 * queryRows);
  if (!byTrain) return halvePortion(share.queries).map((queries) => ({ ...share, queries, queryRows: queryRows / 2 }));
  return trainRows < 2
    ? undefined
    : halvePortion(share.train).map((train) => ({ ...share, train, trainRows: trainRows / 2 }));
}

export const searchHome = defineStage({
  name: 'knn-home',
  cost: (queries, args: CellArgs) => homeCost(queries, args),
  halve: halveCell,
  async run(share: CellShare, args, context) {
    const { space, cells, split } = args;
    const [searcher, boundaries] = [await loadCell(context, share, args), await context.get(args.boundaries)];
    // Where tasks share a cell's training rows, each searches for all the queries, and the first routes them.
    const routes = share.train.portion.start === 0;
    const { scaling, values } = await loadQueries(context, share, args, searcher, routes);
    const { lists, stats } = searcher.search(args);
    const extents = extentsInSearch(boundaries.extents, scalingOf(await context.get(args.trainEncoder)), space);
    const router = new Router(args.cuts ? await context.get(args.cuts) : NO_CUTS, extents, space.columns, space.metric);
    const visits = routeQueries(router, lists, values, scaling, share.cell, args);
    const counts = new Float64Array(cells).map((_, cell) => visits.visitors[cell].length);
    return {
      totals: await storeSum(context, { counts, extents: NONE }),
      visits: await sendVisits(context, { rows: lists.rows, targets: visits.bounds, values }, visits, space.columns),
      lists: await sendLists(context, lists, boundaries, split),
      stats,
    };
  },
});

/** The lists that have entries, without labels for their rows. */
function filledLists({ rows, ends, ...entries }: NeighborLists): NeighborLists {
  const isFilled = (_: number, i: number): boolean => ends[i] > startOf(ends, i);
  return { ...entries, rows: rows.filter(isFilled), ends: ends.filter(isFilled), actual: NONE };
}

export const searchVisited = defineStage({
  name: 'knn-visit',
  cost: (visits, args: CellArgs) => visitCost(visits, args),
  halve: halveCell,
  async run(share: CellShare, args, context) {
    const [searcher, boundaries] = [await loadCell(context, share, args), await context.get(args.boundaries)];
    await loadQueries(context, share, args, searcher, false);
    const { lists, stats } = searcher.search(args, true);
    // Visitors come from many cells, so they are in no order.
    const all: Range = { start: 0, end: boundaries.ends[boundaries.ends.length - 1] };
    return {
      lists: await sendLists(context, mergeLists([filledLists(lists)], all, args.k), boundaries, args.split),
      stats,
    };
  },
});
