/** The typed wrapper of algebra.wasm: centred sums of products, projections, and exact sums of columns. */

import type { Batch } from '../core/data/batch.ts';
import { type Column, holdsFloats } from '../core/data/column.ts';
import { BATCH, slicersFor } from '../core/math/exact-sum.ts';
import { type Arena, copyIn, instancesOf, withKernel } from './instances.ts';

interface Kernel extends Arena {
  sumSlices(
    values: number,
    count: number,
    divisor: number,
    upper: number,
    lower: number,
    batch: number,
    sums: number,
  ): number;
  centredProducts(
    values: number,
    last: number,
    rows: number,
    width: number,
    origins: number,
    shifts: number,
    products: number,
  ): void;
  project(
    values: number,
    rows: number,
    width: number,
    centre: number,
    directions: number,
    count: number,
    into: number,
  ): void;
}

/** A column's mean is its origin (one of its values) plus its shift, which avoids cancellation when values are large. */
export interface Scatter {
  readonly rows: number;
  readonly origins: Float64Array;
  readonly shifts: Float64Array;
  /** Σ (xᵢ − meanᵢ)(xⱼ − meanⱼ) for j ≤ i, row after row. */
  readonly products: Float64Array;
}

/** x becomes (x − centre) · d for each of the directions d, which lie one after another. */
export interface Projection {
  readonly centre: Float64Array;
  readonly directions: Float64Array;
}

export function triangleOf(columns: number): number {
  return (columns * (columns + 1)) / 2;
}

const kernels = instancesOf<Kernel>('algebra.wasm');

function copyOut(kernel: Kernel, at: number, length: number): Float64Array {
  return new Float64Array(kernel.memory.buffer, at, length).slice();
}

/** Of a dense batch's coordinates and, `withLabel`, of its label as one more column. */
export function scatterOf({ values, targets, width }: Batch, withLabel: boolean): Scatter {
  return withKernel(kernels, (kernel) => {
    const [rows, columns] = [targets.length, width + Number(withLabel)];
    const lengths = [columns, columns, triangleOf(columns)];
    const [first, second, third] = lengths.map((length) => kernel.allocate(8 * (length + 3)));
    const last = withLabel ? copyIn(kernel, targets) : 0;
    kernel.centredProducts(copyIn(kernel, values), last, rows, width, first, second, third);
    const [origins, shifts, products] = [first, second, third].map((at, i) => copyOut(kernel, at, lengths[i]));
    return { rows, origins, shifts, products };
  });
}

/** For each row of a dense batch, a value for each direction. */
export function project({ values, width }: Batch, { centre, directions }: Projection): Float64Array {
  return withKernel(kernels, (kernel) => {
    const [rows, count] = [values.length / width, directions.length / width];
    const into = kernel.allocate(8 * (rows + 3) * count);
    const from = copyIn(kernel, values, 8 * (rows + 3) * width);
    kernel.project(from, rows, width, copyIn(kernel, centre), copyIn(kernel, directions), count, into);
    return copyOut(kernel, into, rows * count);
  });
}

/** Terms that add up exactly to a column's values. Undefined unless it is stored as integers, has no missing value, and is within range. */
export function termsOf({ values, divisor, gaps, least, most }: Column): Float64Array | undefined {
  if (gaps > 0 || holdsFloats(values)) return undefined;
  return withKernel(kernels, (kernel) => {
    const count = values.length + (values.length % 2);
    const terms = 2 * Math.ceil(count / BATCH);
    const [from, into] = [kernel.allocate(4 * count), kernel.allocate(8 * terms)];
    new Int32Array(kernel.memory.buffer, from, count).fill(0, values.length).set(values);
    const exact = kernel.sumSlices(from, count, divisor, ...slicersFor(Math.max(-least, most)), BATCH, into);
    return exact ? copyOut(kernel, into, terms) : undefined;
  });
}
