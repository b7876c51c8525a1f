/**
 * Searches the tree for many queries at once.
 *
 * Each query scans its home leaf, then the sibling of each ancestor, nearest first. Queries travel
 * in lists, so a leaf is read once for all that reach it. Two choices are made as the search runs:
 * boxes are tested only where a trial shows that they prune, and a query moves to a finer method
 * when the one that it has keeps passing rows that do not enter.
 */
import { allocate, f64At, mark, release, setU32, u32At } from '../arena';
import { filterBox, filterLeaf } from './filter';
import { filterLeafInt8, missCost } from './int8-filter';
import { finishLists, k, overflowed, startLists } from './lists';
import { leftOf, Node, nodeAt, rightOf } from './node';
import { hasInt8Panels } from './pack';
import { consider, coordinatesOf, Query, queryAt, queryBytes, setQueries, startQuery } from './query';
import { scanBox, scanLeaf } from './scan';
import { rowBytes, rowCount } from './space';
import { MAX_DEPTH, root } from './tree';

/** Queries in one list: enough to fill tiles at the leaves, few enough to stay in the cache. */
const LIST_SIZE: u32 = 1024;
const LIST_BYTES: u32 = LIST_SIZE << 2;
/** Queries tried against a box before the rest are. */
const TRIAL: u32 = 16;
/** The filter loses to the scan once about one row in this many is re-ranked for nothing. */
const WASTE_RATIO: u32 = 16;
const WASTE_ALLOWANCE: u32 = 64;
/** Until a query has seen this many rows for each neighbour, its radius is too wide for the int8 filter to pay. */
const ROWS_BEFORE_INT8: u32 = 128;

/** From the fastest to the finest. Each has a list of its own. */
enum Method {
  Int8Filter = 0,
  Filter = 1,
  Scan = 2,
}
const METHODS: u32 = 3;

/** Pairs of (query, row) that the last search put through each kind of leaf scan. */
export let int8Pairs: f64 = 0;
export let filteredPairs: f64 = 0;
export let scannedPairs: f64 = 0;

let queries: usize = 0;
let queryCount: u32 = 0;
let bounds: usize = 0;
/** Whether the queries came with bounds, which are then tight from the start. */
let bounded = false;
let indexEnd: usize = 0;
let lists: usize = 0;

function searchLeaf(leaf: Node, list: usize, count: u32, method: Method): void {
  const pairs = <f64>count * (leaf.end - leaf.start);
  if (leaf.identical) {
    // Once one of its rows is too far or too late, so are the rest.
    for (let i: u32 = 0; i < count; i++)
      for (let at = leaf.start; at < leaf.end && !overflowed; at++) if (!consider(queryAt(list, i), at)) break;
  } else if (method === Method.Scan) {
    scanLeaf(leaf, list, count);
    scannedPairs += pairs;
  } else if (method === Method.Filter) {
    filterLeaf(leaf, list, count);
    filteredPairs += pairs;
  } else if (ASC_FEATURE_RELAXED_SIMD) {
    filterLeafInt8(leaf, list, count);
    int8Pairs += pairs;
  }
}

function keepNear(node: Node, list: usize, count: u32, kept: usize, method: Method): u32 {
  return method === Method.Scan ? scanBox(node, list, count, kept) : filterBox(node, list, count, kept);
}

/** Searches a subtree for queries whose home is elsewhere. `kept` is the first unused list. */
function visit(node: Node, list: usize, count: u32, kept: usize, method: Method): void {
  const tried = min(count, TRIAL);
  let size = keepNear(node, list, tried, kept, method);
  const prunes = size < tried;
  size = prunes ? size + keepNear(node, list + (tried << 2), count - tried, kept + (size << 2), method) : count;
  if (size === 0) return;
  const near = prunes ? kept : list;
  if (node.right) {
    visit(leftOf(node), near, size, kept + LIST_BYTES, method);
    visit(rightOf(node), near, size, kept + LIST_BYTES, method);
  } else {
    searchLeaf(node, near, size, method);
  }
}

/** Chooses the method for a query that has searched `home`. A query never returns to a method that it has left. */
function methodFor(query: Query, home: Node): Method {
  const rows = home.end - home.start;
  if (query.wasted > WASTE_ALLOWANCE + k + rows / WASTE_RATIO) {
    query.wasted = i32.MAX_VALUE;
    return Method.Scan;
  }
  const pays =
    hasInt8Panels && (bounded || rows / ROWS_BEFORE_INT8 >= k) && query.credit > -missCost() * <f32>WASTE_ALLOWANCE;
  return pays ? Method.Int8Filter : Method.Filter;
}

const listSizes = memory.data(METHODS << 2, 4);

/** Sends queries that have finished `home` through its sibling, each by the method that suits it. */
function cross(home: Node, sibling: Node, all: usize, count: u32): void {
  for (let next: u32 = 0; next < count; ) {
    memory.fill(listSizes, 0, METHODS << 2);
    for (const end = min(count, next + LIST_SIZE); next < end; next++) {
      const method = methodFor(queryAt(all, next), home);
      setU32(lists + method * LIST_BYTES, u32At(listSizes, method), u32At(all, next));
      setU32(listSizes, method, u32At(listSizes, method) + 1);
    }
    for (let method: u32 = 0; method < METHODS; method++)
      visit(sibling, lists + method * LIST_BYTES, u32At(listSizes, method), lists + METHODS * LIST_BYTES, method);
  }
}

/** Finds, for queries at home in a node, their neighbours within it. */
function solve(node: Node, all: usize, count: u32): void {
  if (count === 0) return;
  if (!node.right) {
    searchLeaf(node, all, count, Method.Filter);
    return;
  }
  let left: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const query = u32At(all, i);
    setU32(all, i, u32At(all, left));
    setU32(all, left, query);
    left += u32(f64At(coordinatesOf(changetype<Query>(query)), node.column) < node.threshold);
  }
  const right = all + (left << 2);
  solve(leftOf(node), all, left);
  cross(leftOf(node), rightOf(node), all, left);
  solve(rightOf(node), right, count - left);
  cross(rightOf(node), leftOf(node), right, count - left);
}

/** Marks the end of the index. Every search reuses the memory that follows. */
export function sealIndex(): void {
  indexEnd = mark();
}

/** Makes room for `count` float64 queries, keeping any already written, and returns where they start. */
export function reserveQueries(count: u32): usize {
  release(indexEnd);
  queryCount = count;
  queries = allocate(count * rowBytes);
  return queries;
}

/** Follows `reserveQueries`. Returns where the caller must write each query's bound: no farther row is its neighbour. */
export function reserveBounds(): usize {
  bounds = allocate(queryCount << 3);
  return bounds;
}

/** Leaves the queries' lists as `lists.ts` says. With a `neighborCount` of 0 they may have `maxEntries` in all. */
export function search(neighborCount: u32, areBounded: bool, maxEntries: u32): void {
  bounded = areBounded;
  setQueries(queries, rowBytes);
  const records = allocate(queryCount * queryBytes());
  const all = allocate(queryCount << 2);
  lists = allocate((MAX_DEPTH + METHODS + 1) * LIST_BYTES);
  startLists(queryCount, neighborCount, bounds, maxEntries);
  int8Pairs = 0;
  filteredPairs = 0;
  scannedPairs = 0;
  if (rowCount === 0) return;
  for (let id: u32 = 0; id < queryCount; id++) {
    setU32(all, id, <u32>records + id * queryBytes());
    startQuery(u32At(all, id), id);
  }
  solve(nodeAt(root), all, queryCount);
  finishLists(queryCount);
}
