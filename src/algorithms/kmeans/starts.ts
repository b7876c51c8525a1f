/** The first centres: rows drawn at random, or k-means‖ (Bahmani, Moseley, Vattani, Kumar and Vassilvitskii, 2012). */

import { addUp } from '../../core/data/batch.ts';
import { sum } from '../../core/math/numbers.ts';
import { permutation, randomKey, uniform } from '../../core/math/random.ts';
import type { Point } from '../../kernels/cluster-block.ts';
import type { KmeansParams, Trial } from './params.ts';
import type { Points } from './points.ts';
import { defineScan } from './points.ts';
import { asCentres, type Space, squaredDistance } from './space.ts';

/** As in Spark: two steps, each of which draws 2 k candidates. */
const SAMPLING_STEPS = 2;
const OVERSAMPLING = 2;
/** Drawn beside the starts, to show how fine the data's values are. */
const SAMPLE_ROWS = 64;

/** The rows that have some ranks, which are ascending. */
export const drawPoints = defineScan({
  name: 'kmeans-draw',
  distances: 0,
  map: ({ block, first }, ranks: Float64Array): Point[] =>
    Array.from(
      ranks.filter((rank) => rank >= first && rank < first + block.count),
      (rank) => block.pointAt(rank - first),
    ),
  merge: (earlier, later) => earlier.concat(later),
});

interface Sampling {
  readonly candidates: readonly Point[];
  readonly key: number;
  readonly wanted: number;
}

interface Sample {
  readonly wanted: number;
  /** By priority, and then by rank. */
  readonly drawn: readonly { readonly priority: number; readonly point: Point }[];
}

function leading<T extends { readonly priority: number }>(all: T[], wanted: number): T[] {
  return all.sort((a, b) => a.priority - b.priority).slice(0, wanted);
}

/**
 * Draws rows in proportion to their squared distance from the nearest candidate. Keeping the least of u / d² (Duffield,
 * Lund and Thorup, 2007) gives the paper's probabilities without a wave to sum the distances first.
 */
export const sampleCandidates = defineScan({
  name: 'kmeans-sample',
  distances: 3,
  map: ({ block, space, first }, samplings: readonly Sampling[]): Sample[] =>
    samplings.map(({ candidates, key, wanted }) => {
      const [{ distances }, lengths] = [block.nearest(asCentres(candidates, space.width)), block.lengths()];
      let kept: { priority: number; row: number }[] = [];
      let bar = Number.POSITIVE_INFINITY;
      for (let row = 0; row < distances.length; row++) {
        const priority = uniform(key, first + row) / distances[row];
        if (priority >= bar || lengths?.[row] === 0 || kept.push({ priority, row }) < 2 * wanted) continue;
        kept = leading(kept, wanted);
        bar = kept[wanted - 1].priority;
      }
      return {
        wanted,
        drawn: leading(kept, wanted).map(({ priority, row }) => ({ priority, point: block.pointAt(row) })),
      };
    }),
  merge: (earlier, later) =>
    earlier.map(({ wanted, drawn }, i) => ({ wanted, drawn: leading([...drawn, ...later[i].drawn], wanted) })),
});

/** How many rows each candidate is the nearest of. */
export const weighCandidates = defineScan({
  name: 'kmeans-weigh',
  distances: 4,
  map: ({ block, space }, all: readonly (readonly Point[])[]): Float64Array[] =>
    all.map((candidates) => {
      const [labels, weights] = [block.labels(asCentres(candidates, space.width)), new Float64Array(candidates.length)];
      for (let row = 0; row < labels.length; row++) weights[labels[row]]++;
      return weights;
    }),
  merge: (earlier, later) => earlier.map((weights, i) => addUp(weights, later[i])),
});

/** A position, in proportion to the masses. `draw` is uniform in (0, 1). */
function pick(masses: Float64Array, draw: number): number {
  let left = draw * sum(masses);
  for (let i = 0; i < masses.length; i++) {
    left -= masses[i];
    if (left < 0) return i;
  }
  return masses.findLastIndex(Boolean);
}

/**
 * Greedy k-means++ (Arthur and Vassilvitskii, 2007). Where fewer than k are distinct, the first comes again, and its
 * copies start as empty clusters. The centres stay rows: in many columns a mean of several would be nearer to every
 * row than any single one, and would take them all.
 */
function centresAmong(points: readonly Point[], weights: Float64Array, k: number, key: number): Point[] {
  let draws = 0;
  const chosen = [pick(weights, uniform(key, draws++))];
  let masses = weights.map((weight, i) => weight * squaredDistance(points[i], points[chosen[0]]));
  while (chosen.length < k && masses.some(Boolean)) {
    const tries = Array.from({ length: 2 + Math.floor(Math.log(k)) }, () => {
      const at = pick(masses, uniform(key, draws++));
      const left = masses.map((mass, i) => mass && Math.min(mass, weights[i] * squaredDistance(points[i], points[at])));
      return { at, left, cost: sum(left) };
    });
    const best = tries.reduce((lead, each) => (each.cost < lead.cost ? each : lead));
    chosen.push(best.at);
    masses = best.left;
  }
  return Array.from({ length: k }, (_, i) => points[chosen.at(i) ?? chosen[0]]);
}

/** Under the cosine metric a centre needs a direction, so for a row of zeros any other stands in. */
function usable(point: Point, { cosine }: Space): Point {
  if (!cosine || point.values.some(Boolean)) return point;
  return point.indices
    ? { values: Float64Array.of(1), indices: Int32Array.of(0) }
    : { values: point.values.map((_, at) => Number(at === 0)) };
}

interface Starts {
  /** For each trial. */
  readonly centres: readonly Float64Array[];
  /** The same rows whatever the trials. */
  readonly sampleRows: readonly Point[];
}

export async function findStarts(rows: Points, trials: readonly Trial[], { init }: KmeansParams): Promise<Starts> {
  const { space, count: all, seed } = rows;
  const keyOf = ({ k, restart }: Trial, purpose: string): number =>
    randomKey(seed, `kmeans ${k} ${restart} ${purpose}`);
  const ranksOf = (key: number, count: number): number[] =>
    Array.from({ length: Math.min(count, all) }, (_, i) => i).map(permutation(key, all));
  const lists = [
    ranksOf(randomKey(seed, 'kmeans witnesses'), SAMPLE_ROWS),
    ...trials.map((trial) => ranksOf(keyOf(trial, 'rows'), init === 'random' ? trial.k : 1)),
  ];
  const ranks = Float64Array.from(new Set(lists.flat())).sort();
  const drawn = new Map((await rows.scan(drawPoints, trials, ranks)).map((point, i) => [ranks[i], point]));
  const [sampleRows, ...candidates] = lists.map((own) =>
    own.flatMap((rank) => drawn.get(rank) ?? []).map((point) => usable(point, space)),
  );
  if (init === 'random') return { sampleRows, centres: candidates.map((points) => asCentres(points, space.width)) };

  for (let step = 0; step < SAMPLING_STEPS; step++) {
    const samplings = trials.map((trial, i) => ({
      candidates: candidates[i],
      key: keyOf(trial, `step ${step}`),
      wanted: OVERSAMPLING * trial.k,
    }));
    for (const [i, sample] of (await rows.scan(sampleCandidates, trials, samplings)).entries())
      candidates[i] = [...candidates[i], ...sample.drawn.map(({ point }) => point)];
  }
  const weights = await rows.scan(weighCandidates, trials, candidates);
  const centres = weights.map((own, i) =>
    asCentres(centresAmong(candidates[i], own, trials[i].k, keyOf(trials[i], 'seeding')), space.width),
  );
  return { sampleRows, centres };
}
