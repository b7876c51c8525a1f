/** Collects a vector column, row by row. */

import type { VectorColumn } from '../../core/data/vector.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import { RecordFault } from '../faults.ts';

export class VectorBuilder {
  #offsets = [0];
  #indices = new Int32Array(256);
  #values = new Float64Array(256);
  #count = 0;
  #rowStart = 0;
  #rising = true;
  /** The least and greatest index of any whole row, those of zeros included. */
  #lowest = Number.POSITIVE_INFINITY;
  #highest = -1;

  /** Entries may come in any order. */
  add(index: number, value: number): void {
    if (this.#count === this.#indices.length) this.#grow();
    if (this.#count > this.#rowStart && index <= this.#indices[this.#count - 1]) this.#rising = false;
    this.#indices[this.#count] = index;
    this.#values[this.#count++] = value;
  }

  /** Throws a `RecordFault` if an index came twice. */
  endRow(): void {
    if (!this.#rising) this.#sortRow();
    const [indices, values, end] = [this.#indices, this.#values, this.#count];
    let kept = this.#rowStart;
    if (end > kept) {
      this.#lowest = Math.min(this.#lowest, indices[kept]);
      this.#highest = Math.max(this.#highest, indices[end - 1]);
    }
    for (let at = kept; at < end; at++) {
      indices[kept] = indices[at];
      values[kept] = values[at];
      if (values[at] !== 0) kept++;
    }
    this.#count = this.#rowStart = kept;
    this.#offsets.push(kept);
  }

  /** Ends the row with none of its entries. */
  abandonRow(): void {
    this.#count = this.#rowStart;
    this.#rising = true;
    this.endRow();
  }

  /** Returns the column, and starts afresh. */
  finish(): VectorColumn {
    const column = {
      offsets: Int32Array.from(this.#offsets),
      indices: this.#indices.slice(0, this.#count),
      values: packColumn(this.#values.subarray(0, this.#count)),
      lowest: this.#lowest,
      highest: this.#highest,
    };
    this.#offsets = [0];
    this.#lowest = Number.POSITIVE_INFINITY;
    this.#highest = -1;
    this.#count = this.#rowStart = 0;
    return column;
  }

  #sortRow(): void {
    const start = this.#rowStart;
    const entries = Array.from(this.#indices.subarray(start, this.#count), (index, i) => ({
      index,
      value: this.#values[start + i],
    })).sort((a, b) => a.index - b.index);
    for (const [i, { index, value }] of entries.entries()) {
      if (index === entries[i - 1]?.index) throw new RecordFault(`has the index ${index} twice; keep one`);
      this.#indices[start + i] = index;
      this.#values[start + i] = value;
    }
    this.#rising = true;
  }

  #grow(): void {
    const [indices, values] = [this.#indices, this.#values];
    this.#indices = new Int32Array(2 * indices.length);
    this.#values = new Float64Array(2 * values.length);
    this.#indices.set(indices);
    this.#values.set(values);
  }
}
