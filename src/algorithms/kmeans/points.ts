/**
 * The training rows as workers hold them between waves, and the scans over those. Every scan's sums are exact, so they
 * may be merged in any grouping. Holding the rows only saves time: a task that finds none reads its own again.
 */

import { STORED_BYTES_PER_ENTRY } from '../../core/data/vector.ts';
import type { Effort, Keepable, Ref, TaskContext } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { batched } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import type { CachedShare } from '../../dataflow/cache.ts';
import { cached, warmed } from '../../dataflow/cache.ts';
import type { Dataset, Pair } from '../../dataflow/dataset.ts';
import { cross, halveList, itemList, mapShares } from '../../dataflow/dataset.ts';
import { rounds } from '../../dataflow/plan.ts';
import { taskRoom } from '../../dataflow/sizing.ts';
import type { Stage } from '../../dataflow/stage.ts';
import { broadcast, defineStage, fetched, map, partition } from '../../dataflow/stage.ts';
import type { Reduction } from '../../dataflow/tree-reduce.ts';
import { defineReduction, treeReduce } from '../../dataflow/tree-reduce.ts';
import { PointBlock } from '../../kernels/cluster-block.ts';
import { narrowRowBytes } from '../../kernels/cluster-filter.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { byRank, halveRanks, rowsIn } from '../../ml/rows/datasets.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import type { RowSlice } from '../../ml/rows/view.ts';
import { readRows } from '../../ml/rows/view.ts';
import type { KmeansParams, Trial } from './params.ts';
import type { Space } from './space.ts';
import { inSpace } from './space.ts';

const CACHE_SCOPE = 'kmeans';
/** The centres may take this share of a task's memory, and no more than the driver can hold with ease. */
const CENTRE_SHARE = 0.4;
const MAX_COHORT_BYTES = 2 ** 29;
/** A value of a centre: as it comes, as it was, and its sum in up to three slices. */
const BYTES_PER_CELL = 40;
/** One trial at a time has up to 4 k + 1 candidates, as they come and laid out for the kernel. */
const CANDIDATE_BYTES_PER_CELL = 80;
/** The starts measure a row against about as many points as this many rounds do. */
const START_ROUNDS = 8;
/** A round is not worth a wave if it gives each task less work than so many of the least that are worth starting. */
const QUICK_TASKS = 3;
/** Where the threads cannot hold all the rows, each holds so many shares. All but one of them then stay from round to round. */
const SHARES_HELD = 8;

interface Held extends Keepable {
  readonly block: PointBlock;
  readonly space: Space;
  /** The rank of its first row among the training rows. */
  readonly first: number;
}

/** What every task that holds rows is told: how to read them, and what they and the centres take. */
interface Holding {
  readonly space: Ref<Space>;
  readonly reach: number;
  readonly width: number;
  readonly largestK: number;
  readonly rowBytes: number;
  readonly fixedBytes: number;
  /** To measure one row against one centre. */
  readonly distanceSeconds: number;
}

type Share = RowSlice & CachedShare;

interface ScanArgs<Given> {
  readonly holding: Holding;
  readonly given: Ref<Given>;
  /** The centres of the trials that it serves. */
  readonly centres: number;
}

interface ScanDefinition<Given, Sum> {
  readonly name: string;
  /** About how many distances it measures from a row, for each centre of each trial. */
  readonly distances: number;
  /** What it returns may be a view of the block. */
  map(held: Omit<Held, 'dispose'>, given: Given): Sum[];
  merge(earlier: Sum[], later: Sum[]): Sum[];
}

export type Scan<Given, Sum> = Pick<ScanDefinition<Given, Sum>, 'map'> & Reduction<Share, ScanArgs<Given>, Sum[]>;

/** The training rows, wherever they are. */
export interface Points {
  readonly space: Space;
  readonly count: number;
  /** The largest magnitude of a value. */
  readonly reach: number;
  readonly seed: number;
  /** One wave, for some trials. In a plan it gives nothing. */
  scan<Given, Sum>(scan: Scan<Given, Sum>, trials: readonly Trial[], given: Given): Promise<Sum[]>;
  /** As the dataflow's `rounds`. */
  rounds(planned: number, unfinished: () => boolean): Iterable<Pick<Points, 'scan'>>;
}

/** As the kernel pads them. */
const centresOf = (trials: readonly Trial[]): number => sum(trials.map(({ k }) => k + 3));

function heldRows(context: TaskContext, share: Share, holding: Holding): Promise<Held> {
  return cached(context, share, share.ranks, async () => {
    const space = await context.get(holding.space);
    const block = new PointBlock(space, rowsIn(share));
    for await (const batch of readRows(context, share, space)) block.add(inSpace(batch, space));
    block.seal(holding.reach);
    return { block, space, first: share.ranks.start, dispose: () => block.dispose() };
  });
}

function scanningCost(
  rows: number,
  { rowBytes, fixedBytes, distanceSeconds }: Holding,
  distances: number,
): Required<Effort> {
  return { seconds: rows * distances * distanceSeconds, bytes: fixedBytes + rows * rowBytes };
}

const SCANNING = {
  cacheScope: CACHE_SCOPE,
  uncached: true,
  tasksOption: 'maps',
  subject: ({ holding }: Pick<ScanArgs<never>, 'holding'>) =>
    `Finding ${counted(holding.largestK, 'centre')} of ${counted(holding.width, 'column')}`,
  remedy: 'lower -k',
} as const;

export function defineScan<Given, Sum>({
  name,
  distances,
  map: sumOf,
  merge,
}: ScanDefinition<Given, Sum>): Scan<Given, Sum> {
  const reduction = defineReduction<Share, ScanArgs<Given>, Sum[]>({
    ...SCANNING,
    name,
    reduceName: `${name}-reduce`,
    merge,
    cost: (rows, { holding, centres }) => ({
      ...scanningCost(rows, holding, distances * centres),
      writes: [{ count: 1, bytes: 16 * centres * holding.width }],
    }),
    halve: (share) => halveRanks({ ...share, capacity: 1 }),
    run: async (share, { holding, given }, context, add) =>
      add(sumOf(await heldRows(context, share, holding), await context.get(given))),
  });
  return { ...reduction, map: sumOf };
}

export interface CachedPoints extends Points {
  /** The trials that share the waves: all of them, unless their centres would not fit a task together. */
  readonly cohorts: readonly (readonly Trial[])[];
  /** Set where a round is so quick that a wave for each would be mostly waiting: all the rows as one share. */
  readonly whole: { readonly rows: Dataset<Share>; readonly holding: Holding } | undefined;
}

/** Cuts the rows into the shares that every scan will have, so that workers find them held. */
export async function cachePoints(
  flow: Flow,
  data: TrainingSet,
  space: Space,
  trials: readonly Trial[],
  { maxIter }: KmeansParams,
): Promise<CachedPoints> {
  flow.plan?.assume(
    'k-means is reckoned to take all of --max-iter, with no row skipped, and its rounds are shown as one wave. It mostly ends far sooner.',
    true,
  );
  const [{ rows: count, table, seed }, { width, sparse }, { resources }] = [data, space, flow];
  const rows = byRank(data, space);
  const room = taskRoom(resources) - rows.into(1).reading.bytes;
  const largestK = trials[trials.length - 1].k;
  const candidateBytes = CANDIDATE_BYTES_PER_CELL * (largestK + 2) * width;
  const centreBytes = ({ k }: Trial): number => BYTES_PER_CELL * k * width;
  const cohorts = batched(trials, centreBytes, Math.min(MAX_COHORT_BYTES, CENTRE_SHARE * (room - candidateBytes)));
  const entries = sparse ? Math.min(width, table.bytes / STORED_BYTES_PER_ENTRY / count) : width;
  const holding = {
    space: await broadcast(flow, space),
    reach: space.cosine ? 1 : data.reach,
    width,
    largestK,
    // The row, a label and a bound for each trial, and the distances that a wave works out.
    rowBytes:
      (sparse ? 36 * entries + 16 : 8 * width + narrowRowBytes(width)) +
      6 * largest(cohorts.map(({ length }) => length)) +
      48,
    fixedBytes: candidateBytes + largest(cohorts.map((cohort) => sum(cohort.map(centreBytes)))),
    distanceSeconds: distanceSeconds(entries, sparse),
  };
  const roundCost = (units: number) => scanningCost(units, holding, largest(cohorts.map(centresOf)));
  const fitting = partition(flow, { definition: { ...SCANNING, name: 'kmeans-round', cost: roundCost } }, rows, {
    holding,
  });

  const taskRooms = (count * holding.rowBytes) / (room - holding.fixedBytes);
  const outgrows = resources.affine && !resources.maps && taskRooms > resources.workers;
  const slices = outgrows ? rows.into(Math.min(count, Math.ceil(SHARES_HELD * taskRooms))) : fitting;
  const capacity = Math.max(1, Math.floor(room / roundCost(slices.largest).bytes));
  const held = (dataset: Dataset<RowSlice>): Dataset<Share> =>
    mapShares(dataset, (share) => ({ ...share, cache: holding.space.key, capacity }));
  let shares = held(slices);
  const scanOn =
    (own: Flow): Points['scan'] =>
    async (scan, served, value) => {
      const [dataset, centres] = [shares, centresOf(served)];
      shares = warmed(flow, shares, capacity);
      return treeReduce(
        own,
        scan,
        dataset,
        { holding, centres, given: await broadcast(own, value, 8 * centres * width) },
        [],
      );
    };

  const roundSeconds = (served: readonly Trial[]): number => scanningCost(count, holding, centresOf(served)).seconds;
  const isQuick =
    roundSeconds(trials) / slices.tasks < QUICK_TASKS * resources.minTaskSeconds &&
    (maxIter + START_ROUNDS) * roundSeconds(trials.slice(-1)) < resources.maxTaskSeconds;
  const isWhole = isQuick && !resources.maps && trials.length >= slices.tasks && taskRooms <= 1;
  if (isWhole) shares = held(rows.into(1));
  return {
    space,
    count,
    seed,
    cohorts,
    reach: holding.reach,
    whole: isWhole ? { rows: shares, holding } : undefined,
    scan: scanOn(flow),
    *rounds(planned, unfinished) {
      for (const round of rounds(flow, planned, unfinished)) yield { scan: scanOn(round) };
    },
  };
}

/** To measure a row with so many values against one centre, in the filter. */
export function distanceSeconds(entries: number, sparse: boolean): number {
  return (entries + 4) / (sparse ? PER_SECOND.sparseProducts : PER_SECOND.filteredProducts);
}

type Method<Result> = (points: Points, trials: readonly Trial[], params: KmeansParams) => Promise<Result[]>;
type Ranked = Trial & { readonly inertia: number };

interface WholeArgs {
  readonly holding: Holding;
  readonly params: KmeansParams;
  readonly seed: number;
  /** The rows, and the mean of a trial's centres. */
  readonly count: number;
  readonly centres: number;
}

export interface WholeTrials<Result> {
  readonly method: Method<Result>;
  readonly stage: Stage<Pair<Share, readonly Trial[]>, WholeArgs, Ref<Result>[]>;
}

/** For each k, the restart of least inertia, or the first of those. */
function bestOfEachK<Result extends Ranked>(results: readonly Result[]): Result[] {
  return results
    .toSorted((a, b) => a.k - b.k || a.inertia - b.inertia || a.restart - b.restart)
    .filter(({ k }, i, all) => k !== all[i - 1]?.k);
}

/** The stage whose tasks hold all the rows, and do by themselves just what the waves of `method` would. */
export function defineWholeTrials<Result extends Ranked>(method: Method<Result>): WholeTrials<Result> {
  const stage: WholeTrials<Result>['stage'] = defineStage({
    name: 'kmeans-trials',
    cacheScope: CACHE_SCOPE,
    uncached: true,
    tasksPerWorker: 2,
    remedy: 'pass --maps, which gives each round a wave',
    cost: (trials, { holding, params, count, centres }) => ({
      ...scanningCost(count, holding, trials * centres * (params.maxIter + START_ROUNDS)),
      writes: [{ count: 1, bytes: 16 * centres * holding.width }],
    }),
    halve: ({ left, right }, _, shortage) =>
      shortage === 'memory' ? undefined : halveList(right)?.map((half) => ({ left, right: half })),
    async run({ left, right: trials }, { holding, params, seed, count }, context) {
      const held = await heldRows(context, left, holding);
      const points: Points = {
        space: held.space,
        count,
        seed,
        reach: holding.reach,
        scan: async (scan, _, given) => scan.map(held, given),
        *rounds(_, unfinished) {
          while (unfinished()) yield points;
        },
      };
      let best: Result[] = [];
      for (const trial of trials) best = bestOfEachK([...best, ...(await method(points, [trial], params))]);
      return context.putEach(best);
    },
  });
  return { method, stage };
}

/** Runs every trial, in waves or within tasks, and returns the best of each k. */
export async function bestRestarts<Result extends Ranked>(
  flow: Flow,
  points: CachedPoints,
  { method, stage }: WholeTrials<Result>,
  params: KmeansParams,
): Promise<Result[]> {
  const { cohorts, whole, seed, count } = points;
  let best: Result[] = [];
  if (!whole) {
    if (cohorts.length > 1)
      flow.note(
        `The centres of all the starts would not fit a task together, so they go in ${cohorts.length} turns. The answer is the same.`,
      );
    for (const cohort of cohorts) best = bestOfEachK([...best, ...(await method(points, cohort, params))]);
    return best;
  }
  // By restart, so that each task has a like mix of ks.
  const trials = cohorts.flat().sort((a, b) => a.restart - b.restart);
  const list = itemList(trials, { count: trials.length, units: trials.length });
  const args = { holding: whole.holding, params, seed, count, centres: centresOf(trials) / trials.length };
  const { outputs } = await map(flow, stage, { ...list, into: (tasks) => cross(whole.rows, list.into(tasks)) }, args);
  for await (const result of fetched(flow, outputs.flat())) best = bestOfEachK([...best, result]);
  return best;
}
