/**
 * What a sample shows of a search before it starts: how many rows the tree leaves to compare, how many cells a query
 * visits, and how many rows lie within a radius. None of it can change an answer.
 */

import type { Batch } from '../../core/data/batch.ts';
import { concatenate } from '../../core/data/batch.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { clamp, median, sum } from '../../core/math/numbers.ts';
import { startOf } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { mapShares, NO_READING, numbered, union } from '../../dataflow/dataset.ts';
import { taskRoom } from '../../dataflow/sizing.ts';
import { defineStage, FETCHES_AT_ONCE, map, partition } from '../../dataflow/stage.ts';
import type { Space } from '../../kernels/neighbor-index.ts';
import { indexBytesPerRow } from '../../kernels/neighbor-index.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Rows } from '../rows/datasets.ts';
import { byRow } from '../rows/datasets.ts';
import { drawRows } from '../rows/sample.ts';
import type { TrainingSet } from '../rows/training.ts';
import type { AnyView } from '../rows/view.ts';
import type { Cuts, Points } from './cells.ts';
import { cutCells, emptyExtents, placeInCells, Router, toUnitLength, widenExtents } from './cells.ts';
import type { Pruning } from './costs.ts';
import { indexSeconds, searchSeconds } from './costs.ts';
import type { Index } from './space.ts';
import { indexFor } from './space.ts';

const PROBE_QUERIES = 256;
/** The rows that are searched for them: at most so many, and so many values. */
const PROBE_ROWS = 2 ** 14;
const PROBE_VALUES = 2 ** 19;
/** With so many sampled rows, a cell's size is known to within about a tenth. */
const ROWS_PER_CELL = 128;
const MIN_ROWS_PER_CELL = 32;

const valuesPerRow = ({ columns, entries = columns }: Space): number => entries;

function probeRows(space: Space): number {
  return clamp(Math.floor(PROBE_VALUES / valuesPerRow(space)), PROBE_QUERIES, PROBE_ROWS);
}

interface Drawing {
  readonly space: Space;
  readonly stride: number;
}

export const sampleRows = defineStage({
  name: 'knn-sample',
  phase: 'prepare',
  cost(rows, { space, stride }: Drawing) {
    const bytes = (rows / stride) * (16 + 12 * valuesPerRow(space));
    return { seconds: rows / PER_SECOND.countedRows, bytes: 2 * bytes, writes: [{ count: 1, bytes }] };
  },
  async run({ view, stride, isQuery }: { view: AnyView; stride: number; isQuery: boolean }, { space }, context) {
    const [ref] = await context.putEach([await drawRows(context, view, stride, space.entries !== undefined)]);
    return { ref, isQuery };
  },
});

/** The search that a sample stands for. */
export interface Probed {
  readonly space: Space;
  readonly k: number;
  readonly radius?: number | undefined;
  readonly trainRows: number;
  /** 1 where there will be none. */
  readonly cells: number;
}

export interface Findings {
  /** Undefined for sparse rows, which have no tree. */
  readonly pruning: Pruning | undefined;
  /** The rows within the radius of a query: their likely mean, and a mean that they are all but sure to reach. */
  readonly within?: Readonly<Record<'likely' | 'least', number>> | undefined;
}

const rowsOf = (batches: readonly Batch[]): number => sum(batches.map(({ rows }) => rows.length));

/** About so many rows, evenly spread. */
function thinned(batches: readonly Batch[], rows: number): Batch[] {
  const share = Math.min(1, rows / rowsOf(batches));
  return batches.filter((_, i) => Math.ceil((i + 1) * share) > Math.ceil(i * share));
}

function pointsOf(batches: readonly Batch[], { columns: width, metric }: Space): Points {
  const values = concatenate(batches.map((batch) => batch.values));
  if (metric === 'cosine') toUnitLength(values, width);
  return { rows: concatenate(batches.map(({ rows }) => rows)), values, width };
}

function withIndex<T>(rows: readonly Batch[], space: Space, work: (index: Index) => T): T {
  const index = indexFor(space);
  for (const batch of rows) index.addRows(batch);
  index.build();
  const result = work(index);
  index.dispose();
  return result;
}

/** The mean number of rows that a query is compared with, and each query's k-th distance, or the radius if it has fewer. */
function trial(rows: readonly Batch[], queries: readonly Batch[], { space, k, radius }: Probed) {
  return withIndex(rows, space, (index) => {
    for (const batch of queries) index.addQueries(batch);
    const { ends, distances, filteredPairs, scannedPairs } = index.search({
      k: Math.min(k, PROBE_QUERIES),
      within: radius,
    });
    const kthDistances = Array.from(ends, (end, i) =>
      end - startOf(ends, i) >= k || radius === undefined ? distances[end - 1] : radius,
    );
    return { rows: rowsOf(rows), pairs: Math.max(1, (filteredPairs + scannedPairs) / ends.length), kthDistances };
  });
}

function meanVisits(sample: Points, queries: Points, bounds: readonly number[], cuts: Cuts, { metric }: Space): number {
  const { width } = sample;
  const [cells, homes] = [new Int32Array(sample.rows.length), new Int32Array(queries.rows.length)];
  placeInCells(cuts, sample, true, cells);
  placeInCells(cuts, queries, false, homes);
  const extents = emptyExtents(cuts.columns.length + 1, width);
  widenExtents(extents, sample, cells);
  const router = new Router(cuts, extents, width, metric);
  // Rows at a distance of 0 are found in the first cell that has them.
  const visits = bounds.map((bound, i) =>
    router.route(queries.values, i * width, homes[i], bound, bound > 0 ? Number.POSITIVE_INFINITY : 0),
  );
  return sum(visits) / visits.length;
}

/** Trials on the sample and on a quarter of it show how the work and the k-th distance change with the number of rows. */
function measurePruning(sample: readonly Batch[], queries: readonly Batch[], search: Probed, given?: Cuts): Pruning {
  const { space, trainRows, cells } = search;
  const rows = thinned(sample, probeRows(space));
  const [whole, quarter] = [rows, thinned(rows, rowsOf(rows) / 4)].map((some) => trial(some, queries, search));
  const exponent = (ratio: number): number => Math.log(ratio) / Math.log(whole.rows / quarter.rows) || 0;
  const growth = whole.rows > quarter.rows ? clamp(exponent(whole.pairs / quarter.pairs), 0, 1) : 1;
  const pruning = { rows: whole.rows, pairs: whole.pairs, growth, visits: cells - 1 };
  const points = pointsOf(sample, space);
  const tried = given ? cells : Math.min(cells, Math.floor(points.rows.length / MIN_ROWS_PER_CELL));
  if (tried < 2) return pruning;

  const shrinking = clamp(exponent(median(whole.kthDistances) / median(quarter.kthDistances)), -2, 0);
  const factor = (Math.max(trainRows, whole.rows) / whole.rows) ** shrinking;
  const bounds = whole.kthDistances.map((reach) => factor * reach);
  const visits = meanVisits(points, pointsOf(queries, space), bounds, given ?? cutCells(points, tried), space);
  return { ...pruning, visits: (1 + visits) ** (Math.log(cells) / Math.log(tried)) - 1 };
}

function countWithin(
  sample: readonly Batch[],
  queries: readonly Batch[],
  { space, radius, trainRows }: Probed,
): Findings['within'] {
  const rows = thinned(sample, probeRows(space));
  const hits = withIndex(rows, space, (index) =>
    sum(
      queries.map((batch) => {
        index.addQueries(batch);
        return index.search({ k: Number.POSITIVE_INFINITY, within: radius }).distances.length;
      }),
    ),
  );
  const perHit = trainRows / rowsOf(rows) / rowsOf(queries);
  return { likely: hits * perHit, least: Math.max(0, hits - 4 * Math.sqrt(hits)) * perHit };
}

/** Without `given` queries, some of the sample is set aside for them. */
function probe(all: readonly Batch[], given: readonly Batch[], search: Probed, cuts?: Cuts): Findings {
  if (all.length === 0) return { pruning: undefined };
  const queries =
    given.length > 0 ? thinned(given, PROBE_QUERIES) : thinned(all, Math.min(PROBE_QUERIES, rowsOf(all) / 4));
  const sample = all.length > 1 ? all.filter((batch) => !queries.includes(batch)) : all;
  return {
    pruning: search.space.entries === undefined ? measurePruning(sample, queries, search, cuts) : undefined,
    within: Number.isFinite(search.k) ? undefined : countWithin(sample, queries, search),
  };
}

type Drawn = readonly { readonly ref: Ref<Batch[]>; readonly isQuery: boolean }[];

/** Its one unit is the sample. */
export const examineSample = defineStage({
  name: 'knn-cells',
  phase: 'prepare',
  uncached: true,
  cost(_, { space, cells, sampledRows }: Probed & { readonly sampledRows: number }) {
    const [rows, values] = [Math.min(sampledRows, probeRows(space)), sampledRows * valuesPerRow(space)];
    const cutting = (Math.log2(cells) * sampledRows) / PER_SECOND.permutedRows;
    return {
      seconds: cutting + 2 * (indexSeconds(rows, space) + searchSeconds(rows, PROBE_QUERIES, { space, listLength: 1 })),
      bytes: 32 * values + rows * indexBytesPerRow(space),
      writes: cells > 1 ? [{ count: 1, bytes: 32 * cells }] : [],
    };
  },
  async run(drawn: Drawn, search, context): Promise<Findings & { cuts: Ref<Cuts> | undefined }> {
    const all = await pooled(drawn, FETCHES_AT_ONCE, ({ ref }) => context.get(ref));
    const [sample, queries] = [false, true].map((side) => all.filter((_, i) => drawn[i].isQuery === side).flat());
    const cuts = search.cells > 1 ? cutCells(pointsOf(sample, search.space), search.cells) : undefined;
    return { ...probe(sample, queries, search, cuts), cuts: cuts && (await context.put(cuts)) };
  },
});

export type Sampled = Rows & Pick<TrainingSet, 'sampled'>;

/** What a plan can learn without a wave. Its queries are taken to be like the training rows. */
export async function probeInPlan({ sampled }: Sampled, search: Probed): Promise<Findings> {
  const sample = search.space.entries === undefined ? await sampled?.(probeRows(search.space)) : undefined;
  if (!sample?.length) return { pruning: undefined };
  return probe(sample, [], { ...search, space: { ...search.space, columns: sample[0].width } });
}

/** Draws a sample, measures on it, and cuts it into cells. `queries` are sampled too, if they are of another table. */
export async function sampleSearch(
  flow: Flow,
  train: Rows,
  queries: Rows<AnyView> | undefined,
  search: Probed,
): Promise<Findings & { readonly cuts: Ref<Cuts> | undefined }> {
  const { space, cells } = search;
  const fitting = taskRoom(flow.resources) / 4 / (32 * valuesPerRow(space) + indexBytesPerRow(space));
  const wanted = Math.max(
    probeRows(space),
    Math.min(ROWS_PER_CELL * cells, Math.max(MIN_ROWS_PER_CELL * cells, (4 * PROBE_VALUES) / space.columns)),
  );
  const sampledRows = Math.ceil(Math.min(train.rows, wanted, fitting));
  const form = { width: space.columns, sparse: space.entries !== undefined };
  function drawing(rows: Rows<AnyView>, size: number, isQuery: boolean) {
    const stride = Math.max(1, rows.rows / size);
    const shares = partition(flow, sampleRows, byRow(rows, form), { space, stride });
    return mapShares(shares, (view) => ({ view, stride, isQuery }));
  }
  const sides = union([
    drawing(train, sampledRows, false),
    ...(queries ? [drawing(queries, PROBE_QUERIES, true)] : []),
  ]);
  const drawn = await map(flow, sampleRows, sides, { space, stride: sides.units / sampledRows });
  const one = numbered(1, { ...NO_READING, volume: drawn.writes[0] }).into(1);
  const { outputs } = await map(
    flow,
    examineSample,
    mapShares(one, () => drawn.outputs),
    { ...search, sampledRows },
  );
  return outputs[0] ?? { pruning: undefined, cuts: undefined };
}
