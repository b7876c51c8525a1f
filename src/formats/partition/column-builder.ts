/** Collects a partition column by column, for inputs that are stored that way. */

import type { Column } from '../../core/data/column.ts';
import type { Schema } from '../../core/data/schema.ts';
import type { StoredColumn } from '../../core/data/vector.ts';
import type { Objects } from '../../core/engine/task.ts';
import { MAX_MAGNITUDE } from '../../core/math/numbers.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import { isSkippable, placed, RecordFault } from '../faults.ts';
import type { Rules } from '../options.ts';
import { type CellReader, cellReaders, columnDoubts } from './cell-reader.ts';
import { storePartition } from './store.ts';
import type { Loaded } from './table.ts';
import { VectorBuilder } from './vector-builder.ts';

interface RowFault {
  readonly row: number;
  readonly fault: RecordFault;
}

/** Add each field of the schema in turn, then `store`. */
export class ColumnBuilder {
  readonly #schema: Schema;
  readonly #rules: Rules;
  readonly #rows: number;
  readonly #readers: readonly CellReader[];
  readonly #columns: StoredColumn[] = [];
  #damaged: Uint8Array | undefined;
  /** The earliest row with a fault that is skipped, and with one that is not, whichever column it is in. */
  #skipped: RowFault | undefined;
  #refused: RowFault | undefined;

  /** Rows that are already known to be `damaged` are not read. */
  constructor(schema: Schema, rules: Rules, rows: number, damaged?: Uint8Array) {
    this.#schema = schema;
    this.#rules = rules;
    this.#rows = rows;
    this.#readers = cellReaders(schema.features, schema.label, rules);
    this.#damaged = damaged?.slice();
  }

  /** The reader of the next field. */
  get reader(): CellReader {
    return this.#readers[this.#columns.length];
  }

  /** Adds a column that needs no checks. */
  addAsItIs(column: StoredColumn): void {
    this.#columns.push(column);
  }

  /** Whether the next field's reader would give back each of these numbers as it is, so that they need no checks. */
  accepts({ gaps, least, most }: Column): boolean {
    const { kind } = this.reader.field;
    const asNumbers = (kind === 'numeric' || kind === 'vector') && !this.#rules.gaps;
    return asNumbers && Math.max(-least, most) <= MAX_MAGNITUDE && (gaps === 0 || this.#rules.missing !== 'error');
  }

  /** `read` gives a row's value through the reader. */
  addCells(read: (reader: CellReader, row: number) => number): void {
    const { reader } = this;
    const values = new Float64Array(this.#rows);
    this.#eachRow((row) => {
      values[row] = read(reader, row);
    });
    // After an error the readers keep their categories, so that a later error can name every such column.
    const column = packColumn(values);
    this.#columns.push(this.#refused ? column : reader.finish(column));
  }

  /** `read` adds a row's entries. */
  addVectors(read: (reader: CellReader, row: number, into: VectorBuilder) => void): void {
    const { reader } = this;
    const vectors = new VectorBuilder();
    const readRow = (row: number): void => {
      read(reader, row, vectors);
      vectors.endRow();
    };
    this.#eachRow(readRow, () => vectors.abandonRow());
    this.#columns.push(vectors.finish());
  }

  /** `placeOf` names a row for a message, as in "Row 7 of data.parquet". */
  async store(objects: Objects, placeOf: (row: number) => string): Promise<Loaded> {
    if (this.#refused) throw placed(this.#refused.fault, placeOf(this.#refused.row));
    const draft = {
      rows: this.#rows,
      columns: this.#columns,
      damaged: this.#damaged,
      doubts: columnDoubts(this.#readers),
    };
    return {
      stored: [await storePartition(objects, draft, this.#schema, this.#rules)],
      firstSkipped: this.#skipped && `${placeOf(this.#skipped.row)} ${this.#skipped.fault.message}`,
    };
  }

  #eachRow(read: (row: number) => void, passOver?: () => void): void {
    for (let row = 0; row < this.#rows; row++) {
      try {
        if (this.#damaged?.[row]) passOver?.();
        else read(row);
      } catch (fault) {
        if (!(fault instanceof RecordFault)) throw fault;
        const found = { row, fault };
        if (!isSkippable(fault, this.#rules)) {
          if (row <= (this.#refused?.row ?? row)) this.#refused = found;
          return;
        }
        if (row < (this.#skipped?.row ?? this.#rows)) this.#skipped = found;
        this.#damaged ??= new Uint8Array(this.#rows);
        this.#damaged[row] = 1;
        passOver?.();
      }
    }
  }
}
