/** Binned rows in a task's memory, and the bootstrap sample of them that one tree is grown from. */
import { randomBits, randomKey } from '../../core/random.ts';
import type { Keepable, Objects, TaskContext } from '../../core/task.ts';
import { type Chunk, rowsOfChunks } from './binned.ts';
import type { Growth } from './growth.ts';

/** A tag is a row's class, shifted by this, and its weight. */
export const WEIGHT_BITS = 4;
export const WEIGHT_MASK = 2 ** WEIGHT_BITS - 1;

/** Poisson(1): the weight is how many of these 32 random bits reach. */
const STEPS = new Float64Array(WEIGHT_MASK);
for (let k = 0, term = Math.exp(-1), total = 0; k < STEPS.length; k++, term /= k) {
  total += term;
  STEPS[k] = k < STEPS.length - 1 ? Math.round(total * 2 ** 32) : Number.POSITIVE_INFINITY;
}

export function weightOf(bits: number): number {
  let weight =
    Number(bits >= STEPS[0]) + Number(bits >= STEPS[1]) + Number(bits >= STEPS[2]) + Number(bits >= STEPS[3]);
  if (weight === 4) while (bits >= STEPS[weight]) weight++;
  return weight;
}

export function bagKey(seed: number, tree: number): number {
  return randomBits(randomKey(seed, 'forest bootstrap'), tree);
}

export function bagBytes(rows: number, { width, classes }: Pick<Growth, 'width' | 'classes'>): number {
  return rows * (width + 28 + (classes > 0 ? 4 : 20));
}

export class Bag implements Keepable {
  readonly count: number;
  /** Coordinate after coordinate. */
  readonly bins: Uint8Array;
  /** Where labels are numbers: the high and the low part of each. */
  readonly parts: Float64Array;
  /** The positions of the rows that were drawn, and their tags. Each node's rows are a range of these. */
  readonly order: Int32Array;
  readonly tags: Int32Array;
  readonly #spareOrder: Int32Array;
  readonly #spareTags: Int32Array;
  readonly #rows: Float64Array;
  readonly #labels: Int32Array;
  readonly #growth: Growth;

  private constructor(count: number, growth: Growth) {
    this.count = count;
    this.bins = new Uint8Array(count * growth.width);
    this.parts = new Float64Array(growth.classes > 0 ? 0 : 2 * count);
    [this.order, this.tags, this.#spareOrder, this.#spareTags, this.#labels] = [0, 1, 2, 3, 4].map(
      () => new Int32Array(count),
    );
    this.#rows = new Float64Array(count);
    this.#growth = growth;
  }

  /** It is kept for the worker's next task of the same chunks. */
  static of(context: TaskContext, chunks: readonly Chunk[], growth: Growth): Promise<Bag> {
    return context.keep(chunks.map(({ ref }) => ref.key).join(), () =>
      new Bag(rowsOfChunks(chunks), growth).#load(context, chunks),
    );
  }

  /** Draws a tree's sample, and returns its length. */
  draw(tree: number): number {
    const { order, tags } = this;
    const [rows, labels, key] = [this.#rows, this.#labels, bagKey(this.#growth.seed, tree)];
    let length = 0;
    for (let row = 0; row < rows.length; row++) {
      const weight = weightOf(randomBits(key, rows[row]));
      order[length] = row;
      tags[length] = labels[row] | weight;
      length += Number(weight > 0);
    }
    return length;
  }

  /** Puts first the rows of a range that are in `bin` or below, keeping their order, and returns where the others start. */
  partition(start: number, end: number, coordinate: number, bin: number): number {
    const { order, tags, bins } = this;
    const [spareOrder, spareTags, first] = [this.#spareOrder, this.#spareTags, coordinate * this.count];
    let left = start;
    let right = 0;
    for (let at = start; at < end; at++) {
      const row = order[at];
      const tag = tags[at];
      const above = (bin - bins[first + row]) >>> 31;
      order[left] = spareOrder[right] = row;
      tags[left] = spareTags[right] = tag;
      left += 1 - above;
      right += above;
    }
    for (let at = 0; at < right; at++) {
      order[left + at] = spareOrder[at];
      tags[left + at] = spareTags[at];
    }
    return left;
  }

  /** Sorts the sample by each of its rows' slots, leaving out those at −1. Slot s is then from `starts[s]` up to `starts[s + 1]`. */
  sort(slots: Int32Array, count: number): Int32Array {
    const { order, tags } = this;
    const starts = new Int32Array(count + 2);
    for (let at = 0; at < slots.length; at++) if (slots[at] >= 0) starts[slots[at] + 2]++;
    for (let slot = 2; slot < starts.length; slot++) starts[slot] += starts[slot - 1];
    for (let at = 0; at < slots.length; at++) {
      if (slots[at] < 0) continue;
      const to = starts[slots[at] + 1]++;
      this.#spareOrder[to] = order[at];
      this.#spareTags[to] = tags[at];
    }
    order.set(this.#spareOrder.subarray(0, starts[count]));
    tags.set(this.#spareTags.subarray(0, starts[count]));
    return starts;
  }

  dispose(): void {
    // It holds nothing but arrays.
  }

  async #load(objects: Objects, chunks: readonly Chunk[]): Promise<Bag> {
    const { width, classes, unit, lowUnit } = this.#growth;
    let first = 0;
    for (const { ref, rows: length } of chunks) {
      const { rows, labels, bins } = await objects.get(ref);
      this.#rows.set(rows, first);
      for (let i = 0; i < width; i++)
        this.bins.set(bins.subarray(i * length, (i + 1) * length), i * this.count + first);
      for (let row = 0; row < length; row++, first++) {
        if (classes > 0) this.#labels[first] = labels[row] << WEIGHT_BITS;
        else {
          this.parts[2 * first] = Math.round(labels[row] / unit);
          this.parts[2 * first + 1] = Math.round((labels[row] - this.parts[2 * first] * unit) / lowUnit);
        }
      }
    }
    return this;
  }
}
