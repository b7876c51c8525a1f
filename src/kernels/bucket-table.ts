/** The typed wrapper of buckets.wasm: the lowest row of each (table, bucket, class) of locality-sensitive hashing. */
import type { Block } from '../core/data/batch.ts';
import { inputError } from '../core/errors.ts';
import type { Range } from '../core/math/range.ts';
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

/** What one table scattered to one owner. */
export interface Entries {
  /** The entries' row numbers are relative to this row. */
  readonly origin: number;
  readonly bytes: Uint8Array;
}

interface Kernel
  extends Readonly<Record<'inbox' | 'panels' | 'entries' | 'entryCount' | 'ownerEnds', WebAssembly.Global>> {
  readonly memory: WebAssembly.Memory;
  reset(inboxBytes: number): void;
  prepareHashing(columns: number, tables: number, lanes: number, laneBytes: number, width: number): void;
  open(entryBytes: number, capacity: number, expected: number): void;
  addRows(count: number, origin: number): void;
  addEntries(count: number, low: number, high: number): void;
  groupByOwner(owners: number): number;
  dropNoise(): void;
  listRows(first: number, end: number, origin: number, written: number): number;
}

const kernels = instancesOf<Kernel>('buckets.wasm');

/** An entry has 4 bits for its table, and 32 for its row. */
export const MAX_TABLES_AT_ONCE = 16;
const MAX_ROW_SPAN = 2 ** 32 - 1;
const ALL_BUCKETS = 2 ** 32;
const PANEL_HASHES = 8;
const INBOX_BYTES = 2 ** 19;

/** The narrowest lane for hashes up to this size. */
export function laneBytesFor(magnitude: number): BucketShape['laneBytes'] {
  return ([1, 2, 4] as const).find((bytes) => magnitude < 2 ** (8 * bytes - 1)) ?? 8;
}

export function entryBytes({ lanes, laneBytes }: BucketShape): number {
  return 16 * Math.ceil((6 + lanes * laneBytes) / 16);
}

/** An entry, and its copy or its slots, of which there are up to four. */
export function tableBytesPerEntry(shape: BucketShape): number {
  return 2 * entryBytes(shape);
}

/** What a table takes whatever its entries. The hashes are held twice, once by the caller. */
export function tableFixedBytes(shape: BucketShape, columns: number, tables: number): number {
  const hashes = (tables * shape.lanes + PANEL_HASHES) * (16 * columns + 200);
  return 2 * INBOX_BYTES + 8 * columns + hashes + 128 * entryBytes(shape);
}

/** The buckets that `scatterBuckets` gives to one of its owners, as a range of their 32-bit hashes. */
export function bucketsOf(owner: number, owners: number): Range {
  return { start: Math.ceil((owner * ALL_BUCKETS) / owners), end: Math.ceil(((owner + 1) * ALL_BUCKETS) / owners) };
}

function writeHashes(kernel: Kernel, { columns, tables }: Hashing): void {
  const panels = new Float64Array(kernel.memory.buffer, kernel.panels.value);
  for (const [i, { direction, offset }] of tables.flat().entries()) {
    const first = (i - (i % PANEL_HASHES)) * (columns + 1) + (i % PANEL_HASHES);
    for (let column = 0; column < columns; column++) panels[first + column * PANEL_HASHES] = direction[column];
    panels[first + columns * PANEL_HASHES] = offset;
  }
}

/** Hashes `rows` rows, which come in order, and calls `use` with each owner's entries. They are valid only during the call. */
export async function scatterBuckets<T>(
  blocks: AsyncIterable<Block>,
  {
    rows: total,
    owners,
    shape,
    ...hashing
  }: Hashing & { readonly rows: number; readonly owners: number; readonly shape: BucketShape },
  use: (entries: readonly Entries[]) => Promise<T>,
): Promise<T> {
  const { columns, width, tables } = hashing;
  const kernel = kernels.take();
  const size = entryBytes(shape);
  const most = Math.max(1, Math.floor(INBOX_BYTES / (8 * (columns + 2))));
  kernel.reset(8 * most * (columns + 2));
  kernel.prepareHashing(columns, tables.length, shape.lanes, shape.laneBytes, width);
  writeHashes(kernel, hashing);
  kernel.open(size, total * tables.length, total / 2);
  let origin: number | undefined;
  for await (const { rows, targets, values } of blocks) {
    origin ??= rows[0];
    if (rows[rows.length - 1] - origin >= MAX_ROW_SPAN)
      throw inputError('The rows of one map lie too far apart; raise --maps.');
    for (let start = 0; start < rows.length; start += most) {
      const count = Math.min(most, rows.length - start);
      const inbox = new Float64Array(kernel.memory.buffer, kernel.inbox.value, count * (columns + 2));
      inbox.set(rows.subarray(start, start + count));
      inbox.set(targets.subarray(start, start + count), count);
      inbox.set(values.subarray(start * columns, (start + count) * columns), 2 * count);
      kernel.addRows(count, origin);
    }
  }
  const grouped = kernel.groupByOwner(owners);
  const all = new Uint8Array(kernel.memory.buffer, grouped);
  const ends = new Uint32Array(kernel.memory.buffer, kernel.ownerEnds.value, owners);
  const entries = Array.from(ends, (end, i) => ({
    origin: origin ?? 0,
    bytes: all.subarray((ends[i - 1] ?? 0) * size, end * size),
  }));
  return use(entries).finally(() => kernels.release(kernel));
}

interface Merge {
  readonly shape: BucketShape;
  /** Entries of other buckets are passed over. */
  readonly buckets: Range;
  /** The entries come to no more than this. */
  readonly bytes: number;
  /** Noise is a class with one row in a bucket of several classes. */
  readonly withoutNoise: boolean;
}

/** Given entries in row order, calls `use` with the lowest row of each (table, bucket, class). They are valid only during the call. */
export async function lowestRows<T>(
  pieces: AsyncIterable<Entries>,
  { shape, buckets, bytes: total, withoutNoise }: Merge,
  use: (rows: Float64Array) => Promise<T>,
): Promise<T> {
  const kernel = kernels.take();
  const size = entryBytes(shape);
  const most = INBOX_BYTES - (INBOX_BYTES % size);
  kernel.reset(most);
  // A task that was split may want only an eighth of the entries.
  kernel.open(size, total / size, total / size / 8);
  // A new key goes to the end, so the entries that count from one origin are adjacent.
  const runs: (Range & Pick<Entries, 'origin'>)[] = [];
  for await (const { origin, bytes } of pieces) {
    const start = kernel.entryCount.value;
    for (let at = 0; at < bytes.length; at += most) {
      const some = bytes.subarray(at, at + most);
      new Uint8Array(kernel.memory.buffer, kernel.inbox.value).set(some);
      kernel.addEntries(some.length / size, buckets.start, buckets.end);
    }
    runs.push({ origin, start, end: kernel.entryCount.value });
  }
  if (withoutNoise) kernel.dropNoise();
  const count = runs.reduce((written, { start, end, origin }) => kernel.listRows(start, end, origin, written), 0);
  return use(new Float64Array(kernel.memory.buffer, kernel.entries.value, count)).finally(() =>
    kernels.release(kernel),
  );
}
