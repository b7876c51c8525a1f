/** Gathers encoded rows, which may come from several partitions, into batches. */
import type { Batch } from '../../core/data/batch.ts';
import { isVector, type Vectors } from '../../core/data/vector.ts';
import { type Coded, rowEncoder } from './encode.ts';
import { type ColumnEncoder, scaled } from './encoder.ts';

export interface Gatherer {
  /** Returns a function that encodes some rows of a partition as those of the batch from `at` on. */
  from(features: readonly Coded[]): (rows: Int32Array, at: number) => void;
  /** The first rows, until more are encoded. */
  take(rows: number): Pick<Batch, 'values' | 'sparse'>;
}

export function denseGatherer(size: number, width: number): Gatherer {
  const values = new Float64Array(size * width);
  return {
    from(features) {
      const encode = rowEncoder(features, width);
      return (rows, at) => encode(rows, values.subarray(at * width));
    },
    take: (rows) => ({ values: values.subarray(0, rows * width) }),
  };
}

/** For an encoder that leaves zeros as they are. */
export class SparseGatherer implements Gatherer {
  readonly #offsets: Int32Array;
  #indices = new Int32Array(0);
  #values = new Float64Array(0);
  #length = 0;

  constructor(size: number) {
    this.#offsets = new Int32Array(size + 1);
  }

  from(features: readonly Coded[]): (rows: Int32Array, at: number) => void {
    // The features that are not vectors are first encoded side by side, with their zeros.
    let width = 0;
    const packed = features.map((feature) => {
      const start = width;
      if (!isVector(feature.column)) width += feature.end - feature.start;
      return { ...feature, start, end: width };
    });
    const encode = rowEncoder(
      packed.filter(({ column }) => !isVector(column)),
      width,
    );
    const dense = new Float64Array(width * (this.#offsets.length - 1));
    const hasVectors = features.some(({ column }) => isVector(column));
    return (rows, at) => {
      encode(rows, dense);
      this.#length = this.#offsets[at];
      for (let i = 0; i < rows.length; i++) {
        if (!hasVectors) for (let j = 0; j < width; j++) this.#add(j, dense[i * width + j]);
        for (let f = 0; hasVectors && f < features.length; f++) {
          const { start, end, column, encoders } = features[f];
          if (isVector(column)) this.#addVector(column, rows[i], start, encoders);
          else for (let j = 0; j < end - start; j++) this.#add(start + j, dense[i * width + packed[f].start + j]);
        }
        this.#offsets[at + i + 1] = this.#length;
      }
    };
  }

  take(rows: number): Pick<Batch, 'values' | 'sparse'> {
    return {
      values: this.#values.subarray(0, this.#length),
      sparse: { offsets: this.#offsets.subarray(0, rows + 1), indices: this.#indices.subarray(0, this.#length) },
    };
  }

  #addVector(
    { offsets, indices, values }: Vectors,
    row: number,
    first: number,
    encoders: readonly ColumnEncoder[],
  ): void {
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const encoder = encoders[0].kind === 'vector' ? undefined : encoders[indices[at]];
      if (encoder?.kind !== 'numeric') this.#add(first + indices[at], values[at] || 0);
      else this.#add(first + indices[at], scaled(Number.isNaN(values[at]) ? encoder.fill : values[at], encoder.scaler));
    }
  }

  #add(index: number, value: number): void {
    if (value === 0) return;
    if (this.#length === this.#values.length) {
      const [indices, values] = [new Int32Array(2 * this.#length + 1024), new Float64Array(2 * this.#length + 1024)];
      indices.set(this.#indices);
      values.set(this.#values);
      [this.#indices, this.#values] = [indices, values];
    }
    this.#indices[this.#length] = index;
    this.#values[this.#length++] = value;
  }
}
