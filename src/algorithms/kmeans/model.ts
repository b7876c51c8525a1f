/** A fitted k-means model, and the cluster that it gives a row. */
import type { Batch } from '../../core/data/batch.ts';
import { CentreIndex, type Nearest } from '../../kernels/cluster-kernel.ts';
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
