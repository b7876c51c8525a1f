/** The figures of each bin of one coordinate, over the rows of one node. */
import { type Bag, WEIGHT_BITS, WEIGHT_MASK } from './bag.ts';
import { figureCount, type Growth } from './growth.ts';

export class Histogram {
  /** Bin after bin. */
  readonly cells: Float64Array;
  /** The bins that have rows, ascending: the first `length` of these. Most nodes are small, and have few. */
  readonly occupied: Int32Array;
  length = 0;
  readonly #used: Uint8Array;
  readonly #figures: number;

  constructor(growth: Growth) {
    this.#figures = figureCount(growth);
    this.cells = new Float64Array(growth.bins * this.#figures);
    this.occupied = new Int32Array(growth.bins);
    this.#used = new Uint8Array(growth.bins);
  }

  /** Of a range of the bag's sample. */
  count(bag: Bag, start: number, end: number, coordinate: number): void {
    this.#clear();
    if (bag.parts.length > 0) this.#addNumbers(bag, start, end, coordinate * bag.count);
    else this.#addClasses(bag, start, end, coordinate * bag.count);
    this.#list();
  }

  /** Takes cells that were added up elsewhere. */
  load(from: Float64Array, start: number): void {
    this.#clear();
    const { cells } = this;
    for (let cell = 0; cell < cells.length; cell++) {
      if (from[start + cell] === 0) continue;
      cells[cell] = from[start + cell];
      this.#used[Math.floor(cell / this.#figures)] = 1;
    }
    this.#list();
  }

  #addClasses({ order, tags, bins }: Bag, start: number, end: number, first: number): void {
    const [cells, used, classes] = [this.cells, this.#used, this.#figures];
    for (let at = start; at < end; at++) {
      const bin = bins[first + order[at]];
      const tag = tags[at];
      cells[bin * classes + (tag >> WEIGHT_BITS)] += tag & WEIGHT_MASK;
      used[bin] = 1;
    }
  }

  #addNumbers({ order, tags, bins, parts }: Bag, start: number, end: number, first: number): void {
    const [cells, used] = [this.cells, this.#used];
    for (let at = start; at < end; at++) {
      const row = order[at];
      const bin = bins[first + row];
      const weight = tags[at];
      cells[3 * bin] += weight;
      cells[3 * bin + 1] += weight * parts[2 * row];
      cells[3 * bin + 2] += weight * parts[2 * row + 1];
      used[bin] = 1;
    }
  }

  #list(): void {
    const [occupied, used] = [this.occupied, this.#used];
    let length = 0;
    for (let bin = 0; bin < used.length; bin++) {
      occupied[length] = bin;
      length += used[bin];
    }
    this.length = length;
  }

  #clear(): void {
    const [cells, figures] = [this.cells, this.#figures];
    for (let i = 0; i < this.length; i++) {
      const bin = this.occupied[i];
      this.#used[bin] = 0;
      for (let cell = bin * figures; cell < (bin + 1) * figures; cell++) cells[cell] = 0;
    }
  }
}
