/** A fitted k-means model, and the cluster that it gives a row. */

import type { Batch } from '../../core/data/batch.ts';
import { largest } from '../../core/math/numbers.ts';
import { CentreIndex, type Nearest } from '../../kernels/cluster-kernel.ts';
import type { FitSize, ModelCost } from '../../ml/estimator.ts';
import type { KmeansParams } from './params.ts';
import { distanceSeconds } from './points.ts';
import { inSpace, type Space } from './space.ts';

export interface KmeansModel extends Space {
  /** One after another, in the coordinates of the space. */
  readonly centres: Float64Array;
}

const indexes = new WeakMap<KmeansModel, CentreIndex>();

/** A sparse model gets one more column, of zeros, for all the coordinates that training never used. */
function indexOf(model: KmeansModel): CentreIndex {
  const { width, centres } = model;
  if (!model.sparse) return new CentreIndex(model, centres);
  const wider = new Float64Array((centres.length / width) * (width + 1));
  for (let from = 0, to = 0; from < centres.length; from += width, to += width + 1)
    wider.set(centres.subarray(from, from + width), to);
  return new CentreIndex({ ...model, width: width + 1 }, wider);
}

export function nearestCentres(model: KmeansModel, batch: Batch): Nearest {
  const index = indexes.get(model) ?? indexOf(model);
  indexes.set(model, index);
  return index.nearest(inSpace(batch, model));
}

/** Under the cosine metric a row's term of the inertia is 1 − cos, which is half a squared distance. */
export function assignClusters(model: KmeansModel, batch: Batch): Nearest {
  const nearest = nearestCentres(model, batch);
  if (model.cosine) for (let i = 0; i < nearest.distances.length; i++) nearest.distances[i] /= 2;
  return nearest;
}

/** Float64 distances take so many times as long as the filter. */
export const EXACT_FACTOR = 4;
/** What a sparse row is taken to hold at most. */
const SPARSE_ENTRIES = 400;

export function assigningCost({ width, sparse }: FitSize, params: KmeansParams): ModelCost {
  const k = largest([params.k].flat());
  const secondsPerRow =
    EXACT_FACTOR * (k + 4) * distanceSeconds(sparse ? Math.min(width, SPARSE_ENTRIES) : width, sparse);
  return { secondsPerRow, bytes: 8 * k * width };
}
