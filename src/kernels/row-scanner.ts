/** Delimited text in, a grid of correctly rounded float64 out. */
import { CellGrid, type GridKernel } from './cell-grid.ts';

export interface ScanFormat {
  /** For each field of a row: its column of the cells, and whether it holds numbers. Undefined passes it over. */
  readonly targets: readonly ({ readonly slot: number; readonly numeric: boolean } | undefined)[];
  /** Rows in each column of the cells. */
  readonly capacity: number;
  readonly delimiter: string;
  readonly point: string;
  /** Whether the text is ARFF or KEEL. */
  readonly declared: boolean;
  /** Whether backslashes escape in other text too. */
  readonly backslash?: boolean | undefined;
  /** Numbers that stand for gaps. They are reported as words. */
  readonly gapNumbers: readonly number[];
}

type Globals = 'wideTens' | 'MIN_EXPONENT' | 'MAX_EXPONENT' | 'stoppedAt' | 'unknownCount' | 'rowEnd';

interface Kernel extends GridKernel, Readonly<Record<Globals, WebAssembly.Global>> {
  setColumns(targets: number, unknown: number, count: number): void;
  setDialect(
    delimiter: number,
    point: number,
    declared: boolean,
    escapes: boolean,
    leastGap: number,
    mostGap: number,
  ): void;
  scan(start: number, end: number, first: number, limit: number): number;
  learn(row: number): void;
  forgetWords(): void;
}

/** The kernel loads whole words, and so may look this far past the text. */
const SLACK_BYTES = 16;

/** V8 optimises WebAssembly only between calls, so none runs for long. */
const BYTES_PER_CALL = 2 ** 16;

function fillPowersOfTen({ memory, wideTens, MIN_EXPONENT, MAX_EXPONENT }: Kernel): void {
  const words = new BigUint64Array(memory.buffer, wideTens.value);
  // The power times 2^headroom, rounded down. Rounding down after each division by ten loses nothing more.
  const headroom = 128 - 4 * MIN_EXPONENT.value;
  let power = (10n ** BigInt(MAX_EXPONENT.value)) << BigInt(headroom);
  for (let exponent = MAX_EXPONENT.value; exponent >= MIN_EXPONENT.value; exponent--, power /= 10n) {
    const leading = power >> BigInt(Math.floor(exponent * Math.log2(10)) + headroom - 127);
    words.set([leading >> 64n, leading], 2 * (exponent - MIN_EXPONENT.value));
  }
}

/** Use it in this order: `reserveCells`; `setFormat` for each file to scan; `reserveText` for each window of it; `scan`. */
export class RowScanner extends CellGrid<Kernel> {
  #afterCells = 0;
  #afterFormat = 0;
  #unknownAt = 0;
  #textAt = 0;
  #words = new Uint32Array(0);

  constructor() {
    super();
    fillPowersOfTen(this.kernel);
  }

  override reserveCells(length: number): void {
    super.reserveCells(length);
    this.#afterCells = this.#afterFormat = this.kernel.mark();
  }

  setFormat({ targets, capacity, delimiter, point, declared, backslash = false, gapNumbers }: ScanFormat): void {
    const targetsAt = this.allocateFrom(this.#afterCells, 16 * targets.length);
    this.#afterFormat = this.kernel.mark();
    this.#unknownAt = targetsAt + 4 * targets.length;
    this.#words.set(
      targets.map((target) => (target ? this.cellsAt + 8 * capacity * target.slot + Number(!target.numeric) : 0)),
      targetsAt / 4,
    );
    this.kernel.setColumns(targetsAt, this.#unknownAt, targets.length);
    const [least, most] = [Math.min(...gapNumbers), Math.max(...gapNumbers)];
    this.kernel.setDialect(delimiter.charCodeAt(0), point.charCodeAt(0), declared, declared || backslash, least, most);
  }

  /** Room for text, which the caller fills with whole lines. It is valid until anything else is reserved. */
  reserveText(length: number): Uint8Array {
    this.#textAt = this.allocateFrom(this.#afterFormat, length + SLACK_BYTES);
    this.forgetWords();
    const room = new Uint8Array(this.kernel.memory.buffer, this.#textAt, length + SLACK_BYTES);
    return room.fill(0, length).subarray(0, length);
  }

  /** Reads some plain rows that start from `start` up to `end` into the cells from row `first`, and returns their count. */
  scan(start: number, end: number, first: number, limit: number): number {
    return this.kernel.scan(this.#textAt + start, this.#textAt + Math.min(end, start + BYTES_PER_CALL), first, limit);
  }

  /** The first byte of the row that the scan stopped at. */
  get stoppedAt(): number {
    return this.kernel.stoppedAt.value - this.#textAt;
  }

  /**
   * If that row lacks only words that the scanner has not met, calls `read` to put each in its cell,
   * learns them, and returns where the next line starts. Otherwise the caller must read the whole row.
   */
  finishRow(row: number, read: (field: number, start: number) => void): number | undefined {
    const count: number = this.kernel.unknownCount.value;
    if (count === 0) return undefined;
    for (let i = 0, at = this.#unknownAt / 4; i < count; i++, at += 3) {
      read(this.#words[at], this.#words[at + 1] - this.#textAt);
    }
    this.kernel.learn(row);
    return this.kernel.rowEnd.value - this.#textAt;
  }

  forgetWords(): void {
    this.kernel.forgetWords();
  }

  protected override allocateFrom(mark: number, bytes: number): number {
    const at = super.allocateFrom(mark, bytes);
    this.#words = new Uint32Array(this.kernel.memory.buffer);
    return at;
  }
}
