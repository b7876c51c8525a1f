/** Splits the training rows into a k-d tree and reorders them so that each node is a range. */
import { allocate, f64At, mark, release, setF64, setU32, u32At } from '../arena';
import { NODE_BYTES, Node, nodeAt } from './node';
import { dims, rowAt, rowBytes, rowCount } from './space';

const SAMPLE: u32 = 48;
/** Below this depth nodes are halved by position, which bounds the recursion whatever the data. */
const MAX_VALUE_DEPTH: u32 = 64;
export const MAX_DEPTH: u32 = MAX_VALUE_DEPTH + 32;

export let root: usize = 0;
export let nodesEnd: usize = 0;
/** For each position, the row's number in the order it was appended. */
export let order: usize = 0;

let leafRows: u32 = 0;
let keys: usize = 0;
let spill: usize = 0;
let sums: usize = 0;
let squares: usize = 0;

/** The column that varies most in a sample of the node, or −1 when all its rows are equal. */
function widestColumn(start: u32, count: u32): i32 {
  const first = rowAt(u32At(order, start));
  const samples = min(SAMPLE, count >> 2);
  memory.fill(sums, 0, rowBytes);
  memory.fill(squares, 0, rowBytes);
  for (let i: u32 = 1; i < samples; i++) {
    const row = rowAt(u32At(order, start + i * (count / samples)));
    // With an odd width the last lane reads past the row, into a total that is never looked at.
    for (let at: u32 = 0; at < rowBytes; at += 16) {
      const offset = f64x2.sub(v128.load(row + at), v128.load(first + at));
      v128.store(sums + at, f64x2.add(v128.load(sums + at), offset));
      v128.store(squares + at, f64x2.add(v128.load(squares + at), f64x2.mul(offset, offset)));
    }
  }
  let widest = -1;
  let widestSpread: f64 = 0;
  for (let column: u32 = 0; column < dims; column++) {
    const spread = f64At(squares, column) - (f64At(sums, column) / samples) * f64At(sums, column);
    if (spread > widestSpread) {
      widest = column;
      widestSpread = spread;
    }
  }
  for (let i: u32 = 1; widest < 0 && i < count; i++) {
    const row = rowAt(u32At(order, start + i));
    for (let column: u32 = 0; column < dims; column++) if (f64At(row, column) !== f64At(first, column)) widest = column;
  }
  return widest;
}

function sampleMedian(count: u32): f64 {
  const samples = min(SAMPLE, count >> 3) | 1;
  for (let i: u32 = 0; i < samples; i++) {
    const key = f64At(keys, i * (count / samples));
    let at = i;
    for (; at > 0 && f64At(spill, at - 1) > key; at--) setF64(spill, at, f64At(spill, at - 1));
    setF64(spill, at, key);
  }
  return f64At(spill, samples >> 1);
}

/** Stably moves the rows below the pivot, and the first `ties` equal to it, to the front. */
function partition(start: u32, count: u32, pivot: f64, ties: u32): void {
  let left: u32 = 0;
  let tiesLeft = ties;
  for (let i: u32 = 0; i < count; i++) {
    const row = u32At(order, start + i);
    const key = f64At(keys, i);
    const takenTie = u32(key === pivot) & u32(tiesLeft > 0);
    setU32(order, start + left, row);
    setU32(spill, i - left, row);
    left += u32(key < pivot) | takenTie;
    tiesLeft -= takenTie;
  }
  memory.copy(order + ((start + left) << 2), spill, (count - left) << 2);
}

/**
 * Splits near the median and returns the size of the left side. Equal values stay together where
 * they can: on discrete data that leaves a gap between the children, and gaps are what prunes.
 */
function split(node: Node): u32 {
  const start = node.start;
  const count = node.end - start;
  const column = node.column;
  for (let i: u32 = 0; i < count; i++) setF64(keys, i, f64At(rowAt(u32At(order, start + i)), column));
  const pivot = sampleMedian(count);
  let below: u32 = 0;
  let upTo: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    below += u32(f64At(keys, i) < pivot);
    upTo += u32(f64At(keys, i) <= pivot);
  }
  const tiesGoLeft = below + upTo < count;
  const smallestLeaf = leafRows >> 2;
  const left = min(max(tiesGoLeft ? upTo : below, smallestLeaf), count - smallestLeaf);
  node.threshold = tiesGoLeft ? pivot + abs(pivot) * f64.EPSILON + f64.MIN_VALUE : pivot;
  if (left < below || left > upTo) return count >> 1;
  partition(start, count, pivot, left - below);
  return left;
}

function grow(start: u32, end: u32, depth: u32): void {
  const node = nodeAt(nodesEnd);
  memory.fill(nodesEnd, 0, NODE_BYTES);
  nodesEnd += NODE_BYTES;
  node.start = start;
  node.end = end;
  if (end - start <= leafRows) return;
  const column = widestColumn(start, end - start);
  node.identical = column < 0;
  if (node.identical) return;
  node.column = column;
  const middle = start + (depth < MAX_VALUE_DEPTH ? split(node) : (end - start) >> 1);
  grow(start, middle, depth + 1);
  node.right = nodesEnd;
  grow(middle, end, depth + 1);
}

/** Moves the rows into tree order in place, one cycle of the permutation at a time. */
function reorderRows(): void {
  const placed = spill;
  const held = sums;
  memory.fill(placed, 0, rowCount);
  for (let first: u32 = 0; first < rowCount; first++) {
    if (load<u8>(placed + first)) continue;
    memory.copy(held, rowAt(first), rowBytes);
    let position = first;
    while (!load<u8>(placed + position)) {
      const source = u32At(order, position);
      const from = source === first ? held : rowAt(source);
      const to = rowAt(position);
      for (let at: u32 = 0; at < rowBytes; at += 8) store<u64>(to + at, load<u64>(from + at));
      store<u8>(placed + position, 1);
      position = source;
    }
  }
}

/** A leaf holds between a quarter of `maxLeafRows` and all of it, unless it is the root or identical. */
export function buildTree(maxLeafRows: u32): void {
  leafRows = maxLeafRows;
  order = allocate(rowCount << 2);
  root = allocate((2 * (rowCount / (leafRows >> 2)) + 1) * NODE_BYTES);
  nodesEnd = root;
  const scratch = mark();
  keys = allocate(rowCount << 3);
  spill = allocate((rowCount + 1) << 2);
  sums = allocate(rowBytes + 16);
  squares = allocate(rowBytes + 16);
  for (let i: u32 = 0; i < rowCount; i++) setU32(order, i, i);
  grow(0, rowCount, 0);
  reorderRows();
  release(scratch);
}
