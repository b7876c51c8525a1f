/** The centres in the units of the input's own columns, whatever was done to the rows on their way to k-means. */

import { addUp, type Batch } from '../../core/data/batch.ts';
import type { Run } from '../../core/engine/task.ts';
import type { TrainingData } from '../../ml/learn/data.ts';
import { definePass, mapReduce } from '../../ml/learn/pass.ts';
import type { PassCost } from '../../ml/learn/pass-plan.ts';
import { type Encoder, type Scaler, UNCHANGED } from '../../ml/prepare/encoder.ts';
import type { Fitted } from './fit.ts';
import { type KmeansModel, nearestCentres } from './model.ts';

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

export function unitsCost(k: number, width: number): PassCost {
  return { secondsPerRow: 1e-9 * width * (k + 8), bytes: 8 * (k + 1000) * width, batchRows: 4 * k };
}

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
  run: Run,
  data: TrainingData,
  { space, chosen: { clusters } }: Fitted,
  model: KmeansModel,
): Promise<Float64Array[] | undefined> {
  if (space.sparse || data.ofTerms) return undefined;
  const { encoder } = data.original ?? data;
  const undo = unscalers(encoder);
  let rows = clusters.map(({ centre }) => centre);
  if (data.original || space.cosine) {
    const { width } = encoder;
    const sums = await mapReduce(run, sumOriginals, data, model, unitsCost(clusters.length, width));
    rows = clusters.map(({ size }, i) => sums.subarray(i * width, (i + 1) * width).map((total) => total / size));
  }
  return rows.map((row) => row.map((value, at) => undo[at](value)));
}
