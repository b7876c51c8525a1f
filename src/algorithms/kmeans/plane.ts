/** A plane to draw clusters in: that of the first two principal axes of their centres. */

import { normal, randomKey } from '../../core/math/random.ts';
import type { Clusterer } from '../../ml/estimator.ts';
import { dot } from '../../ml/linear/decompose.ts';
import type { KmeansModel } from './model.ts';
import { addPoint, inSpace } from './space.ts';

/** Two unit vectors at right angles. */
type Plane = readonly [Float64Array, Float64Array];

/** A picture needs no exact axes, and every task finds them anew. */
const MAX_CENTRES = 32;
const ITERATIONS = 30;
/** A direction in which the centres spread less than this, beside the first, is rounding error. */
const FLAT = 1e-6;

const lengthOf = (vector: Float64Array): number => Math.sqrt(dot(vector, vector));

function combined(vectors: readonly Float64Array[], weights: Float64Array): Float64Array {
  const total = new Float64Array(vectors[0].length);
  for (const [i, values] of vectors.entries()) addPoint({ values }, weights[i], total);
  return total;
}

function unit(vector: Float64Array): Float64Array {
  const length = lengthOf(vector) || 1;
  return vector.map((value) => value / length);
}

function removeAlong(vector: Float64Array, axis: Float64Array): Float64Array {
  addPoint({ values: axis }, -dot(vector, axis), vector);
  return vector;
}

function randomVector(length: number, purpose: string): Float64Array {
  const key = randomKey(0, purpose);
  return new Float64Array(length).map((_, at) => normal(key, at));
}

/** By power iteration on their inner products, which are few even where the vectors are long. */
function leadingDirection(vectors: readonly Float64Array[]): Float64Array {
  const products = vectors.map((a) => Float64Array.from(vectors, (b) => dot(a, b)));
  const scale = Math.max(...products.map((row, i) => row[i])) || 1;
  let weights = randomVector(vectors.length, 'plane');
  for (let i = 0; i < ITERATIONS; i++) weights = unit(combined(products, weights).map((value) => value / scale));
  return combined(vectors, weights);
}

/** Where the centres lie on a line or a point, as two always do, the axes that they leave open are random. */
function planeOf({ centres, width }: KmeansModel): Plane {
  if (width <= 2) return [Float64Array.of(1, 0), Float64Array.of(0, 1)];
  const count = Math.min(MAX_CENTRES, centres.length / width);
  const offsets = Array.from({ length: count }, (_, i) => centres.slice(i * width, (i + 1) * width));
  const mean = combined(offsets, new Float64Array(count).fill(1 / count));
  for (const offset of offsets) addPoint({ values: mean }, -1, offset);
  const along = leadingDirection(offsets);
  const first = unit(lengthOf(along) > 0 ? along : randomVector(width, 'first axis'));
  const across = leadingDirection(offsets.map((offset) => removeAlong(offset, first)));
  const second = lengthOf(across) > FLAT * lengthOf(along) ? across : randomVector(width, 'second axis');
  return [first, unit(removeAlong(second, first))];
}

/** Under the cosine metric, rows are drawn as directions. */
export function placeInPlane(model: KmeansModel): ReturnType<Clusterer['plane']> {
  const plane = planeOf(model);
  return (batch, positions) => {
    const { values, sparse } = inSpace(batch, model);
    return positions.map((i) => {
      const [start, end] = [i, i + 1].map((row) => sparse?.offsets[row] ?? row * model.width);
      const own = values.subarray(start, end);
      const length = (model.cosine && lengthOf(own)) || 1;
      const [x, y] = plane.map((axis) =>
        own.reduce((total, value, at) => total + value * (axis[sparse?.indices[start + at] ?? at] ?? 0), 0),
      );
      return [x / length, y / length];
    });
  };
}
