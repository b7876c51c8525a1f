/** Lloyd's rounds (1982), for several trials side by side. Each wave serves all that are still going. */
import { rounded } from '../../core/exact-sum.ts';
import { sum } from '../../core/numbers.ts';
import type { Run } from '../../core/task.ts';
import type { Point } from '../../kernels/cluster-block.ts';
import { dot } from '../linear/decompose.ts';
import type { KmeansParams, Trial } from './params.ts';
import { assignRows, type ClusterMeasure, slicersFor, type Tally } from './round.ts';
import { type Spread, scanAll } from './scan.ts';
import { asCentres, moveCentre, type Space, squaredDistance } from './space.ts';
import { findStarts } from './starts.ts';

export interface Cluster {
  readonly centre: Float64Array;
  readonly size: number;
  /** Of its rows. An empty cluster's is its centre. */
  readonly mean: Float64Array;
  /** Its rows' squared distances from their mean. NaN unless the round was measured. */
  readonly scatter: number;
}

/** Where a trial ended. Its clusters and its inertia are those of its final centres. */
export interface Ending extends Trial {
  readonly clusters: readonly Cluster[];
  readonly inertia: number;
  /** Before each round, and then at the end. */
  readonly inertiaByRound: readonly number[];
  readonly converged: boolean;
}

interface Course extends Trial {
  centres: Float64Array;
  readonly inertias: number[];
  /** The rows' squared distances from the mean of all, which the first round shows. */
  total: number;
  converged: boolean;
  measured: boolean;
}

const apart = (a: Float64Array, b: Float64Array): number => squaredDistance({ values: a }, { values: b });

function clustersOf({ k, centres }: Course, { sums, measures }: Tally, { width }: Space): Cluster[] {
  const slices = (sums.length - k) / centres.length;
  return Array.from({ length: k }, (_, cluster) => {
    const [centre, size] = [centres.subarray(cluster * width, (cluster + 1) * width), sums[cluster]];
    if (size === 0) return { centre, size, mean: centre, scatter: 0 };
    const mean = new Float64Array(width);
    for (let slice = slices - 1; slice >= 0; slice--)
      for (let i = 0, at = k + (cluster * slices + slice) * width; i < width; i++) mean[i] += sums[at + i];
    for (let i = 0; i < width; i++) mean[i] /= size;
    const squares = measures ? rounded(measures[cluster].squares) : Number.NaN;
    return { centre, size, mean, scatter: Math.max(0, squares - size * apart(mean, centre)) };
  });
}

/** The squared distances of the clusters' means from the mean of all, counted for each row. */
function between(clusters: readonly Cluster[], rows: number): number {
  const overall = new Float64Array(clusters[0].mean.length);
  for (const { mean, size } of clusters) for (let i = 0; i < mean.length; i++) overall[i] += (size / rows) * mean[i];
  return sum(clusters.map(({ mean, size }) => size * apart(mean, overall)));
}

/** A round that is not measured has only sums, from which this follows to about 1e-15 of the total. */
function inertiaOf(clusters: readonly Cluster[], { measures }: Tally, total: number, { rows, space }: Spread): number {
  if (measures) return sum(measures.map(({ squares }) => rounded(squares))) / (space.cosine ? 2 : 1);
  if (space.cosine) return Math.max(0, sum(clusters.map(({ size, mean, centre }) => size * (1 - dot(mean, centre)))));
  const off = sum(clusters.map(({ size, mean, centre }) => size * apart(mean, centre)));
  return Math.max(0, total - between(clusters, rows)) + off;
}

/**
 * Where empty clusters start again: at the furthest row of each other cluster, the furthest first. A row that is on its
 * centre but for rounding does not serve, so with fewer distinct rows than clusters some stay empty, and the trial ends.
 */
function freshStarts(measures: readonly ClusterMeasure[], { sparse, width }: Space, grid: number): Point[] {
  return measures
    .flatMap(({ furthest }) => furthest ?? [])
    .filter(
      ({ distance, point: { values } }) =>
        distance > (sparse ? 1e-14 : 1e-29) * dot(values, values) + width * grid ** 2,
    )
    .sort((a, b) => b.distance - a.distance)
    .map(({ point }) => point);
}

/** Takes in a round's sums. Returns how the trial ended, or undefined if it has new centres for another round. */
function advance(
  course: Course,
  tally: Tally,
  spread: Spread,
  { maxIter, tol, grid }: Pick<KmeansParams, 'maxIter' | 'tol'> & { readonly grid: number },
): Ending | undefined {
  const { space, rows } = spread;
  const { width } = space;
  const clusters = clustersOf(course, tally, space);
  const { id, k, restart, inertias } = course;
  if (inertias.length === 0) course.total = sum(clusters.map(({ scatter }) => scatter)) + between(clusters, rows);
  inertias.push(inertiaOf(clusters, tally, course.total, spread));

  const empty = [...clusters.keys()].filter((cluster) => clusters[cluster].size === 0);
  const fresh = empty.length > 0 ? freshStarts(tally.measures ?? [], space, grid).slice(0, empty.length) : [];
  if (inertias.length > maxIter || (course.converged && fresh.length === 0)) {
    const ending = { id, k, restart, clusters, converged: course.converged && fresh.length === 0 };
    return { ...ending, inertia: inertias[inertias.length - 1], inertiaByRound: inertias };
  }

  const centres = course.centres.slice();
  for (const [cluster, { mean, size }] of clusters.entries())
    if (size > 0) moveCentre(centres.subarray(cluster * width, (cluster + 1) * width), mean, space.cosine);
  for (const [i, point] of fresh.entries()) centres.set(asCentres([point], width), empty[i] * width);
  course.converged = fresh.length === 0 && apart(centres, course.centres) <= (tol * course.total) / rows / width;
  course.measured = course.converged || empty.length > 0 || inertias.length === maxIter;
  course.centres = centres;
  return undefined;
}

/** Calls `ended` for each trial as it ends. */
export async function runTrials(
  run: Run,
  spread: Spread,
  trials: readonly Trial[],
  params: KmeansParams,
  ended: (ending: Ending) => void,
): Promise<void> {
  const { centres, witnesses } = await findStarts(run, spread, trials, params);
  const slicers = slicersFor(spread.rows, spread.shares[0].reach, witnesses, spread.space.width);
  const rules = { ...params, grid: slicers[slicers.length - 1] * 2 ** -53 };
  let going = trials.map(
    (trial, i): Course => ({ ...trial, centres: centres[i], inertias: [], total: 0, converged: false, measured: true }),
  );
  while (going.length > 0) {
    const given = { slicers, trials: going.map(({ id, centres, measured }) => ({ id, centres, measured })) };
    const tallies = await scanAll(run, assignRows, spread, given);
    going = going.filter((course, i) => {
      const ending = advance(course, tallies[i], spread, rules);
      if (ending) ended(ending);
      return !ending;
    });
  }
}
