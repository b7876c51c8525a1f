/** The typed wrapper of knn.wasm: exact nearest neighbours among rows held in WebAssembly memory. */
import { Overflow } from '../core/errors.ts';
import { instancesOf, MAX_KERNEL_BYTES } from './instances.ts';

/** In the order of the kernel's `Metric`. */
export const METRICS = ['euclidean', 'manhattan', 'cosine'] as const;
export type Metric = (typeof METRICS)[number];

export interface Space {
  readonly columns: number;
  readonly metric: Metric;
  /** Set where rows are searched without their zeros: a bound on the mean number of values in one. */
  readonly entries?: number;
}

export interface Neighbors {
  /** Where each query's list ends. These arrays are views that the next call overwrites. */
  readonly ends: Int32Array;
  /** List after list, each by distance and then by position. */
  readonly distances: Float64Array;
  /** Positions in the order that rows were added. */
  readonly positions: Uint32Array;
  /** Pairs of (query, row) put through the quantised filters and the float64 scan. The tree pruned the rest. */
  readonly filteredPairs: number;
  readonly scannedPairs: number;
  /** Those of `filteredPairs` that the int8 filter took. */
  readonly int8Pairs?: number;
}

/** Which rows are a query's neighbours. */
export interface Wanted {
  /** The most for each query. If it is infinite, a search that finds more than `maxEntries` in all throws. */
  readonly k: number;
  readonly maxEntries?: number | undefined;
  /** The greatest distance: one for all the queries, or one for each. */
  readonly within?: number | Float64Array | undefined;
}

/** What a search with no k takes for each neighbour that it finds. */
export const BYTES_PER_FOUND = 28;

export function tooManyNeighbors(): Overflow {
  return new Overflow('A row has more neighbours than fit in --memory; lower --radius, or pass -k.');
}

interface Kernel {
  readonly memory: WebAssembly.Memory;
  reset(columns: number, metric: number): void;
  appendRows(count: number): number;
  build(maxLeafRows: number, withInt8: boolean): void;
  reserveQueries(count: number): number;
  reserveBounds(): number;
  search(k: number, bounded: boolean, maxEntries: number): void;
  usedBytes(): number;
  readonly distances: WebAssembly.Global;
  readonly neighbors: WebAssembly.Global;
  readonly ends: WebAssembly.Global;
  readonly overflowed: WebAssembly.Global;
  readonly int8Pairs: WebAssembly.Global;
  readonly filteredPairs: WebAssembly.Global;
  readonly scannedPairs: WebAssembly.Global;
}

/** What a search takes whatever its size: the lists of queries on their way down the tree. */
export const KERNEL_FIXED_BYTES = 2 ** 20;

/** Cosine rows get two more columns, which flag a zero training row and a zero query. */
function storedColumns({ columns, metric }: Space): number {
  return metric === 'cosine' ? columns + 2 : columns;
}

/** Measured: small leaves prune more where there are few columns, and large ones scan faster. */
function maxLeafRows(columns: number): number {
  if (columns <= 12) return 128;
  return columns <= 64 ? 256 : 512;
}

/** With fewer columns the tree leaves little to scan, and neighbours are too near for a grid of bytes. */
function hasInt8Filter({ columns, metric }: Space): boolean {
  return columns > 12 && metric !== 'manhattan';
}

/** A row's bytes for the int8 filter: one a column, and two for each block of up to 48. A query takes twice as many. */
function int8Bytes(space: Space): number {
  return hasInt8Filter(space) ? (25 / 24) * storedColumns(space) + 3 : 0;
}

/** An upper bound on the index's memory per row, for a tree whose every leaf is as small as it may be. */
export function indexBytesPerRow(space: Space): number {
  if (space.entries !== undefined) return 40 * space.entries + 32;
  const columns = storedColumns(space);
  const panelRow = 2 * columns + 6;
  const node = 20 * columns + 208;
  const perLeaf = 7 * panelRow + 15 * int8Bytes(space) + 2 * node + 128;
  return 8 * columns + 4 + panelRow + int8Bytes(space) + perLeaf / (maxLeafRows(space.columns) / 4);
}

export function searchBytesPerQuery(space: Space, k: number): number {
  const queryBytes =
    space.entries === undefined ? 10 * storedColumns(space) + 2 * int8Bytes(space) + 28 : 24 * space.entries;
  return queryBytes + 64 + 12 * k;
}

const kernels = instancesOf<Kernel>('knn.wasm', 'knn-relaxed.wasm');

function lengthOf(values: Float64Array, from: number, columns: number, factor: number): number {
  let squares = 0;
  for (let i = from; i < from + columns; i++) squares += factor * values[i] * (factor * values[i]);
  return Math.sqrt(squares);
}

/** At unit length a value is `factor` times itself, over `length`. */
export function unitScaling(values: Float64Array, from: number, columns: number): Record<'factor' | 'length', number> {
  // A row whose squares would underflow is first enlarged, exactly, by a power of two.
  const factor = lengthOf(values, from, columns, 1) < 1e-100 ? 2 ** 600 : 1;
  return { factor, length: lengthOf(values, from, columns, factor) };
}

function copyAtUnitLength(values: Float64Array, columns: number, into: Float64Array, zeroFlag: 0 | 1): void {
  for (let from = 0, to = 0; from < values.length; from += columns, to += columns + 2) {
    const { factor, length } = unitScaling(values, from, columns);
    into.fill(0, to, to + columns + 2);
    if (length === 0) into[to + columns + zeroFlag] = 1;
    else for (let i = 0; i < columns; i++) into[to + i] = (factor * values[from + i]) / length;
  }
}

/** Add rows, `build` once, then add queries and `search` as often as needed. */
export class NeighborIndex {
  readonly #space: Space;
  readonly #kernel = kernels.take();
  #rows = 0;
  #queries = 0;

  constructor(space: Space) {
    this.#space = space;
    this.#kernel.reset(storedColumns(space), METRICS.indexOf(space.metric));
  }

  addRows(values: Float64Array): void {
    const count = values.length / this.#space.columns;
    this.#write(values, this.#kernel.appendRows(count), 0);
    this.#rows += count;
  }

  build(): void {
    this.#kernel.build(maxLeafRows(this.#space.columns), hasInt8Filter(this.#space));
  }

  addQueries(values: Float64Array): void {
    const count = values.length / this.#space.columns;
    const first = this.#kernel.reserveQueries(this.#queries + count);
    this.#write(values, first + 8 * this.#queries * storedColumns(this.#space), 1);
    this.#queries += count;
  }

  /** Answers the queries added since the last search. */
  search({ k, within, maxEntries = MAX_KERNEL_BYTES / BYTES_PER_FOUND }: Wanted): Neighbors {
    const [kernel, queries] = [this.#kernel, this.#queries];
    kernel.reserveQueries(queries);
    this.#queries = 0;
    const boundsAt = kernel.reserveBounds();
    const bounds = new Float64Array(kernel.memory.buffer, boundsAt, queries);
    if (typeof within === 'object') bounds.set(within);
    else bounds.fill(within ?? Number.POSITIVE_INFINITY);
    kernel.search(Number.isFinite(k) ? Math.min(k, this.#rows) : 0, within !== undefined, maxEntries);
    if (kernel.overflowed.value) throw tooManyNeighbors();
    const ends = new Int32Array(kernel.memory.buffer, kernel.ends.value, queries);
    const entries = ends.at(-1) ?? 0;
    return {
      ends,
      distances: new Float64Array(kernel.memory.buffer, kernel.distances.value, entries),
      positions: new Uint32Array(kernel.memory.buffer, kernel.neighbors.value, entries),
      filteredPairs: kernel.filteredPairs.value + kernel.int8Pairs.value,
      int8Pairs: kernel.int8Pairs.value,
      scannedPairs: kernel.scannedPairs.value,
    };
  }

  /** What the index and its last search occupy. */
  get bytes(): number {
    return this.#kernel.usedBytes();
  }

  dispose(): void {
    kernels.release(this.#kernel);
  }

  #write(values: Float64Array, address: number, zeroFlag: 0 | 1): void {
    const { columns, metric } = this.#space;
    const length = (values.length / columns) * storedColumns(this.#space);
    const into = new Float64Array(this.#kernel.memory.buffer, address, length);
    if (metric === 'cosine') copyAtUnitLength(values, columns, into, zeroFlag);
    else into.set(values);
  }
}
