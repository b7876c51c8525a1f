/** The typed face of rows.wasm: delimited text in, columns of correctly rounded float64 out. */
import { readFileSync } from 'node:fs';
import { builtFile } from '../core/built-file.ts';

export interface ScanFormat {
  /** For each field of a row: its column of the cells, and whether it holds numbers. Undefined passes it over. */
  readonly targets: readonly ({ readonly slot: number; readonly numeric: boolean } | undefined)[];
  /** Rows in each column of the cells. */
  readonly capacity: number;
  readonly delimiter: string;
  readonly point: string;
  /** Whether the text is ARFF or KEEL. */
  readonly declared: boolean;
  /** Numbers that stand for gaps. They are reported as words. */
  readonly gapNumbers: readonly number[];
}

type Globals = 'wideTens' | 'MIN_EXPONENT' | 'MAX_EXPONENT' | 'stoppedAt' | 'unknownCount' | 'rowEnd';

interface Kernel extends Readonly<Record<Globals, WebAssembly.Global>> {
  readonly memory: WebAssembly.Memory;
  allocate(bytes: number): number;
  mark(): number;
  release(to: number): void;
  setColumns(targets: number, unknown: number, count: number): void;
  setDialect(delimiter: number, point: number, declared: boolean, leastGap: number, mostGap: number): void;
  scan(start: number, end: number, first: number, limit: number): number;
  learn(row: number): void;
  forgetWords(): void;
}

/** The kernel loads whole words, and so may look this far past the text. */
const SLACK_BYTES = 16;

let compiled: WebAssembly.Module | undefined;

function fillPowersOfTen({ memory, wideTens, MIN_EXPONENT, MAX_EXPONENT }: Kernel): void {
  const words = new BigUint64Array(memory.buffer, wideTens.value);
  for (let exponent = MIN_EXPONENT.value, at = 0; exponent <= MAX_EXPONENT.value; exponent++) {
    const shift = 127 - Math.floor(exponent * Math.log2(10));
    const power = 10n ** BigInt(Math.abs(exponent));
    const leading = exponent < 0 ? (1n << BigInt(shift)) / power : power << BigInt(shift);
    words[at++] = leading >> 64n;
    words[at++] = leading;
  }
}

/** Use it in this order: `reserveCells`; `setFormat` for each file to scan; `reserveText` for each stretch of it; `scan`. */
export class RowScanner {
  /** Column after column. Reserving anything may replace this view, and keeps its values. */
  cells = new Float64Array(0);

  readonly #kernel: Kernel;
  readonly #base: number;
  #cells = { at: 0, length: 0 };
  #afterCells = 0;
  #afterFormat = 0;
  #unknownAt = 0;
  #textAt = 0;
  #words = new Uint32Array(0);

  constructor() {
    compiled ??= new WebAssembly.Module(readFileSync(builtFile('rows.wasm')));
    this.#kernel = new WebAssembly.Instance(compiled).exports as unknown as Kernel;
    this.#base = this.#kernel.mark();
    fillPowersOfTen(this.#kernel);
  }

  reserveCells(length: number): void {
    this.#cells = { at: this.#allocateFrom(this.#base, 8 * length), length };
    this.#afterCells = this.#afterFormat = this.#kernel.mark();
    this.#renewViews();
  }

  setFormat({ targets, capacity, delimiter, point, declared, gapNumbers }: ScanFormat): void {
    const targetsAt = this.#allocateFrom(this.#afterCells, 16 * targets.length);
    this.#afterFormat = this.#kernel.mark();
    this.#unknownAt = targetsAt + 4 * targets.length;
    this.#renewViews();
    this.#words.set(
      targets.map((target) => (target ? this.#cells.at + 8 * capacity * target.slot + Number(!target.numeric) : 0)),
      targetsAt / 4,
    );
    this.#kernel.setColumns(targetsAt, this.#unknownAt, targets.length);
    const [least, most] = [Math.min(...gapNumbers), Math.max(...gapNumbers)];
    this.#kernel.setDialect(delimiter.charCodeAt(0), point.charCodeAt(0), declared, least, most);
  }

  /** Room for text, which the caller fills with whole lines. It is valid until anything else is reserved. */
  reserveText(length: number): Uint8Array {
    this.#textAt = this.#allocateFrom(this.#afterFormat, length + SLACK_BYTES);
    this.#renewViews();
    this.forgetWords();
    const room = new Uint8Array(this.#kernel.memory.buffer, this.#textAt, length + SLACK_BYTES);
    return room.fill(0, length).subarray(0, length);
  }

  /** Reads plain rows that start from `start` up to `end` into the cells from row `first`, and returns their count. */
  scan(start: number, end: number, first: number, limit: number): number {
    return this.#kernel.scan(this.#textAt + start, this.#textAt + end, first, limit);
  }

  /** The first byte of the row that the scan stopped at. */
  get stoppedAt(): number {
    return this.#kernel.stoppedAt.value - this.#textAt;
  }

  /**
   * If that row lacks only words that the scanner has not met, calls `read` to put each in its cell,
   * learns them, and returns where the next line starts. Otherwise the caller must read the whole row.
   */
  finishRow(row: number, read: (field: number, start: number) => void): number | undefined {
    const count: number = this.#kernel.unknownCount.value;
    if (count === 0) return undefined;
    for (let i = 0, at = this.#unknownAt / 4; i < count; i++, at += 3) {
      read(this.#words[at], this.#words[at + 1] - this.#textAt);
    }
    this.#kernel.learn(row);
    return this.#kernel.rowEnd.value - this.#textAt;
  }

  forgetWords(): void {
    this.#kernel.forgetWords();
  }

  #allocateFrom(mark: number, bytes: number): number {
    this.#kernel.release(mark);
    return this.#kernel.allocate(bytes);
  }

  #renewViews(): void {
    const { buffer } = this.#kernel.memory;
    this.cells = new Float64Array(buffer, this.#cells.at, this.#cells.length);
    this.#words = new Uint32Array(buffer);
  }
}
