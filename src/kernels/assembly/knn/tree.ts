/** Splits the training rows into a k-d tree and reorders them so that each node is a range. */
import { allocate, f64At, setF64, setU32, u32At } from '../arena';
import { NODE_BYTES, Node, nodeAt } from './node';
import { dims, rowAt, rowBytes, rowCount } from './space';

const SAMPLE: u32 = 48;
const sample = memory.data((SAMPLE + 1) << 3, 8);
/** Below this depth nodes are halved by position, which bounds the recursion whatever the data. */
const MAX_VALUE_DEPTH: u32 = 64;
export const MAX_DEPTH: u32 = MAX_VALUE_DEPTH + 32;

export let root: usize = 0;
export let nodesEnd: usize = 0;
/** For each position, the row's number in the order it was appended. */
export let order: usize = 0;

let leafRows: u32 = 0;
let sums: usize = 0;
let squares: usize = 0;

/** The column that varies most in a sample of the node, or −1 when all its rows are equal. */
function widestColumn(start: u32, count: u32): i32 {
  const first = rowAt(start);
  const samples = min(SAMPLE, count >> 2);
  memory.fill(sums, 0, rowBytes);
  memory.fill(squares, 0, rowBytes);
  for (let i: u32 = 1; i < samples; i++) {
    const row = rowAt(start + i * (count / samples));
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
    const row = rowAt(start + i);
    for (let column: u32 = 0; column < dims; column++) if (f64At(row, column) !== f64At(first, column)) widest = column;
  }
  return widest;
}

function sampleMedian(start: u32, count: u32, column: u32): f64 {
  const samples = min(SAMPLE, count >> 3) | 1;
  for (let i: u32 = 0; i < samples; i++) {
    const key = f64At(rowAt(start + i * (count / samples)), column);
    let at = i;
    for (; at > 0 && f64At(sample, at - 1) > key; at--) setF64(sample, at, f64At(sample, at - 1));
    setF64(sample, at, key);
  }
  return f64At(sample, samples >> 1);
}

function swapOrder(a: u32, b: u32): void {
  const held = u32At(order, a);
  setU32(order, a, u32At(order, b));
  setU32(order, b, held);
}

function swapRows(a: u32, b: u32): void {
  const bytes = rowBytes;
  const x = rowAt(a);
  const y = rowAt(b);
  let at: u32 = 0;
  for (; at + 16 <= bytes; at += 16) {
    const held = v128.load(x + at);
    v128.store(x + at, v128.load(y + at));
    v128.store(y + at, held);
  }
  if (at < bytes) {
    const held = load<u64>(x + at);
    store<u64>(x + at, load<u64>(y + at));
    store<u64>(y + at, held);
  }
  swapOrder(a, b);
}

/**
 * Moves the rows below the limit (or, if `inclusive`, at it too) to the front, and returns where the
 * others begin. Rows move whole: that streams through memory, where sorting an index would jump about.
 */
function partition(start: u32, end: u32, column: u32, limit: f64, inclusive: bool): u32 {
  let low = start;
  let high = end;
  while (true) {
    while (low < high && inline.always(goesFirst(low, column, limit, inclusive))) low++;
    while (low < high && !inline.always(goesFirst(high - 1, column, limit, inclusive))) high--;
    if (low === high) return low;
    inline.always(swapRows(low++, --high));
  }
}

function goesFirst(position: u32, column: u32, limit: f64, inclusive: bool): bool {
  const value = f64At(rowAt(position), column);
  return inclusive ? value <= limit : value < limit;
}

/**
 * Splits near the median and returns where the right side begins. Equal values stay together where
 * they can: on discrete data that leaves a gap between the children, and gaps are what prunes.
 */
function split(node: Node): u32 {
  const start = node.start;
  const end = node.end;
  const pivot = sampleMedian(start, end - start, node.column);
  const below = partition(start, end, node.column, pivot, false);
  const upTo = partition(below, end, node.column, pivot, true);
  const tiesGoLeft = below - start < end - upTo;
  node.threshold = tiesGoLeft ? pivot + abs(pivot) * f64.EPSILON + f64.MIN_VALUE : pivot;
  const smallestLeaf = leafRows >> 2;
  return min(max(tiesGoLeft ? upTo : below, start + smallestLeaf), end - smallestLeaf);
}

function siftDown(base: u32, top: u32, size: u32): void {
  let parent = top;
  for (let child: u32 = 2 * parent + 1; child < size; child = 2 * parent + 1) {
    if (child + 1 < size && u32At(order, base + child + 1) > u32At(order, base + child)) child++;
    if (u32At(order, base + child) < u32At(order, base + parent)) return;
    swapOrder(base + parent, base + child);
    parent = child;
  }
}

/** Puts a range of equal rows back in input order, by a heap sort of their numbers alone. */
function sortOrder(start: u32, count: u32): void {
  for (let top = count >> 1; top > 0; top--) siftDown(start, top - 1, count);
  for (let size = count - 1; size > 0; size--) {
    swapOrder(start, start + size);
    siftDown(start, 0, size);
  }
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
  if (node.identical) {
    sortOrder(start, end - start);
    return;
  }
  node.column = column;
  const middle = depth < MAX_VALUE_DEPTH ? split(node) : (start + end) >> 1;
  grow(start, middle, depth + 1);
  node.right = nodesEnd;
  grow(middle, end, depth + 1);
}

/** A leaf holds between a quarter of `maxLeafRows` and all of it, unless it is the root or identical. */
export function buildTree(maxLeafRows: u32): void {
  leafRows = maxLeafRows;
  order = allocate(rowCount << 2);
  root = allocate((2 * (rowCount / (leafRows >> 2)) + 1) * NODE_BYTES);
  nodesEnd = root;
  sums = allocate(rowBytes + 16);
  squares = allocate(rowBytes + 16);
  for (let i: u32 = 0; i < rowCount; i++) setU32(order, i, i);
  grow(0, rowCount, 0);
}
