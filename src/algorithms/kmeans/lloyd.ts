/** The driver's half of a round: from the sums of a trial's clusters to its next centres, or to its end. */

import { addUp } from '../../core/data/batch.ts';
import { rounded } from '../../core/math/exact-sum.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Point } from '../../kernels/cluster-block.ts';
import { dot } from '../../ml/linear/decompose.ts';
import type { KmeansParams, Trial } from './params.ts';
import type { Points } from './points.ts';
import type { ClusterMeasure, RoundGiven, Tally } from './round.ts';
import { addPoint, apart, asCentres, moveCentre, type Space } from './space.ts';

export interface Cluster {
  readonly centre: Float64Array;
  readonly size: number;
  /** Of its rows. An empty cluster's is its centre. */
  readonly mean: Float64Array;
  /** Its rows' squared distances from their mean. NaN unless the round was measured. */
  readonly scatter: number;
}

/** Where a trial ended. Its clusters and its inertia are those of its final centres. */
export interface TrialResult extends Trial {
  readonly clusters: readonly Cluster[];
  readonly inertia: number;
  /** Before each round, and then at the end. */
  readonly inertiaByRound: readonly number[];
  readonly converged: boolean;
}

interface TrialState extends Trial {
  readonly centres: Float64Array;
  readonly means: Float64Array;
  readonly inertias: number[];
  /** The mean of all the rows, and their squared distances from it, which the first round shows. */
  overall: Float64Array;
  total: number;
  converged: boolean;
  measured: boolean;
}

/** The finest slices go first. */
function meanOf(slices: Float64Array, size: number, into: Float64Array): Float64Array {
  const width = into.length;
  into.set(slices.subarray(slices.length - width));
  for (let at = slices.length - 2 * width; at >= 0; at -= width) addUp(into, slices.subarray(at, at + width));
  for (let i = 0; i < width; i++) into[i] /= size;
  return into;
}

function clustersOf({ k, centres, means }: TrialState, { sums, measures }: Tally, { width }: Space): Cluster[] {
  const cells = (sums.length - k) / k;
  return Array.from({ length: k }, (_, cluster) => {
    const [centre, own] = [centres, means].map((all) => all.subarray(cluster * width, (cluster + 1) * width));
    const size = sums[cluster];
    if (size === 0) return { centre, size, mean: centre, scatter: 0 };
    const mean = meanOf(sums.subarray(k + cluster * cells, k + (cluster + 1) * cells), size, own);
    const scatter = measures && rounded(measures[cluster].squares) - size * apart(mean, centre);
    return { centre, size, mean, scatter: Math.max(0, scatter ?? Number.NaN) };
  });
}

export function overallMean(clusters: readonly Cluster[], rows: number): Float64Array {
  const overall = new Float64Array(clusters[0].mean.length);
  for (const { mean, size } of clusters) addPoint({ values: mean }, size / rows, overall);
  return overall;
}

/** The squared distances of the clusters' means from the mean of all, counted for each row. */
function between(clusters: readonly Cluster[], overall: Float64Array): number {
  return sum(clusters.map(({ mean, size }) => size * apart(mean, overall)));
}

/** A round that is not measured has only sums, from which this follows to about 1e-15 of the total. */
function inertiaOf(
  clusters: readonly Cluster[],
  { measures }: Tally,
  { total, overall }: TrialState,
  space: Space,
): number {
  if (measures) return sum(measures.map(({ squares }) => rounded(squares))) / (space.cosine ? 2 : 1);
  if (space.cosine) return Math.max(0, sum(clusters.map(({ size, mean, centre }) => size * (1 - dot(mean, centre)))));
  const off = sum(clusters.map(({ size, mean, centre }) => size * apart(mean, centre)));
  return Math.max(0, total - between(clusters, overall)) + off;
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
export function moveCentres(
  state: TrialState,
  tally: Tally,
  { space, count }: Points,
  { maxIter, tol }: KmeansParams,
  slicers: Float64Array,
): TrialResult | undefined {
  const grid = slicers[slicers.length - 1] * 2 ** -53;
  const { width } = space;
  const clusters = clustersOf(state, tally, space);
  const { id, k, restart, inertias } = state;
  if (inertias.length === 0) {
    state.overall = overallMean(clusters, count);
    state.total = sum(clusters.map(({ scatter }) => scatter)) + between(clusters, state.overall);
  }
  inertias.push(inertiaOf(clusters, tally, state, space));

  const empty = [...clusters.keys()].filter((cluster) => clusters[cluster].size === 0);
  const fresh = empty.length > 0 ? freshStarts(tally.measures ?? [], space, grid).slice(0, empty.length) : [];
  if (inertias.length > maxIter || (state.converged && fresh.length === 0)) {
    const result = { id, k, restart, clusters, converged: state.converged && fresh.length === 0 };
    return { ...result, inertia: inertias[inertias.length - 1], inertiaByRound: inertias };
  }

  const moved = sum(clusters.map(({ centre, mean, size }) => (size > 0 ? moveCentre(centre, mean, space.cosine) : 0)));
  for (const [i, point] of fresh.entries()) clusters[empty[i]].centre.set(asCentres([point], width));
  state.converged = fresh.length === 0 && moved <= (tol * state.total) / count / width;
  state.measured = state.converged || empty.length > 0 || inertias.length === maxIter;
  return undefined;
}

export function startTrial(trial: Trial, centres: Float64Array): TrialState {
  const overall = new Float64Array(0);
  return {
    ...trial,
    centres,
    means: centres.slice(),
    overall,
    inertias: [],
    total: 0,
    converged: false,
    measured: true,
  };
}

export function roundInput(trials: readonly TrialState[], slicers: Float64Array): RoundGiven {
  return { slicers, trials: trials.map(({ id, centres, measured }) => ({ id, centres, measured })) };
}
