/** The typed wrapper of condense.wasm: Hart's condensed nearest neighbour, on rows that fit in memory. */
import { instancesOf } from './instances.ts';

interface Kernel extends Readonly<Record<'rows' | 'classes' | 'order' | 'kept', WebAssembly.Global>> {
  readonly memory: WebAssembly.Memory;
  reset(count: number, columns: number): void;
  condense(): number;
}

const kernels = instancesOf<Kernel>('condense.wasm');

/** The rows, a copy of those kept, and what each remembers. */
export function condenserBytes(rows: number, columns: number): number {
  return (rows + 4) * (16 * columns + 28) + 2 ** 17;
}

/** Add `count` rows, in the order that breaks ties, and then `condense` once. */
export class Condenser {
  readonly #kernel = kernels.take();
  readonly #count: number;
  readonly #columns: number;
  #added = 0;

  constructor(count: number, columns: number) {
    this.#count = count;
    this.#columns = columns;
    this.#kernel.reset(count, columns);
  }

  addRows(values: Float64Array, classes: ArrayLike<number>): void {
    const kernel = this.#kernel;
    const { buffer } = kernel.memory;
    new Float64Array(buffer, kernel.rows.value, this.#count * this.#columns).set(values, this.#added * this.#columns);
    new Int32Array(buffer, kernel.classes.value, this.#count).set(classes, this.#added);
    this.#added += classes.length;
  }

  /** Visits the rows in the given order of their positions, or else as added, and returns the positions of those kept. */
  condense(order?: Int32Array): Int32Array {
    const kernel = this.#kernel;
    const turns = new Int32Array(kernel.memory.buffer, kernel.order.value, this.#count);
    if (order) turns.set(order);
    else for (let position = 0; position < turns.length; position++) turns[position] = position;
    const kept = new Int32Array(kernel.memory.buffer, kernel.kept.value, kernel.condense()).slice();
    kernels.release(kernel);
    return kept;
  }
}
