/** A query's state: its k best so far, and the bounds that the filters derive from the worst of them. */
import { allocate, f64At, setF64, setU32, u32At } from '../arena';
import { blockShift, coarseSteps, encodeQuery, QUERY_SLOT, slots } from './coarse';
import { lastNorm, lastRounding, pointBytes, quantisePoint, stepsPerUnit } from './grid';
import { coarseRounding, hasInt8Panels, rowRounding } from './pack';
import { asSum, distance, rowAt, safeRadius } from './space';
import { order } from './tree';

/** The query's grid point follows this record, at `POINT_OFFSET`, and its point for the int8 filter at `coarseOffset`. */
export class Query {
  /** A row can enter only if its sum of terms is at most `limit` in float64, and `reach` on the grid. */
  limit: f64;
  reach: i32;
  /** The same test as the filter makes it: a row's score must be above this. */
  floor: i32;
  norm: i32;
  /** Grid steps by which rounding can have lengthened a distance. */
  slack: f32;
  /** Candidates that passed a filter and then failed in float64. */
  wasted: u32;
  /** Which query this is, from 0. */
  id: u32;
  /** The int8 filter's test, in both halves: a row's total must be at most this. */
  cut: u32;
  coarseSlack: f32;
  /** What the int8 filter has saved this query, less what its misses have cost, in rows. */
  credit: f32;
}

export const POINT_OFFSET: u32 = 48;
export let coarseOffset: u32 = 0;

export let k: u32 = 0;
let coordinates: usize = 0;
let coordinateBytes: u32 = 0;
/** Per query, a max-heap of k entries ordered by (distance, row). Sorted by `finishQuery`. */
export let distances: usize = 0;
export let neighbors: usize = 0;

export function queryAt(list: usize, index: u32): Query {
  return changetype<Query>(u32At(list, index));
}

export function coordinatesOf(query: Query): usize {
  return coordinates + query.id * coordinateBytes;
}

export function allocateQueries(rows: usize, rowBytes: u32, count: u32, neighborCount: u32): void {
  k = neighborCount;
  coarseOffset = POINT_OFFSET + pointBytes;
  coordinates = rows;
  coordinateBytes = rowBytes;
  distances = allocate((count * k) << 3);
  neighbors = allocate((count * k) << 2);
}

function tighten(query: Query, worst: f64): void {
  const radius = safeRadius(worst);
  query.limit = asSum(radius);
  query.reach = <i32>min(asSum(radius * stepsPerUnit + query.slack), <f64>i32.MAX_VALUE);
  query.floor = <i32>((<i64>query.norm - query.reach) >> 1) - 1;
  if (!hasInt8Panels) return;
  const cut = asSum(radius * coarseSteps + query.coarseSlack) / <f64>(1 << blockShift);
  query.cut = <u32>min(cut, 0xffff) * 0x10001;
}

export function queryBytes(): u32 {
  return coarseOffset + (hasInt8Panels ? (slots * QUERY_SLOT + 15) & ~15 : 0);
}

export function startQuery(address: usize, id: u32): void {
  const query = changetype<Query>(address);
  query.id = id;
  query.wasted = 0;
  quantisePoint(coordinatesOf(query), address + POINT_OFFSET);
  query.norm = lastNorm;
  // The factor outweighs the rounding to float32.
  query.slack = <f32>((lastRounding + rowRounding) * 1.000001);
  if (hasInt8Panels)
    query.coarseSlack = <f32>((encodeQuery(coordinatesOf(query), address + coarseOffset) + coarseRounding) * 1.000001);
  query.credit = 0;
  for (let slot = id * k; slot < (id + 1) * k; slot++) {
    setF64(distances, slot, f64.POSITIVE_INFINITY);
    setU32(neighbors, slot, u32.MAX_VALUE);
  }
  tighten(query, f64.POSITIVE_INFINITY);
}

function comesAfter(slot: u32, length: f64, row: u32): bool {
  const held = f64At(distances, slot);
  return held > length || (held === length && u32At(neighbors, slot) > row);
}

/** Drops the worst entry of the heap at `base` and adds the given one. */
function replaceWorst(base: u32, size: u32, length: f64, row: u32): void {
  let hole: u32 = 0;
  for (let child: u32 = 1; child < size; child = 2 * hole + 1) {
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

/** The only way into a neighbour list: measures the row at `position` in float64 and keeps it if it is nearer. */
export function consider(query: Query, position: u32): void {
  const base = query.id * k;
  const length = distance(coordinatesOf(query), rowAt(position));
  const row = u32At(order, position);
  if (!inline.always(comesAfter(base, length, row))) {
    query.wasted++;
    return;
  }
  replaceWorst(base, k, length, row);
  tighten(query, f64At(distances, base));
}

/** Heap sort: leaves the query's neighbours nearest first. */
export function finishQuery(id: u32): void {
  const base = id * k;
  for (let size = k - 1; size > 0; size--) {
    const length = f64At(distances, base + size);
    const row = u32At(neighbors, base + size);
    setF64(distances, base + size, f64At(distances, base));
    setU32(neighbors, base + size, u32At(neighbors, base));
    replaceWorst(base, size, length, row);
  }
}
