/** The typed wrapper of digits.wasm, which writes numbers several times as fast as `String`, with the same result. */
import { type Arena, copyIn, instancesOf, withKernel } from './instances.ts';

interface Kernel extends Arena {
  readonly end: WebAssembly.Global;
  writeCells(values: number, from: number, count: number, perLine: number, to: number): number;
}

const kernels = instancesOf<Kernel>('digits.wasm');

/** A sign, "0.00000", 17 digits and a comma. */
const MAX_CELL_BYTES = 26;
const SLACK_BYTES = 64;

/** Lines of CSV with `perLine` cells each, and nothing for NaN. The bytes last until the next call. */
export function numberLines(cells: Float64Array, perLine: number): Uint8Array {
  return withKernel(kernels, (kernel) => {
    const values = copyIn(kernel, cells);
    const start = kernel.allocate(MAX_CELL_BYTES * cells.length + SLACK_BYTES);
    const memory = Buffer.from(kernel.memory.buffer);
    let end = start;
    for (let cell = 0; cell < cells.length; cell++) {
      cell = kernel.writeCells(values, cell, cells.length, perLine, end);
      end = kernel.end.value;
      if (cell < cells.length)
        end += memory.write(`${cells[cell]}${(cell + 1) % perLine === 0 ? '\n' : ','}`, end, 'latin1');
    }
    return memory.subarray(start, end);
  });
}
