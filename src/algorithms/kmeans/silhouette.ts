/**
 * The silhouette of every row, in one wave. A row's mean squared distance from a cluster's rows is its squared distance
 * from their mean, plus their own mean squared distance from it. Between unit rows, 1 − cos is half a squared distance.
 */

import { concatenate } from '../../core/data/batch.ts';
import { addAll, addMany, type ExactSum, rounded } from '../../core/math/exact-sum.ts';
import { dot } from '../../ml/linear/decompose.ts';
import type { Cluster, TrialResult } from './lloyd.ts';
import { EXACT_FACTOR } from './model.ts';
import type { Trial } from './params.ts';
import type { Points } from './points.ts';
import { defineScan } from './points.ts';

type Partitioning = Readonly<Record<'centres' | 'means' | 'spreads' | 'sizes', Float64Array>>;

export const scoreRows = defineScan({
  name: 'kmeans-silhouette',
  distances: 1 + EXACT_FACTOR,
  map: ({ block }, all: readonly Partitioning[]): ExactSum[] =>
    all.map(({ centres, means, spreads, sizes }) => {
      const [{ labels, own, other }, lengths] = [block.contrast(centres, means, spreads), block.lengths()];
      for (let row = 0; row < own.length; row++) {
        const size = sizes[labels[row]];
        const within = (own[row] * size) / (size - 1);
        // A row that is alone, or has no direction, or no other cluster to be compared with, scores 0.
        own[row] = size === 1 || lengths?.[row] === 0 ? 0 : (other[row] - within) / Math.max(other[row], within) || 0;
      }
      const total: ExactSum = [];
      addMany(total, own, 1);
      return total;
    }),
  merge(earlier, later) {
    for (const [i, total] of earlier.entries()) addAll(total, later[i]);
    return earlier;
  },
});

export function partitioningOf(clusters: readonly Cluster[], cosine: boolean): Partitioning {
  return {
    centres: concatenate(clusters.map(({ centre }) => centre)),
    means: concatenate(clusters.map(({ mean }) => mean)),
    sizes: Float64Array.from(clusters, ({ size }) => size),
    // The first form also holds where some rows are zeros, which are 1 from every other.
    spreads: Float64Array.from(clusters, ({ mean, scatter, size }) =>
      cosine ? Math.max(0, 1 - dot(mean, mean)) : scatter / size,
    ),
  };
}

/** The best restart of one k, without any cluster that stayed empty. */
export interface Solution extends TrialResult {
  /** The mean over the rows. */
  readonly silhouette: number;
}

export async function withSilhouettes(
  points: Points,
  trials: readonly Trial[],
  results: readonly TrialResult[],
): Promise<Solution[]> {
  const filled = results.map((result) => ({ ...result, clusters: result.clusters.filter(({ size }) => size > 0) }));
  const given = filled.map(({ clusters }) => partitioningOf(clusters, points.space.cosine));
  const totals = await points.scan(
    scoreRows,
    trials.filter(({ restart }) => restart === 0),
    given,
  );
  return totals.map((total, i) => ({ ...filled[i], silhouette: rounded(total) / points.count }));
}
