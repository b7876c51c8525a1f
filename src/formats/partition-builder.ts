/** Collects rows, cell by cell, into a partition. Files and arrays both come through here. */
import { type Column, packColumn } from '../core/column.ts';
import { MAX_MAGNITUDE, parseDecimal, sum } from '../core/numbers.ts';
import {
  type Field,
  MAX_CATEGORIES,
  MAX_CLASSES,
  type Partition,
  type PartitionSummary,
  type Schema,
} from '../core/table.ts';
import type { Objects } from '../core/task.ts';
import { grouped, listed, quoted } from '../core/wording.ts';
import { type DecimalMark, isGap, isInfinite, looksNumeric, numberIn } from './cells.ts';
import { type CellGrid, RecordFault } from './csv/cursor.ts';
import type { ReadOptions } from './options.ts';
import { fieldsOf } from './selection.ts';

/** Touching new memory costs more than parsing into it, so a builder hands its cells on to the next. */
let spareCells: WeakRef<Float64Array> | undefined;

/** A slot is a column of the grid: a feature's number, or the label's after them. */
export class PartitionBuilder implements CellGrid {
  rows = 0;
  cells: Float64Array;
  capacity: number;
  readonly #schema: Schema;
  readonly #fields: readonly Field[];
  readonly #missing: ReadOptions['missing'];
  readonly #codes: readonly (Map<string, number> | undefined)[];
  readonly #hasGaps: boolean[];

  constructor(schema: Schema, missing: ReadOptions['missing'], expectedRows: number) {
    this.#schema = schema;
    this.#fields = fieldsOf(schema);
    this.#missing = missing;
    this.#codes = this.#fields.map(({ kind }) => (kind === 'nominal' ? new Map() : undefined));
    this.#hasGaps = this.#fields.map(() => false);
    // An odd number of cache lines apart, the columns of one row do not compete for a cache set.
    this.capacity = 8 * (Math.ceil(expectedRows / 8) | 1);
    const length = this.capacity * this.#fields.length;
    const spare = spareCells?.deref();
    spareCells = undefined;
    this.cells = spare && spare.length >= length ? spare : new Float64Array(Math.ceil(1.1 * length));
  }

  /** Sets a cell of a numeric column to a value that is known to be usable. */
  setNumber(slot: number, value: number): void {
    this.cells[slot * this.capacity + this.rows] = value;
  }

  /** Sets a cell of any column from its text, or throws a `RecordFault`. */
  setText(slot: number, text: string, mark: DecimalMark): void {
    const codes = this.#codes[slot];
    const known = codes?.get(text);
    if (known !== undefined) this.setNumber(slot, known);
    else if (isGap(text) && !this.#fields[slot].categories?.includes(text)) this.setNumber(slot, this.#gap(slot));
    else this.setNumber(slot, codes ? this.#newCategory(slot, codes, text) : this.#number(slot, text, mark));
  }

  endRow(): void {
    if (++this.rows < this.capacity) return;
    const columns = this.#fields.map((_, slot) => this.#values(slot));
    this.capacity = 2 * this.capacity + 8;
    this.cells = new Float64Array(this.capacity * columns.length);
    for (const [slot, values] of columns.entries()) this.cells.set(values, slot * this.capacity);
  }

  /** Stores the partition. The builder must not be used again. */
  async store(objects: Objects): Promise<PartitionSummary> {
    const features = this.#schema.features.map((_, slot) => this.#column(slot));
    const label = this.#schema.label && this.#column(features.length);
    const dropped = this.#missing === 'drop' ? new Uint8Array(this.rows) : undefined;
    const gaps: [number, number][] = [];
    for (const slot of features.keys()) {
      if (!this.#hasGaps[slot]) continue;
      const values = this.#values(slot);
      let cells = 0;
      for (let row = 0; row < values.length; row++) {
        if (!Number.isNaN(values[row])) continue;
        cells++;
        if (dropped) dropped[row] = 1;
      }
      if (!dropped) gaps.push([slot, cells]);
    }
    const labels = label ? (label.categories ?? ['']) : [];
    const labelCounts = labels.map(() => 0);
    const labelValues = label ? this.#values(features.length) : [];
    for (let row = 0; row < labelValues.length; row++) {
      if (!dropped?.[row] && !Number.isNaN(labelValues[row])) labelCounts[label?.categories ? labelValues[row] : 0]++;
    }
    spareCells = new WeakRef(this.cells);
    const ref = await objects.put<Partition>({ rows: this.rows, features, label, dropped });
    return { ref, rows: this.rows, dropped: sum(dropped ?? []), gaps, labels, labelCounts };
  }

  #values(slot: number): Float64Array {
    return this.cells.subarray(slot * this.capacity, slot * this.capacity + this.rows);
  }

  #column(slot: number): Column {
    const codes = this.#codes[slot];
    const column = packColumn(this.#values(slot));
    return codes ? { ...column, categories: [...codes.keys()] } : column;
  }

  #isLabel(slot: number): boolean {
    return slot === this.#schema.features.length;
  }

  #fault(slot: number, text: string, problem: string): RecordFault {
    return new RecordFault(`has ${quoted(text)} in column ${quoted(this.#fields[slot].name)}, ${problem}`);
  }

  #gap(slot: number): number {
    if (this.#missing === 'error' && !this.#isLabel(slot)) {
      throw new RecordFault(
        `has no value in column ${quoted(this.#fields[slot].name)}; add one, or pass --missing fill or drop`,
      );
    }
    this.#hasGaps[slot] = true;
    return Number.NaN;
  }

  #number(slot: number, text: string, mark: DecimalMark): number {
    const value = numberIn(text, mark);
    if (Math.abs(value) <= MAX_MAGNITUDE) return value;
    const refuse = (problem: string): RecordFault => this.#fault(slot, text, `which is ${problem}`);
    if (isInfinite(text)) throw refuse('infinite; replace it with a finite number or leave the cell empty');
    if (!Number.isNaN(value))
      throw refuse(`beyond the limit of ±${MAX_MAGNITUDE}; rescale the column or leave the cell empty`);
    if (looksNumeric(text))
      throw refuse(`not a number with a decimal ${mark}; write plain digits, check --decimal, or --ignore the column`);
    const otherwise = this.#isLabel(slot) ? 'choose a numeric --label' : 'name the column in --categorical or --ignore';
    throw refuse(`not a number; correct it, or ${otherwise}`);
  }

  #newCategory(slot: number, codes: Map<string, number>, text: string): number {
    const declared = this.#fields[slot].categories;
    if (declared && !declared.some((category) => category === text || parseDecimal(category) === parseDecimal(text))) {
      throw this.#fault(slot, text, `where the header declares ${listed(declared)}; correct the value or the header`);
    }
    if (codes.size === (this.#isLabel(slot) ? MAX_CLASSES : MAX_CATEGORIES)) {
      const remedy = this.#isLabel(slot)
        ? 'pass --task regress, or choose another --label'
        : 'leave it out with --ignore';
      throw this.#fault(
        slot,
        text,
        `which takes it past the limit of ${grouped(codes.size)} distinct values; ${remedy}`,
      );
    }
    codes.set(text, codes.size);
    return codes.size - 1;
  }
}
