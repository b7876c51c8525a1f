/** A bump allocator over linear memory. Nothing is freed alone: `release` rolls back to a mark. */

const PAGE_BITS: usize = 16;
const CACHE_LINE: usize = 64;

let top: usize = __heap_base;

export function mark(): usize {
  return top;
}

export function release(to: usize): void {
  top = to;
}

/** Moves the top to `end`, which grows the latest allocation in place. */
export function extendTo(end: usize): void {
  const missing = <i32>((end >> PAGE_BITS) + 1) - memory.size();
  // Each growth costs a system call and wakes the garbage collector, so take a quarter more.
  if (missing > 0 && memory.grow(max(missing, memory.size() >> 2)) < 0 && memory.grow(missing) < 0) unreachable();
  top = end;
}

/** Uninitialised bytes, aligned to a cache line. */
export function allocate(bytes: usize): usize {
  const start = (top + CACHE_LINE - 1) & ~(CACHE_LINE - 1);
  extendTo(start + bytes);
  return start;
}

export function u32At(array: usize, index: u32): u32 {
  return load<u32>(array + (index << 2));
}

export function setU32(array: usize, index: u32, value: u32): void {
  store<u32>(array + (index << 2), value);
}

export function f64At(array: usize, index: u32): f64 {
  return load<f64>(array + (index << 3));
}

export function setF64(array: usize, index: u32, value: f64): void {
  store<f64>(array + (index << 3), value);
}
