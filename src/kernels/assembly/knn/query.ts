/** A query's state: the bounds that the filters derive from the farthest row that may still enter its list. */
import { u32At } from '../arena';
import { blockShift, coarseSteps, encodeQuery, QUERY_SLOT, slots } from './coarse';
import { lastNorm, lastRounding, pointBytes, quantisePoint, stepsPerUnit } from './grid';
import { offer, worstOf } from './lists';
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

let coordinates: usize = 0;
let coordinateBytes: u32 = 0;

export function queryAt(list: usize, index: u32): Query {
  return changetype<Query>(u32At(list, index));
}

export function coordinatesOf(query: Query): usize {
  return coordinates + query.id * coordinateBytes;
}

export function setQueries(rows: usize, rowBytes: u32): void {
  coarseOffset = POINT_OFFSET + pointBytes;
  coordinates = rows;
  coordinateBytes = rowBytes;
}

function tighten(query: Query): void {
  const radius = safeRadius(worstOf(query.id));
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
  tighten(query);
}

/** The only way into a neighbour list: measures the row at `position` in float64, and returns whether it entered. */
export function consider(query: Query, position: u32): bool {
  const id = query.id;
  const length = distance(coordinatesOf(query), rowAt(position));
  const row = u32At(order, position);
  const entered = inline.always(offer(id, length, row));
  if (entered) tighten(query);
  else query.wasted++;
  return entered;
}
