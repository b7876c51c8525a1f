/** The typed face of bag.wasm: binned rows, the bootstrap sample of them that a tree is grown from, and its histograms. */
import { instancesOf } from './instances.ts';

interface Kernel
  extends Readonly<Record<'bins' | 'rows' | 'labels' | 'cells' | 'occupied' | 'nodes' | 'starts', WebAssembly.Global>> {
  readonly memory: WebAssembly.Memory;
  reset(rows: number, width: number, bins: number, classes: number): void;
  draw(key: number): number;
  partition(start: number, end: number, coordinate: number, bin: number): number;
  histogram(start: number, end: number, coordinate: number): number;
  reserveTree(nodes: number, slots: number): void;
  route(length: number, slots: number): void;
}

export interface Binned {
  /** Each row's number in its input, which decides its bootstrap weights. */
  readonly rows: Float64Array;
  readonly labels: Float64Array;
  /** Coordinate after coordinate. */
  readonly bins: Uint8Array;
}

/**
 * What a histogram holds for each bin, and a node for all its rows, is its *bin statistics*: the weight of each class or,
 * where labels are numbers, the weight and then the weighted sums of two parts of the label. All are whole numbers
 * below 2^53, so they add up to the same in any order.
 */
export interface HistogramShape {
  readonly width: number;
  /** The most that a coordinate has. */
  readonly bins: number;
  /** 0 where labels are numbers. A label is then high · `unit` + low · `lowUnit`, rounded. */
  readonly classes: number;
  readonly unit: number;
  readonly lowUnit: number;
}

/** Of one coordinate, over the rows of one node. */
export interface Histogram {
  /** The stats of one bin after another. Only those of occupied bins mean anything. */
  readonly cells: Float64Array;
  /** The bins that have rows, ascending: the first `length` of these. Most nodes are small, and have few. */
  readonly occupied: Int32Array;
  length: number;
}

/** A tree so far, by node. A split's link is its left child, which its right one follows. */
export interface PartialTree {
  readonly coordinates: Int32Array;
  readonly bins: Int16Array;
  readonly links: Int32Array;
  /** The nodes that may yet be split. */
  readonly open: Int32Array;
}

export function statCount({ classes }: Pick<HistogramShape, 'classes'>): number {
  return classes || 3;
}

export function bagBytes(rows: number, { width, classes }: Pick<HistogramShape, 'width' | 'classes'>): number {
  return rows * (width + 28 + (classes > 0 ? 4 : 16));
}

const kernels = instancesOf<Kernel>('bag.wasm');

/** Add `count` rows, and then draw a sample for each tree. */
export class Bag {
  readonly count: number;
  readonly #kernel = kernels.take();
  readonly #shape: HistogramShape;
  #histogram: Histogram;
  #added = 0;

  constructor(count: number, shape: HistogramShape) {
    this.count = count;
    this.#shape = shape;
    this.#kernel.reset(count, shape.width, shape.bins, shape.classes);
    this.#histogram = this.#viewHistogram();
  }

  add({ rows, labels, bins }: Binned): void {
    const [kernel, { width, classes, unit, lowUnit }, first] = [this.#kernel, this.#shape, this.#added];
    const { buffer } = kernel.memory;
    new Float64Array(buffer, kernel.rows.value, this.count).set(rows, first);
    const all = new Uint8Array(buffer, kernel.bins.value, this.count * width);
    for (let i = 0; i < width; i++)
      all.set(bins.subarray(i * rows.length, (i + 1) * rows.length), i * this.count + first);
    if (classes > 0) new Int32Array(buffer, kernel.labels.value, this.count).set(labels, first);
    else {
      const parts = new Float64Array(buffer, kernel.labels.value + 16 * first, 2 * rows.length);
      for (let row = 0; row < rows.length; row++) {
        parts[2 * row] = Math.round(labels[row] / unit);
        parts[2 * row + 1] = Math.round((labels[row] - parts[2 * row] * unit) / lowUnit);
      }
    }
    this.#added += rows.length;
  }

  /** Gives each row the Poisson(1) weight of `randomBits(key, row)`, and returns how many have one above 0. */
  draw(key: number): number {
    return this.#kernel.draw(key);
  }

  /** Puts first the rows of a range of the sample that are in `bin` or below, and returns where the others start. */
  partition(start: number, end: number, coordinate: number, bin: number): number {
    return this.#kernel.partition(start, end, coordinate, bin);
  }

  /** Of a range of the sample. It lasts until the next call. */
  histogram(start: number, end: number, coordinate: number): Histogram {
    this.#histogram.length = this.#kernel.histogram(start, end, coordinate);
    return this.#histogram;
  }

  /** Draws a sample, and sorts it by a tree's open nodes. The nth has the range from `starts[n]` up to `starts[n + 1]`. */
  route(key: number, { coordinates, bins, links, open }: PartialTree): Int32Array {
    const kernel = this.#kernel;
    kernel.reserveTree(coordinates.length, open.length);
    const nodes = new Int32Array(kernel.memory.buffer, kernel.nodes.value, 3 * coordinates.length).fill(-1);
    for (let node = 0; node < coordinates.length; node++) {
      if (coordinates[node] < 0) continue;
      nodes[3 * node] = coordinates[node];
      nodes[3 * node + 1] = bins[node];
      nodes[3 * node + 2] = links[node];
    }
    for (let slot = 0; slot < open.length; slot++) nodes[3 * open[slot] + 2] = slot;
    kernel.route(kernel.draw(key), open.length);
    // The memory may have grown, which ends the old views.
    this.#histogram = this.#viewHistogram();
    return new Int32Array(kernel.memory.buffer, kernel.starts.value, open.length + 1).slice();
  }

  dispose(): void {
    kernels.release(this.#kernel);
  }

  #viewHistogram(): Histogram {
    const [{ memory, cells, occupied }, { bins }] = [this.#kernel, this.#shape];
    return {
      cells: new Float64Array(memory.buffer, cells.value, bins * statCount(this.#shape)),
      occupied: new Int32Array(memory.buffer, occupied.value, bins),
      length: 0,
    };
  }
}
