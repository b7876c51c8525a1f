/** Rows that stay in clusters.wasm from one round to the next, with each clustering's labels, bounds and sums. */
import { copyOf, joinVectors } from '../core/data/batch.ts';
import type { Vectors } from '../core/data/vector.ts';
import { type Bounds, RowFilter } from './cluster-filter.ts';
import {
  adoptRows,
  type Coordinates,
  clusterKernels,
  type Geometry,
  inRuns,
  type Nearest,
  type PlacedRows,
  placePanels,
  placeRows,
  squaredLengths,
} from './cluster-kernel.ts';
import { copyIn } from './instances.ts';

/** A row. A sparse one has the `indices` of its values, ascending. */
export interface Point {
  readonly values: Float64Array;
  readonly indices?: Int32Array | undefined;
}

export interface Clustering {
  /** Identifies it among the clusterings that the block tracks. */
  readonly id: number;
  readonly centres: Float64Array;
}

interface Followed extends Bounds {
  centres: Float64Array | undefined;
  readonly sums: number;
  readonly cells: number;
}

/** Add all the rows, `seal` the block, and then query it. A method returns a view that the next call may overwrite. */
export class PointBlock {
  readonly count: number;
  /** Rows searched so far. The bounds spared the others. */
  searched = 0;
  readonly #kernel = clusterKernels.take();
  readonly #base = this.#kernel.mark();
  readonly #geometry: Geometry;
  readonly #followed = new Map<number, Followed>();
  #rows: PlacedRows;
  #filter: RowFilter | undefined;
  #added = 0;
  readonly #pieces: Vectors[] = [];
  /** The end of the rows, and of the clusterings that are followed. */
  #sealed = 0;
  #top = 0;

  constructor(geometry: Geometry, count: number) {
    this.count = count;
    this.#geometry = geometry;
    const values = geometry.sparse ? 0 : this.#kernel.allocate(8 * count * geometry.width);
    this.#rows = { count, values, offsets: 0, indices: 0, norms: 0 };
  }

  add({ values, sparse }: Coordinates): void {
    if (sparse) this.#pieces.push(copyOf({ ...sparse, values }));
    else this.#floats(this.#rows.values + 8 * this.#added, values.length).set(values);
    this.#added += values.length;
  }

  /** `maxMagnitude` bounds the absolute value of every coordinate of a row or centre. */
  seal(maxMagnitude: number): void {
    const [kernel, geometry] = [this.#kernel, this.#geometry];
    if (geometry.sparse) {
      const { values, ...sparse } = joinVectors(this.#pieces.splice(0));
      this.#rows = placeRows(kernel, geometry, { values, sparse });
    } else {
      this.#rows = adoptRows(kernel, geometry, this.#rows);
      this.#filter = new RowFilter(kernel, this.#rows, geometry.width, maxMagnitude);
    }
    this.#top = this.#sealed = kernel.mark();
  }

  /** For each row, 0 if it has no direction. Undefined unless the metric is cosine. */
  lengths(): Float64Array | undefined {
    return this.#geometry.cosine ? this.#floats(this.#rows.norms, this.count) : undefined;
  }

  /** Returns a copy. */
  pointAt(row: number): Point {
    const [{ values, offsets, indices }, { width, sparse }] = [this.#rows, this.#geometry];
    if (!sparse) return { values: this.#floats(values + 8 * row * width, width).slice() };
    const { buffer } = this.#kernel.memory;
    const [start, end] = new Int32Array(buffer, offsets + 4 * row, 2);
    return {
      values: this.#floats(values + 8 * start, end - start).slice(),
      indices: new Int32Array(buffer, indices + 4 * start, end - start).slice(),
    };
  }

  labels(centres: Float64Array): Uint16Array {
    return this.#labelsAt(this.#assignOnce(centres));
  }

  nearest(centres: Float64Array): Nearest {
    return this.#measured(centres, this.#assignOnce(centres));
  }

  /**
   * For the silhouette: each row's squared distance to its own cluster (that of the nearest of `centres`), and the least to any
   * other. Each is the squared distance to the cluster's mean plus its spread.
   */
  contrast(
    centres: Float64Array,
    means: Float64Array,
    spreads: Float64Array,
  ): { labels: Uint16Array; own: Float64Array; other: Float64Array } {
    const [kernel, labels] = [this.#kernel, this.#assignOnce(centres)];
    const [own, other] = [kernel.allocate(8 * this.count), kernel.allocate(8 * this.count)];
    const [panels, added] = [placePanels(kernel, means, this.#geometry.width), copyIn(kernel, spreads)];
    inRuns(this.count, (start, end) => kernel.contrast(start, end, panels, added, spreads.length, labels, own, other));
    return {
      labels: this.#labelsAt(labels),
      own: this.#floats(own, this.count),
      other: this.#floats(other, this.count),
    };
  }

  /**
   * Moves the rows to their nearest centres in each clustering, starting from wherever it last left them.
   * `slicers` are the powers of two that cut values for `sums.ts`.
   */
  follow(clusterings: readonly Clustering[], slicers: Float64Array): void {
    const kernel = this.#kernel;
    if (clusterings.some(({ id }) => !this.#followed.has(id))) this.#startFollowing(clusterings, slicers.length);
    for (const { id, centres } of clusterings) {
      const tracked = this.#tracked(id);
      kernel.release(this.#top);
      kernel.useSums(tracked.sums, centres.length / this.#geometry.width, copyIn(kernel, slicers), slicers.length);
      this.#assign(centres, tracked);
      tracked.centres = this.#filter && centres.slice();
    }
  }

  /** The clustering must be one that was passed to `follow`. */
  distances({ id, centres }: Clustering): Nearest {
    this.#kernel.release(this.#top);
    return this.#measured(centres, this.#tracked(id).labels);
  }

  /** Each cluster's size, and then for each cluster the sum of each slice of its rows. */
  sums(id: number): Float64Array {
    const { sums, cells } = this.#tracked(id);
    return this.#floats(sums, cells);
  }

  dispose(): void {
    this.#kernel.release(this.#base);
    clusterKernels.release(this.#kernel);
  }

  #tracked(id: number): Followed {
    return this.#followed.get(id) as Followed;
  }

  #floats(at: number, length: number): Float64Array {
    return new Float64Array(this.#kernel.memory.buffer, at, length);
  }

  #labelsAt(at: number): Uint16Array {
    return new Uint16Array(this.#kernel.memory.buffer, at, this.count);
  }

  /** Of rows that are in no cluster yet. */
  #freshBounds(k: number): Bounds {
    const [labels, gaps] = [this.#kernel.allocate(2 * this.count), this.#kernel.allocate(4 * this.count)];
    this.#labelsAt(labels).fill(k);
    return { labels, gaps, centres: undefined };
  }

  /** Discards the state of earlier clusterings. */
  #startFollowing(clusterings: readonly Clustering[], slices: number): void {
    const kernel = this.#kernel;
    this.#followed.clear();
    kernel.release(this.#sealed);
    for (const { id, centres } of clusterings) {
      const k = centres.length / this.#geometry.width;
      const cells = k + slices * centres.length;
      const sums = kernel.allocate(8 * cells);
      this.#floats(sums, cells).fill(0);
      this.#followed.set(id, { ...this.#freshBounds(k), sums, cells });
    }
    this.#top = kernel.mark();
  }

  /** Sparse rows get no bounds: they are about as far from one centre as from the next, so none would be spared. */
  #assign(centres: Float64Array, bounds: Bounds): void {
    const [kernel, { width }] = [this.#kernel, this.#geometry];
    if (this.#filter) {
      this.searched += this.#filter.assign(centres, bounds);
      return;
    }
    const [next, distances] = [kernel.allocate(2 * this.count), kernel.allocate(8 * this.count)];
    const panels = placePanels(kernel, centres, width);
    inRuns(this.count, (start, end) => kernel.scan(start, end, panels, centres.length / width, next, distances));
    kernel.relabel(bounds.labels, next);
    this.searched += this.count;
  }

  /** Returns where the labels are. */
  #assignOnce(centres: Float64Array): number {
    this.#kernel.release(this.#top);
    const bounds = this.#freshBounds(centres.length / this.#geometry.width);
    const end = this.#kernel.mark();
    this.#kernel.useSums(0, 0, 0, 0);
    this.#assign(centres, bounds);
    this.#kernel.release(end);
    return bounds.labels;
  }

  #measured(centres: Float64Array, labels: number): Nearest {
    const kernel = this.#kernel;
    const distances = kernel.allocate(8 * this.count);
    const [exact, lengths] = [copyIn(kernel, centres), copyIn(kernel, squaredLengths(centres, this.#geometry.width))];
    inRuns(this.count, (start, end) => kernel.ownDistances(start, end, exact, lengths, labels, distances));
    return { labels: this.#labelsAt(labels), distances: this.#floats(distances, this.count) };
  }
}
