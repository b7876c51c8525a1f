/** The space that rows are clustered in, and points in it. Sparse data has only the coordinates that some row uses. */

import { type Batch, withoutZeros } from '../../core/data/batch.ts';
import { STORED_BYTES_PER_ENTRY } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { lowerBound } from '../../core/math/range.ts';
import type { Point } from '../../kernels/cluster-block.ts';
import type { Coordinates, Geometry } from '../../kernels/cluster-kernel.ts';
import { sumOfDifferences } from '../../kernels/sparse-distance.ts';
import { dot } from '../../ml/linear/decompose.ts';
import { definePass, sumRows } from '../../ml/pass.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';

export interface Space extends Geometry {
  /** Of a sparse space: the data's coordinate that each of its own is, ascending. */
  readonly used?: Int32Array | undefined;
}

/** Narrower data is faster with its zeros, and then gives the same bits in any format. */
const MIN_SPARSE_WIDTH = 257;

/** Sparse distances lose digits beside large values, so data that has any is given its zeros, if it is not too wide. */
export const MAX_SPARSE_REACH = 1e4;
const MAX_FILLED_WIDTH = 8192;

function distinct(indices: Int32Array): Int32Array {
  return indices.sort().filter((index, at) => at === 0 || index !== indices[at - 1]);
}

function union(a: Int32Array, b: Int32Array): Int32Array {
  const both = new Int32Array(a.length + b.length);
  both.set(a);
  both.set(b, a.length);
  return distinct(both);
}

export const usedCoordinates = definePass({
  name: 'kmeans-columns',
  sparse: true,
  map(batch) {
    const { indices } = withoutZeros(batch);
    const full = indices.length === batch.rows.length * batch.width;
    return { used: distinct(indices.slice(0, full ? batch.width : undefined)), entries: indices.length };
  },
  merge: (a, b) => ({ used: union(a.used, b.used), entries: a.entries + b.entries }),
});

/** Vectors with more than this share of values that are not zero, such as embeddings, are far faster as dense rows. */
const MIN_DENSE_SHARE = 0.9;

export async function chooseSpace(flow: Flow, data: TrainingSet, cosine: boolean): Promise<Space> {
  const { width, ofTerms, table } = data;
  const large = !cosine && !ofTerms && data.reach > MAX_SPARSE_REACH && width <= MAX_FILLED_WIDTH;
  if (large || !data.encoder.sparse || width < MIN_SPARSE_WIDTH) return { width, sparse: false, cosine };
  // Every term of a text is one that some row has. Otherwise no more columns are in use than there are entries.
  const all = new Int32Array(
    ofTerms ? width : flow.plan ? Math.min(width, Math.ceil(table.bytes / STORED_BYTES_PER_ENTRY)) : 0,
  ).map((_, at) => at);
  const cost = { secondsPerRow: 1e-5, bytes: 2 ** 20, batchRows: 2048 };
  const assumed = { used: all, entries: 0 };
  const { used, entries } = ofTerms ? assumed : await sumRows(flow, usedCoordinates, data, undefined, cost, assumed);
  if (used.length === width && entries > MIN_DENSE_SHARE * width * data.rows) return { width, sparse: false, cosine };
  if (used.length === 0) throw inputError(`Every value in ${data.name} is 0, so there is nothing to cluster.`);
  return { width: used.length, sparse: true, cosine, used };
}

/** A coordinate that the space lacks becomes the one after its last. */
export function inSpace(batch: Batch, { used }: Space): Coordinates {
  if (!used || (batch.sparse && used.length === batch.width)) return batch;
  const { offsets, indices, values } = withoutZeros(batch);
  const own = indices.map((index) => {
    const at = lowerBound(used, index);
    return used[at] === index ? at : used.length;
  });
  return { values, sparse: { offsets, indices: own } };
}

export function addPoint({ values, indices }: Point, weight: number, into: Float64Array): void {
  for (let i = 0; i < values.length; i++) into[indices ? indices[i] : i] += weight * values[i];
}

/** The points with their zeros, one after another. */
export function asCentres(points: readonly Point[], width: number): Float64Array {
  const centres = new Float64Array(points.length * width);
  for (const [i, point] of points.entries()) addPoint(point, 1, centres.subarray(i * width));
  return centres;
}

/** The squared distance. */
export function apart(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += (a[i] - b[i]) * (a[i] - b[i]);
  return sum;
}

export function squaredDistance(a: Point, b: Point): number {
  if (!a.indices || !b.indices) return apart(a.values, b.values);
  return sumOfDifferences(
    { start: 0, end: a.values.length, indices: a.indices, values: a.values },
    { start: 0, end: b.values.length, indices: b.indices, values: b.values },
    true,
  );
}

/**
 * Puts a mean in a centre's place, and returns the square of the move. Under the cosine metric that is its direction,
 * and if it has none the centre stays.
 */
export function moveCentre(centre: Float64Array, mean: Float64Array, cosine: boolean): number {
  const length = cosine ? Math.sqrt(dot(mean, mean)) : 1;
  if (length <= 1e-100) return 0;
  const next = cosine ? mean.map((value) => value / length) : mean;
  const moved = apart(centre, next);
  centre.set(next);
  return moved;
}
