/** The typed face of buckets.wasm: the lowest row of each (table, bucket, class) of locality-sensitive hashing. */
import type { Block } from '../core/block.ts';
import type { Range } from '../core/range.ts';
import { instancesOf } from './instances.ts';

/** One hash is floor((direction · x + offset) / width). */
export interface Hash {
  readonly direction: Float64Array;
  readonly offset: number;
}

/** How a bucket is stored: each of its hashes in a lane, as an integer or, in 8 bytes, as a float64. */
export interface BucketShape {
  readonly lanes: number;
  readonly laneBytes: 1 | 2 | 4 | 8;
}

export interface Hashing {
  readonly columns: number;
  readonly width: number;
  /** Each has `lanes` hashes. */
  readonly tables: readonly (readonly Hash[])[];
}

interface Kernel extends Readonly<Record<'inbox' | 'panels' | 'entries' | 'ownerEnds', WebAssembly.Global>> {
  readonly memory: WebAssembly.Memory;
  reset(
    ...sizes: [
      inbox: number,
      entry: number,
      columns: number,
      tables: number,
      lanes: number,
      lane: number,
      width: number,
    ]
  ): void;
  addRows(count: number): void;
  addEntries(count: number, low: number, high: number): void;
  groupByOwner(owners: number): number;
  lowestRows(withoutNoise: boolean): number;
}

const kernels = instancesOf<Kernel>('buckets.wasm');

const ALL_BUCKETS = 2 ** 32;
const PANEL_HASHES = 8;
const BATCH_ROWS = 64;
const INBOX_BYTES = 2 ** 19;
const NO_HASHING: Hashing = { columns: 0, width: 1, tables: [] };

/** The narrowest lane for hashes up to this size. */
export function laneBytesFor(magnitude: number): BucketShape['laneBytes'] {
  return ([1, 2, 4] as const).find((bytes) => magnitude < 2 ** (8 * bytes - 1)) ?? 8;
}

export function entryBytes({ lanes, laneBytes }: BucketShape): number {
  return 8 * Math.ceil((14 + lanes * laneBytes) / 8);
}

/** Just after it has doubled, a table has room for twice its entries, and two slots for each. */
export function tableBytesPerEntry(shape: BucketShape): number {
  return 2 * (entryBytes(shape) + 8);
}

/** What a table takes whatever its entries. The hashes are held twice, once by the caller. */
export function tableFixedBytes(shape: BucketShape, columns: number, tables: number): number {
  const hashes = (tables * shape.lanes + PANEL_HASHES) * (16 * columns + 200);
  return 2 * INBOX_BYTES + 8 * columns + hashes + (BATCH_ROWS * tables + 1024) * entryBytes(shape);
}

/** The buckets that `scatter` gives to one of its owners, as a range of their 32-bit hashes. */
export function bucketsOf(owner: number, owners: number): Range {
  return { start: Math.ceil((owner * ALL_BUCKETS) / owners), end: Math.ceil(((owner + 1) * ALL_BUCKETS) / owners) };
}

/** Add rows, or the entries of other tables, in row order. Then take one result, which lasts until the next table is made. */
export class BucketTable {
  readonly #kernel = kernels.take();
  readonly #entryBytes: number;
  readonly #columns: number;
  readonly #inboxBytes: number;

  constructor(shape: BucketShape, { columns, width, tables }: Hashing = NO_HASHING) {
    const kernel = this.#kernel;
    this.#entryBytes = entryBytes(shape);
    this.#columns = columns;
    this.#inboxBytes = Math.max(INBOX_BYTES, 8 * (columns + 2));
    kernel.reset(this.#inboxBytes, this.#entryBytes, columns, tables.length, shape.lanes, shape.laneBytes, width);
    const panels = new Float64Array(kernel.memory.buffer, kernel.panels.value);
    for (const [i, { direction, offset }] of tables.flat().entries()) {
      const first = (i - (i % PANEL_HASHES)) * (columns + 1) + (i % PANEL_HASHES);
      for (let column = 0; column < columns; column++) panels[first + column * PANEL_HASHES] = direction[column];
      panels[first + columns * PANEL_HASHES] = offset;
    }
  }

  addRows({ rows, targets, values }: Block): void {
    const kernel = this.#kernel;
    const columns = this.#columns;
    const most = Math.floor(this.#inboxBytes / (8 * (columns + 2)));
    for (let start = 0; start < rows.length; start += most) {
      const count = Math.min(most, rows.length - start);
      const inbox = new Float64Array(kernel.memory.buffer, kernel.inbox.value, count * (columns + 2));
      inbox.set(rows.subarray(start, start + count));
      inbox.set(targets.subarray(start, start + count), count);
      inbox.set(values.subarray(start * columns, (start + count) * columns), 2 * count);
      kernel.addRows(count);
    }
  }

  /** Takes, from what another table scattered, the entries of some buckets. */
  addEntries(entries: Uint8Array, buckets: Range): void {
    const kernel = this.#kernel;
    const most = this.#inboxBytes - (this.#inboxBytes % this.#entryBytes);
    for (let start = 0; start < entries.length; start += most) {
      const piece = entries.subarray(start, start + most);
      new Uint8Array(kernel.memory.buffer, kernel.inbox.value).set(piece);
      kernel.addEntries(piece.length / this.#entryBytes, buckets.start, buckets.end);
    }
  }

  /** The entries of each of some owners of buckets. */
  scatter(owners: number): Uint8Array[] {
    const kernel = this.#kernel;
    const grouped = kernel.groupByOwner(owners);
    const ends = new Uint32Array(kernel.memory.buffer, kernel.ownerEnds.value, owners);
    const all = new Uint8Array(kernel.memory.buffer, grouped);
    kernels.release(kernel);
    return Array.from(ends, (end, i) => all.subarray((ends[i - 1] ?? 0) * this.#entryBytes, end * this.#entryBytes));
  }

  /** The lowest row of each entry. Noise is a class with one row in a bucket of several classes. */
  lowestRows({ withoutNoise }: { readonly withoutNoise: boolean }): Float64Array {
    const kernel = this.#kernel;
    const count = kernel.lowestRows(withoutNoise);
    kernels.release(kernel);
    return new Float64Array(kernel.memory.buffer, kernel.entries.value, count);
  }
}
