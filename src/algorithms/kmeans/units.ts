/** The centres in the units of the input's own columns, whatever was done to the rows on their way to k-means. */

import { addUp, type Batch } from '../../core/data/batch.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { type Encoder, type Scaler, UNCHANGED } from '../../ml/encoding/encoder.ts';
import { definePass, sumRows } from '../../ml/pass.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import type { Cluster } from './lloyd.ts';
import { type KmeansModel, nearestCentres } from './model.ts';
import type { Trial } from './params.ts';

/** For each cluster, the sum of its rows as they were before any step. */
export const sumOriginals = definePass({
  name: 'kmeans-units',
  original: true,
  map(batch, model: KmeansModel, { values, width }: Batch = batch): Float64Array {
    const sums = new Float64Array((model.centres.length / model.width) * width);
    for (const [row, cluster] of nearestCentres(model, batch).labels.entries())
      for (let column = 0; column < width; column++) sums[cluster * width + column] += values[row * width + column];
    return sums;
  },
  merge: addUp,
});

/** A constant column is scaled to 0, and only the value that fills its gaps still tells what it was. */
function unscalers({ columns }: Encoder): ((value: number) => number)[] {
  const undo = ({ origin, shift, span }: Scaler, constant: number) =>
    Number.isFinite(span) ? (value: number) => value * span + shift + origin : () => constant;
  return columns.flatMap((column) => {
    if (column.kind === 'vector') return new Array(column.size).fill(undo(UNCHANGED, 0));
    if (column.kind !== 'onehot') return undo(column.scaler, column.fill);
    return column.scalers.map((scaler, category) => undo(scaler, Number(category === column.fill)));
  });
}

/**
 * For each cluster, a value for each coordinate of the original rows. Undefined for sparse rows, whose centres
 * say all there is. After a feature step, or under the cosine metric, they are the means of the clusters' rows.
 */
export async function unscaledCentres(
  flow: Flow,
  data: TrainingSet,
  model: KmeansModel,
  clusters: readonly Cluster[] | undefined,
  trials: readonly Trial[],
): Promise<Float64Array[] | undefined> {
  if (model.sparse || data.ofTerms) return undefined;
  const { encoder } = data.original ?? data;
  const [undo, { width }] = [unscalers(encoder), encoder];
  let rows = clusters?.map(({ centre }) => centre);
  if (data.original || model.cosine) {
    const k = clusters?.length ?? trials[trials.length - 1].k;
    const cost = { secondsPerRow: 1e-9 * width * (k + 8), bytes: 8 * (k + 1000) * width, batchRows: 4 * k };
    const sums = await sumRows(flow, sumOriginals, data, model, cost);
    rows = clusters?.map(({ size }, i) => sums.subarray(i * width, (i + 1) * width).map((total) => total / size));
  }
  return rows?.map((row) => row.map((value, at) => undo[at](value)));
}
