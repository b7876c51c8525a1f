/**
 * The neighbours that each query has found. With a k, they are a max-heap of k slots, ordered by (distance, row).
 * Without one, every row within the query's bound is appended to a log, which is sorted into lists at the end.
 */
import { allocate, extendTo, f64At, setF64, setU32, u32At } from '../arena';

/** The row of an unused slot. Its distance is the query's bound. */
const NO_ROW: u32 = u32.MAX_VALUE;
/** A distance, a row and a query. */
const LOG_ENTRY_BYTES: u32 = 16;

/** 0 where every row within the bound is wanted. */
export let k: u32 = 0;
/** Once they are finished: the lists one after another, nearest first, and where each ends. */
export let distances: usize = 0;
export let neighbors: usize = 0;
export let ends: usize = 0;
export let overflowed = false;

let bounds: usize = 0;
let log: usize = 0;
let logged: u32 = 0;
let maxLogged: u32 = 0;

/** Must be the last allocation before the search, since the log grows in place. */
export function startLists(count: u32, neighborCount: u32, queryBounds: usize, maxEntries: u32): void {
  k = neighborCount;
  bounds = queryBounds;
  ends = allocate(count << 2);
  memory.fill(ends, 0, count << 2);
  distances = allocate((count * k) << 3);
  neighbors = allocate((count * k) << 2);
  for (let id: u32 = 0; id < count; id++)
    for (let slot = id * k; slot < (id + 1) * k; slot++) {
      setF64(distances, slot, f64At(bounds, id));
      setU32(neighbors, slot, NO_ROW);
    }
  log = allocate(0);
  logged = 0;
  maxLogged = maxEntries;
  overflowed = false;
}

/** No row that is farther can enter the query's list. */
export function worstOf(id: u32): f64 {
  if (k > 0) return f64At(distances, id * k);
  return overflowed ? 0 : f64At(bounds, id);
}

function comesAfter(slot: u32, length: f64, row: u32): bool {
  const held = f64At(distances, slot);
  return held > length || (held === length && u32At(neighbors, slot) > row);
}

/** Puts an entry in place of the one at `top` in the heap at `base`, and sifts it down. */
function replace(base: u32, size: u32, top: u32, length: f64, row: u32): void {
  let hole = top;
  for (let child: u32 = 2 * hole + 1; child < size; child = 2 * hole + 1) {
    const slot = base + child;
    if (child + 1 < size && inline.always(comesAfter(slot + 1, f64At(distances, slot), u32At(neighbors, slot))))
      child++;
    if (!inline.always(comesAfter(base + child, length, row))) break;
    setF64(distances, base + hole, f64At(distances, base + child));
    setU32(neighbors, base + hole, u32At(neighbors, base + child));
    hole = child;
  }
  setF64(distances, base + hole, length);
  setU32(neighbors, base + hole, row);
}

function append(id: u32, length: f64, row: u32): bool {
  if (length > f64At(bounds, id)) return false;
  if (logged === maxLogged) {
    overflowed = true;
    return true;
  }
  const entry = log + logged++ * LOG_ENTRY_BYTES;
  extendTo(entry + LOG_ENTRY_BYTES);
  store<f64>(entry, length);
  store<u32>(entry, row, 8);
  store<u32>(entry, id, 12);
  setU32(ends, id, u32At(ends, id) + 1);
  return true;
}

/** Returns whether the row entered the query's list. */
export function offer(id: u32, length: f64, row: u32): bool {
  if (k === 0) return append(id, length, row);
  if (!inline.always(comesAfter(id * k, length, row))) return false;
  replace(id * k, k, 0, length, row);
  return true;
}

function sortHeap(base: u32, count: u32): void {
  for (let size = count; size > 1; size--) {
    const length = f64At(distances, base + size - 1);
    const row = u32At(neighbors, base + size - 1);
    setF64(distances, base + size - 1, f64At(distances, base));
    setU32(neighbors, base + size - 1, u32At(neighbors, base));
    replace(base, size - 1, 0, length, row);
  }
}

function finishHeaps(count: u32): void {
  let end: u32 = 0;
  for (let id: u32 = 0; id < count; id++) {
    sortHeap(id * k, k);
    for (let slot = id * k; slot < (id + 1) * k && u32At(neighbors, slot) !== NO_ROW; slot++) {
      setF64(distances, end, f64At(distances, slot));
      setU32(neighbors, end++, u32At(neighbors, slot));
    }
    setU32(ends, id, end);
  }
}

/** A counting sort by query, in which `ends` goes from the lists' lengths to their starts, and then to their ends. */
function finishLog(count: u32): void {
  distances = allocate(logged << 3);
  neighbors = allocate(logged << 2);
  let start: u32 = 0;
  for (let id: u32 = 0; id < count; id++) {
    const length = u32At(ends, id);
    setU32(ends, id, start);
    start += length;
  }
  for (let entry = log; entry < log + logged * LOG_ENTRY_BYTES; entry += LOG_ENTRY_BYTES) {
    const id = load<u32>(entry, 12);
    const slot = u32At(ends, id);
    setF64(distances, slot, load<f64>(entry));
    setU32(neighbors, slot, load<u32>(entry, 8));
    setU32(ends, id, slot + 1);
  }
  let base: u32 = 0;
  for (let id: u32 = 0; id < count; id++) {
    const size = u32At(ends, id) - base;
    for (let top = size >> 1; top > 0; top--)
      replace(base, size, top - 1, f64At(distances, base + top - 1), u32At(neighbors, base + top - 1));
    sortHeap(base, size);
    base += size;
  }
}

export function finishLists(count: u32): void {
  if (k > 0) finishHeaps(count);
  else finishLog(count);
}
