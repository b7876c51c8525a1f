/** A pool of instances of a compiled kernel. */
import { readFileSync } from 'node:fs';
import { builtFile } from '../core/runtime/built-file.ts';

/** All that a kernel holds shares one memory, whose addresses must stay positive as int32. */
export const MAX_KERNEL_BYTES = 2 ** 31 - 2 ** 26;

export interface Instances<Kernel> {
  take(): Kernel;
  /** WebAssembly memory never shrinks, so the next `take` reuses this instance unless it was garbage-collected. */
  release(kernel: Kernel): void;
}

function compile(file: string, relaxed: string | undefined): WebAssembly.Module {
  const faster = relaxed && readFileSync(builtFile(relaxed));
  return new WebAssembly.Module(faster && WebAssembly.validate(faster) ? faster : readFileSync(builtFile(file)));
}

/** `relaxed` names a build with relaxed SIMD, which is used where Node has that: from 22 on. */
export function instancesOf<Kernel extends object>(file: string, relaxed?: string): Instances<Kernel> {
  let compiled: WebAssembly.Module | undefined;
  let spare: WeakRef<Kernel> | undefined;
  return {
    take() {
      const reused = spare?.deref();
      spare = undefined;
      compiled ??= compile(file, relaxed);
      return reused ?? (new WebAssembly.Instance(compiled).exports as unknown as Kernel);
    },
    release(kernel) {
      spare = new WeakRef(kernel);
    },
  };
}

/** A kernel that lets its wrapper lay out its memory. */
export interface Arena {
  /** Not `WebAssembly.Memory`, since this type is published and Node's type definitions lack that. */
  readonly memory: { readonly buffer: ArrayBuffer };
  allocate(bytes: number): number;
  mark(): number;
  release(to: number): void;
}

/** Copies an array into the kernel, padded with zeros up to `bytes`, and returns its address. */
export function copyIn(kernel: Arena, array: ArrayBufferView, bytes = array.byteLength): number {
  const at = kernel.allocate(bytes);
  new Uint8Array(kernel.memory.buffer, at, bytes)
    .fill(0, array.byteLength)
    .set(new Uint8Array(array.buffer, array.byteOffset, array.byteLength));
  return at;
}

/** For work that keeps nothing in the kernel. */
export function withKernel<Kernel extends Arena, T>(kernels: Instances<Kernel>, work: (kernel: Kernel) => T): T {
  const kernel = kernels.take();
  const mark = kernel.mark();
  const result = work(kernel);
  kernel.release(mark);
  kernels.release(kernel);
  return result;
}
