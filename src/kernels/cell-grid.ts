/** Columns of float64 in the memory of rows.wasm, which packs them for storing. */
import type { Column } from '../core/data/column.ts';
import { type Arena, instancesOf } from './instances.ts';

export interface GridKernel extends Arena, Readonly<Record<'least' | 'most' | 'gaps' | 'divisor', WebAssembly.Global>> {
  pack(start: number, count: number): 1 | 2 | 4 | 8;
}

const ARRAY_TYPES = { 1: Int8Array, 2: Int16Array, 4: Int32Array, 8: Float64Array };

const kernels = instancesOf<GridKernel>('rows.wasm');

export class CellGrid<Kernel extends GridKernel = GridKernel> {
  /** Column after column. Reserving anything may replace this view, and keeps its values. */
  cells = new Float64Array(0);

  protected readonly kernel: Kernel;
  protected cellsAt = 0;
  readonly #base: number;
  #length = 0;

  constructor() {
    this.kernel = kernels.take() as Kernel;
    this.#base = this.kernel.mark();
  }

  /** Each column must take a multiple of 4 cells. */
  reserveCells(length: number): void {
    this.#length = 0;
    this.cellsAt = this.allocateFrom(this.#base, 8 * length);
    this.#length = length;
    this.cells = new Float64Array(this.kernel.memory.buffer, this.cellsAt, length);
  }

  /** Packs `count` cells from `start`, with NaN for gaps, where they lie. The column lasts until they are written again. */
  pack(start: number, count: number): Column {
    const { kernel } = this;
    const at = this.cellsAt + 8 * start;
    const values = new ARRAY_TYPES[kernel.pack(at, count)](kernel.memory.buffer, at, count);
    return {
      values,
      divisor: kernel.divisor.value,
      gaps: kernel.gaps.value,
      least: kernel.least.value,
      most: kernel.most.value,
    };
  }

  /** Frees everything after `mark`, and allocates there. */
  protected allocateFrom(mark: number, bytes: number): number {
    this.kernel.release(mark);
    const at = this.kernel.allocate(bytes);
    this.cells = new Float64Array(this.kernel.memory.buffer, this.cellsAt, this.#length);
    return at;
  }
}

let shared: WeakRef<CellGrid> | undefined;

function packShared(values: Float32Array | Float64Array): Column {
  const grid = shared?.deref() ?? new CellGrid();
  shared = new WeakRef(grid);
  grid.reserveCells(values.length + 3);
  grid.cells.set(values);
  return grid.pack(0, values.length);
}

/** Copies the values, with NaN for gaps, into a column. Zero may lose its sign. */
export function packColumn(values: Float64Array): Column {
  const column = packShared(values);
  return { ...column, values: column.values.slice() };
}

/** As `packColumn`, but where no integers hold the values, the column has the given array itself. */
export function packOrKeep(values: Float32Array | Float64Array): Column {
  const column = packShared(values);
  return { ...column, values: column.values instanceof Float64Array ? values : column.values.slice() };
}
