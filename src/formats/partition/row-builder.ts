/** Collects rows, cell by cell, into partitions. */
import { fieldsOf, type Schema } from '../../core/data/schema.ts';
import type { Objects } from '../../core/engine/task.ts';
import type { CellGrid } from '../../kernels/cell-grid.ts';
import { type NumberStyle, PLAIN_NUMBERS } from '../cells.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import type { Selection } from '../input.ts';
import type { Rules } from '../options.ts';
import { type CellReader, cellReaders, columnDoubts } from './cell-reader.ts';
import { gather } from './gather.ts';
import { type Stored, storePartition } from './store.ts';
import { VectorBuilder } from './vector-builder.ts';

/** A slot is a selected column: a feature's number, or the label's after them. */
export class RowBuilder {
  readonly schema: Schema;
  readonly readers: readonly CellReader[];
  /** The rows that a partition may have. */
  readonly capacity: number;
  readonly stored: Stored[] = [];
  rows = 0;
  /** Slots that have the same text in every row from now on. */
  constants: readonly (readonly [slot: number, text: string])[] = [];

  readonly #rules: Rules;
  readonly #grid: CellGrid;
  /** For each slot: its column of the grid, or its element of a vector. */
  readonly #places: readonly { readonly vector: VectorBuilder | undefined; readonly at: number }[];
  readonly #vectors: readonly VectorBuilder[];
  #damaged: Uint8Array | undefined;

  /** The cells take about `cellBytes` of the grid. If that is a scanner, it writes most of them itself. */
  constructor(selected: Selection['schema'], rules: Rules, grid: CellGrid, cellBytes: number) {
    const { schema, targets } = gather(selected);
    const vectors = fieldsOf(schema).map(({ kind }) => (kind === 'vector' ? new VectorBuilder() : undefined));
    let columns = 0;
    this.#places = targets.map(({ field, element }) => {
      const vector = vectors[field];
      return { vector, at: vector ? (element ?? 0) : columns++ };
    });
    this.#vectors = vectors.filter((vector) => vector !== undefined);
    this.schema = schema;
    this.readers = cellReaders(selected.features, selected.label, rules);
    this.#rules = rules;
    this.#grid = grid;
    // An odd number of cache lines apart, the columns of one row do not compete for a cache set.
    this.capacity = 8 * (Math.ceil(cellBytes / 64 / Math.max(columns, 1)) | 1);
    grid.reserveCells(this.capacity * columns);
  }

  get full(): boolean {
    return this.rows === this.capacity;
  }

  /** Whether every slot is the grid's column of the same number. */
  get dense(): boolean {
    return this.#vectors.length === 0;
  }

  /** The vector that the slot is, or is an element of. */
  vectorOf(slot: number): VectorBuilder | undefined {
    return this.#places[slot].vector;
  }

  /** Sets a cell from its text, or throws a `RecordFault`. Every cell outside a vector must be set. */
  setText(slot: number, text: string, style: NumberStyle, literal = false): void {
    this.#set(slot, this.readers[slot].text(text, style, literal));
  }

  setNumber(slot: number, value: number): void {
    this.#set(slot, this.readers[slot].number(value));
  }

  /** Ends the row, or as many as the row kernel wrote. */
  endRows(count = 1): void {
    if (count === 0) return;
    for (const [slot, text] of this.constants) {
      const start = this.#places[slot].at * this.capacity + this.rows;
      this.#grid.cells.fill(this.#constant(slot, text), start, start + count);
    }
    for (const vector of this.#vectors) vector.endRow();
    this.rows += count;
  }

  /** Ends a damaged row. It keeps its number, so that the numbers of later rows are those in the file. */
  skipRow(): void {
    this.#damaged ??= new Uint8Array(this.capacity);
    this.#damaged[this.rows++] = 1;
    for (const vector of this.#vectors) vector.abandonRow();
  }

  /** Stores the rows so far, if there are any, as a partition. Codes of categories start again. */
  async flush(objects: Objects): Promise<void> {
    const { rows, capacity } = this;
    if (rows === 0) return;
    const columns = this.#places.flatMap(({ vector, at }, slot) => {
      if (vector) return at === 0 ? vector.finish() : [];
      return this.readers[slot].finish(this.#grid.pack(at * capacity, rows));
    });
    const draft = { rows, columns, damaged: this.#damaged?.subarray(0, rows), doubts: columnDoubts(this.readers) };
    this.rows = 0;
    this.#damaged = undefined;
    this.stored.push(await storePartition(objects, draft, this.schema, this.#rules));
  }

  #constant(slot: number, text: string): number {
    try {
      return this.readers[slot].text(text, PLAIN_NUMBERS);
    } catch (fault) {
      // The bad value is in a folder's name, so skipping one row would not help.
      throw fault instanceof RecordFault ? new FatalFault(fault.message) : fault;
    }
  }

  #set(slot: number, value: number): void {
    const { vector, at } = this.#places[slot];
    if (vector) vector.add(at, value);
    else this.#grid.cells[at * this.capacity + this.rows] = value;
  }
}
