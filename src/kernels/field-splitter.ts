/** The typed wrapper of fields.wasm, which finds the wanted fields of plain CSV records and numbers the distinct ones. */
import { type Arena, instancesOf } from './instances.ts';

interface Kernel extends Arena {
  useTable(table: number, bits: number, pool: number, poolBytes: number): void;
  isFull(): number;
  forget(): void;
  useDialect(
    delimiter: number,
    backslash: boolean,
    width: number,
    least: number,
    open: boolean,
    wanted: number,
    columns: number,
    spans: number,
  ): void;
  split(text: number, from: number, end: number, into: number, limit: number): number;
}

export interface RecordShape {
  readonly delimiter: string;
  readonly backslash: boolean | undefined;
  readonly width: number;
  /** If it is set, a record may have any number of fields from this on, and those that it lacks are empty. */
  readonly least: number | undefined;
  /** For each wanted column, its field, and whether to number it. */
  readonly positions: readonly number[];
  readonly numbered: readonly boolean[];
}

/** The table holds distinct fields up to half its slots, or up to this many bytes, and is then cleared. */
const TABLE_BITS = 17;
const POOL_BYTES = 2 ** 22;
const BATCH_RECORDS = 256;
const SLACK_BYTES = 32;

/** A record is its start and its end, and then three values for each column: a start, an end, and a number or −1. */
export const RECORD_HEAD = 2;
export const COLUMN_CELLS = 3;

const kernels = instancesOf<Kernel>('fields.wasm');

/** For each file `open`, and for each window of it `reserve` and then `split`. */
export class FieldSplitter {
  /** The records of the last `split`. */
  records = new Int32Array(0);
  /** It goes up whenever the numbers start again. */
  generation = 0;
  readonly #kernel = kernels.take();
  readonly #base = this.#kernel.mark();
  readonly #fixed: number;
  #into = 0;
  #cells = 0;
  #text = 0;

  constructor() {
    const kernel = this.#kernel;
    kernel.useTable(kernel.allocate(4 << TABLE_BITS), TABLE_BITS, kernel.allocate(POOL_BYTES), POOL_BYTES);
    this.#fixed = kernel.mark();
  }

  open({ delimiter, backslash = false, width, least, positions, numbered }: RecordShape): void {
    const kernel = this.#kernel;
    kernel.release(this.#fixed);
    this.#cells = BATCH_RECORDS * (RECORD_HEAD + COLUMN_CELLS * positions.length);
    const [wanted, spans] = [kernel.allocate(8 * positions.length), kernel.allocate(8 * (width + 1))];
    this.#into = kernel.allocate(4 * this.#cells);
    this.#text = kernel.allocate(0);
    new Int32Array(kernel.memory.buffer, wanted).set(positions.flatMap((at, i) => [at, Number(numbered[i])]));
    const mark = delimiter.charCodeAt(0);
    kernel.useDialect(mark, backslash, width, least ?? width, least !== undefined, wanted, positions.length, spans);
  }

  /** Memory for a window of text, which must end in a line end. */
  reserve(length: number): Uint8Array {
    this.#kernel.release(this.#text);
    this.#kernel.allocate(length + SLACK_BYTES);
    this.records = new Int32Array(this.#kernel.memory.buffer, this.#into, this.#cells);
    return new Uint8Array(this.#kernel.memory.buffer, this.#text, length);
  }

  /** Returns how many plain records follow one another from `from` on, of those that start before `end`. */
  split(from: number, end: number): number {
    if (this.#kernel.isFull()) {
      this.#kernel.forget();
      this.generation++;
    }
    return this.#kernel.split(this.#text, from, end, this.#into, BATCH_RECORDS);
  }

  dispose(): void {
    this.#kernel.release(this.#base);
    kernels.release(this.#kernel);
  }
}
