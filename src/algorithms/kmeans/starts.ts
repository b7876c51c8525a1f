/** The first centres: rows drawn at random, or k-means‖ (Bahmani, Moseley, Vattani, Kumar and Vassilvitskii, 2012). */
import { addUp } from '../../core/data/batch.ts';
import { permutation, randomKey, uniform } from '../../core/math/random.ts';
import type { Point } from '../../kernels/cluster-block.ts';
import type { KmeansParams, Trial } from './params.ts';
import { defineScan, type Rows } from './scan.ts';
import { centresAmong } from './seeding.ts';
import { asCentres, type Space } from './space.ts';

/** As in Spark: two steps, each of which draws 2 k candidates. */
export const SAMPLING_STEPS = 2;
const OVERSAMPLING = 2;
/** Drawn beside the starts, to show how fine the data's values are. */
const WITNESSES = 64;

/** The rows that have some ranks, which are ascending. */
export const drawRows = defineScan({
  name: 'kmeans-draw',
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
export const sampleRows = defineScan({
  name: 'kmeans-sample',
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
  map: ({ block, space }, all: readonly (readonly Point[])[]): Float64Array[] =>
    all.map((candidates) => {
      const [labels, weights] = [block.labels(asCentres(candidates, space.width)), new Float64Array(candidates.length)];
      for (let row = 0; row < labels.length; row++) weights[labels[row]]++;
      return weights;
    }),
  merge: (earlier, later) => earlier.map((weights, i) => addUp(weights, later[i])),
});

/** Under the cosine metric a centre needs a direction, so for a row of zeros any other stands in. */
function usable(point: Point, { cosine }: Space): Point {
  if (!cosine || point.values.some(Boolean)) return point;
  return point.indices
    ? { values: Float64Array.of(1), indices: Int32Array.of(0) }
    : { values: point.values.map((_, at) => Number(at === 0)) };
}

export interface Starts {
  /** For each trial. */
  readonly centres: readonly Float64Array[];
  /** The same rows whatever the trials. */
  readonly witnesses: readonly Point[];
}

export async function findStarts(rows: Rows, trials: readonly Trial[], { init }: KmeansParams): Promise<Starts> {
  const { space, count: all, seed } = rows;
  const keyOf = ({ k, restart }: Trial, purpose: string): number =>
    randomKey(seed, `kmeans ${k} ${restart} ${purpose}`);
  const ranksOf = (key: number, count: number): number[] =>
    Array.from({ length: Math.min(count, all) }, (_, i) => i).map(permutation(key, all));
  const lists = [
    ranksOf(randomKey(seed, 'kmeans witnesses'), WITNESSES),
    ...trials.map((trial) => ranksOf(keyOf(trial, 'rows'), init === 'random' ? trial.k : 1)),
  ];
  const ranks = Float64Array.from(new Set(lists.flat())).sort();
  const drawn = new Map((await rows.scan(drawRows, ranks)).map((point, i) => [ranks[i], point]));
  const [witnesses, ...candidates] = lists.map((own) => own.map((rank) => usable(drawn.get(rank) as Point, space)));
  if (init === 'random') return { witnesses, centres: candidates.map((points) => asCentres(points, space.width)) };

  for (let step = 0; step < SAMPLING_STEPS; step++) {
    const samplings = trials.map((trial, i) => ({
      candidates: candidates[i],
      key: keyOf(trial, `step ${step}`),
      wanted: OVERSAMPLING * trial.k,
    }));
    for (const [i, sample] of (await rows.scan(sampleRows, samplings)).entries())
      candidates[i] = [...candidates[i], ...sample.drawn.map(({ point }) => point)];
  }
  const weights = await rows.scan(weighCandidates, candidates);
  const centres = trials.map((trial, i) =>
    asCentres(
      centresAmong({ points: candidates[i], weights: weights[i] }, trial.k, keyOf(trial, 'seeding')),
      space.width,
    ),
  );
  return { witnesses, centres };
}
