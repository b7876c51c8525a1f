/** k-means: the best of some restarts for each k, and the k whose silhouette is best. */

import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import type { TrainingData } from '../../ml/learn/data.ts';
import { mapReduce } from '../../ml/learn/pass.ts';
import { dot } from '../../ml/linear/decompose.ts';
import { readingBytes, storedBytes } from '../../ml/prepare/dataset.ts';
import { stretchesOf } from '../../ml/prepare/population.ts';
import { fetched } from '../../ml/prepare/shuffle.ts';
import { type Ending, enter, type Leaders, runTrials } from './lloyd.ts';
import type { KmeansParams } from './params.ts';
import { planKmeans } from './plan.ts';
import { type Rows, scanAll } from './scan.ts';
import { silhouettesOf } from './silhouette.ts';
import { isSparse, type Space, usedCoordinates } from './space.ts';
import { runWholeTrials } from './whole-trials.ts';

/** The best restart of one k, without any cluster that stayed empty. */
interface Solution extends Ending {
  readonly silhouette: number;
}

export interface Fitted {
  readonly space: Space;
  /** By k. */
  readonly solutions: readonly Solution[];
  readonly chosen: Solution;
}

/** Sparse distances lose digits beside large values, so data that has any is given its zeros, if it is not too wide. */
const MAX_SPARSE_REACH = 1e4;
const MAX_FILLED_WIDTH = 8192;
/** Inertia below this share of the rows' squared lengths has fewer than five digits left. */
const MIN_SPARSE_SHARE = 1e-11;

export const COLUMNS_COST = { secondsPerRow: 1e-5, bytes: 2 ** 20, batchRows: 2048 };

async function spaceOf(run: Run, data: TrainingData, cosine: boolean): Promise<Space> {
  const { width } = data;
  const large = !cosine && !data.ofTerms && data.reach > MAX_SPARSE_REACH && width <= MAX_FILLED_WIDTH;
  if (large || !isSparse(data.encoder.sparse, width)) return { width, sparse: false, cosine };
  // Every term of a text is one that some row has.
  const found = data.ofTerms
    ? new Int32Array(width).map((_, at) => at)
    : await mapReduce(run, usedCoordinates, data, undefined, COLUMNS_COST);
  if (found.length === 0) throw inputError(`Every value in ${data.name} is 0, so there is nothing to cluster.`);
  return { width: found.length, sparse: true, cosine, used: found };
}

function noteOutcome(
  run: Run,
  { name, rows, reach }: TrainingData,
  { space, solutions, chosen }: Fitted,
  params: KmeansParams,
): void {
  const squares = sum(chosen.clusters.map(({ size, mean }) => size * dot(mean, mean)));
  if (space.sparse && reach > MAX_SPARSE_REACH && chosen.inertia < MIN_SPARSE_SHARE * squares) {
    run.note(
      `Warning: beside values of up to ${reach}, the sparse distances of ${name} are mostly rounding error; scale that column down, or leave it out.`,
    );
    return;
  }
  const most = Math.max(...[params.k].flat());
  const short =
    solutions.find(({ k, clusters }) => clusters.length < k) ?? (most > rows ? solutions.at(-1) : undefined);
  if (short?.converged)
    run.note(
      `Warning: ${name} has only ${counted(short.clusters.length, params.metric === 'cosine' ? 'distinct direction' : 'distinct row')}, so a k of ${grouped(most)} gives no more clusters than that.`,
    );
  if (chosen.converged) return;
  const empty = chosen.k - chosen.clusters.length;
  run.note(
    `The centres were still moving after ${counted(params.maxIter, 'round')}${empty > 0 ? `, and ${counted(empty, 'empty cluster')} had to go` : ''}; --max-iter allows more.`,
  );
}

export async function fitClusters(run: Run, data: TrainingData, params: KmeansParams): Promise<Fitted> {
  const { rows, dataset, seed } = data;
  const space = await spaceOf(run, data, params.metric === 'cosine');
  const reading = readingBytes(dataset, space.sparse ? 0 : space.width);
  const size = { ...space, rows, stored: storedBytes(dataset), readingBytes: reading };
  const { maps, capacity, cohorts, effort, whole } = planKmeans(size, params, run.resources);
  const [stored, reach] = [await run.put(space), space.cosine ? 1 : data.reach];
  const shares = stretchesOf(data, maps).map((own) => ({ rows: own, space: stored, reach, capacity }));
  const all: Rows = {
    space,
    count: rows,
    reach,
    seed,
    scan: (scan, given) => scanAll(run, scan, { shares, effort }, given),
  };

  const leaders: Leaders = new Map();
  if (whole) {
    const inputs = cohorts.map((trials) => ({ ...shares[0], trials, params, seed, effort }));
    for await (const ending of fetched(run, (await run.wave(runWholeTrials, inputs)).flat())) enter(leaders, ending);
  } else {
    if (cohorts.length > 1)
      run.note(
        `The centres of all the starts would not fit a task together, so they go in ${cohorts.length} turns. The answer is the same.`,
      );
    for (const cohort of cohorts) await runTrials(all, cohort, params, leaders);
  }

  const endings = [...leaders.values()]
    .map((ending) => ({ ...ending, clusters: ending.clusters.filter(({ size: own }) => own > 0) }))
    .sort((a, b) => a.k - b.k);
  const silhouettes = await silhouettesOf(
    all,
    endings.map(({ clusters }) => clusters),
  );
  const solutions = endings.map((ending, i) => ({ ...ending, silhouette: silhouettes[i] }));
  const chosen = solutions.reduce((lead, each) => (each.silhouette > lead.silhouette ? each : lead));
  noteOutcome(run, data, { space, solutions, chosen }, params);
  return { space, solutions, chosen };
}
