/** Totals by group, as maps gather them, and the sorted blocks in which they go to reducers. */
import { add, type ExactSum } from '../../core/math/exact-sum.ts';

/** One value of one of `Query.counted`. */
export type Value = readonly [counted: number, text: string];

/** Some groups, in the order of their keys. */
export interface GroupBlock {
  readonly keys: readonly string[];
  readonly values: readonly Value[];
  /** For each group: its records, how many of them have each number, and how many have each of `values`. */
  readonly counts: Float64Array;
  /** For each number of each group, the terms of its exact sum end at one of `ends`. */
  readonly terms: Float64Array;
  readonly ends: Int32Array;
}

/** It sorts below any other character, so keys are in the order of their parts. */
export const KEY_MARK = '\0';
/** With this added, the start of every bucket from the year 1000 to 9999 has the same number of digits. */
export const TIME_BIAS = 2e12;

/** Measured roughly: a group's key, and its place in the table; and an exact sum. */
const BYTES_PER_GROUP = 120;
const BYTES_PER_SUM = 80;
const BYTES_PER_TEXT = 80;

export function groupBytes(cells: number, numbers: number, keyLength: number): number {
  return BYTES_PER_GROUP + 8 * cells + BYTES_PER_SUM * numbers + 2 * keyLength;
}

/** Numbers the texts that it is given. */
class Dictionary {
  readonly texts: string[] = [];
  bytes = 0;
  readonly #ids = new Map<string, number>();

  idOf(text: string): number {
    const known = this.#ids.get(text);
    if (known !== undefined) return known;
    this.#ids.set(text, this.texts.length);
    this.bytes += BYTES_PER_TEXT + 2 * text.length;
    return this.texts.push(text) - 1;
  }
}

/** A group is found by a tuple: the number of its bucket, and of the text of each key. */
export class GroupTable {
  /** For each group, `stride` counts, laid out as in a block. */
  counts: Float64Array;
  stride: number;
  readonly words = new Dictionary();
  readonly values: Value[] = [];
  readonly #numbers: number;
  readonly #parts: number;
  readonly #cells = new Map<string, number>();
  readonly #sums: ExactSum[] = [];
  #tuples: Int32Array;
  /** Open addressing: the number of a group, from 1. */
  #slots = new Int32Array(64);
  #size = 0;

  constructor(parts: number, numbers: number) {
    this.#parts = parts;
    this.#numbers = numbers;
    this.stride = 1 + numbers;
    this.counts = new Float64Array((this.#slots.length / 2) * this.stride);
    this.#tuples = new Int32Array((this.#slots.length / 2) * parts);
  }

  get size(): number {
    return this.#size;
  }

  /** With room for growing once more, and for its blocks. */
  get bytes(): number {
    return 3 * this.counts.byteLength + this.words.bytes + this.#size * groupBytes(0, this.#numbers, 16 * this.#parts);
  }

  /** The place of a value's count among those of a group. It may change `counts` and `stride`. */
  cellOf(value: Value): number {
    const name = value.join(KEY_MARK);
    const known = this.#cells.get(name);
    if (known !== undefined) return known;
    const cell = this.#numbers + this.values.push(value);
    this.#cells.set(name, cell);
    if (cell === this.stride) this.#resize(this.#slots.length / 2, Math.ceil(1.5 * cell) + 4);
    return cell;
  }

  /** It may change `counts`. */
  groupOf(tuple: Int32Array): number {
    const slot = this.#slotOf(tuple, 0);
    if (this.#slots[slot] > 0) return this.#slots[slot] - 1;
    this.#tuples.set(tuple, this.#size * this.#parts);
    this.#slots[slot] = ++this.#size;
    for (let i = 0; i < this.#numbers; i++) this.#sums.push([]);
    if (2 * this.#size === this.#slots.length) this.#grow();
    return this.#size - 1;
  }

  addNumber(group: number, number: number, value: number): void {
    this.counts[group * this.stride + 1 + number]++;
    add(this.#sums[group * this.#numbers + number], value);
  }

  /** All its groups, `rows` to a block. */
  blocks(rows: number): GroupBlock[] {
    const [parts, numbers, { values, stride }] = [this.#parts, this.#numbers, this];
    const keys = Array.from({ length: this.#size }, (_, group) =>
      Array.from(this.#tuples.subarray(group * parts, (group + 1) * parts), (id) => this.words.texts[id]).join(
        KEY_MARK,
      ),
    );
    const order = keys.map((_, group) => group).sort((a, b) => (keys[a] < keys[b] ? -1 : 1));
    const width = 1 + numbers + values.length;
    return Array.from({ length: Math.ceil(order.length / rows) }, (_, block) => {
      const own = order.slice(block * rows, (block + 1) * rows);
      const counts = new Float64Array(own.length * width);
      for (const [i, group] of own.entries())
        counts.set(this.counts.subarray(group * stride, group * stride + width), i * width);
      const sums = numbers > 0 ? own.flatMap((group) => this.#sums.slice(group * numbers, (group + 1) * numbers)) : [];
      let end = 0;
      const ends = Int32Array.from(sums, ({ length }) => (end += length));
      return { keys: own.map((group) => keys[group]), values, counts, terms: Float64Array.from(sums.flat()), ends };
    });
  }

  /** Where the tuple at `from` is, or would go. */
  #slotOf(tuple: Int32Array, from: number): number {
    const parts = this.#parts;
    const slots = this.#slots;
    const tuples = this.#tuples;
    let hash = 0;
    for (let i = 0; i < parts; i++) hash = Math.imul(hash ^ (hash >>> 15) ^ tuple[from + i], 0x9e3779b1);
    for (let slot = (hash ^ (hash >>> 16)) & (slots.length - 1); ; slot = (slot + 1) & (slots.length - 1)) {
      if (slots[slot] === 0) return slot;
      let same = 0;
      while (same < parts && tuples[(slots[slot] - 1) * parts + same] === tuple[from + same]) same++;
      if (same === parts) return slot;
    }
  }

  #grow(): void {
    const tuples = this.#tuples;
    this.#slots = new Int32Array(2 * this.#slots.length);
    this.#tuples = new Int32Array(2 * tuples.length);
    this.#tuples.set(tuples);
    for (let group = 0; group < this.#size; group++) this.#slots[this.#slotOf(tuples, group * this.#parts)] = group + 1;
    this.#resize(this.#slots.length / 2, this.stride);
  }

  #resize(groups: number, stride: number): void {
    const counts = new Float64Array(groups * stride);
    if (stride === this.stride) counts.set(this.counts);
    else
      for (let group = 0; group < this.#size; group++)
        counts.set(this.counts.subarray(group * this.stride, (group + 1) * this.stride), group * stride);
    [this.counts, this.stride] = [counts, stride];
  }
}
