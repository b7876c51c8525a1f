/**
 * The fused float64 scan: box tests and leaf scans on the rows' own values. It serves the queries
 * for which the grid is too coarse to filter, at about a fifth of the filter's speed.
 */
import { setU32 } from '../arena';
import { Node } from './node';
import { consider, coordinatesOf, queryAt } from './query';
import { Metric, metric, rowAt, rowBytes } from './space';

function addTerm(manhattan: bool, sum: v128, a: v128, b: v128): v128 {
  const difference = f64x2.sub(a, b);
  return f64x2.add(sum, manhattan ? f64x2.abs(difference) : f64x2.mul(difference, difference));
}

/** The sums of the lanes of `a` and of `b`, side by side. */
function totals(a: v128, b: v128): v128 {
  return f64x2.add(f64x2.shuffle(a, b, 0, 2), f64x2.shuffle(a, b, 1, 3));
}

/** One bit for each of four adjacent rows: whether its sum of terms is within the limit. */
function within(manhattan: bool, query: usize, rows: usize, limit: v128): u32 {
  const bytes = rowBytes;
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  let at: u32 = 0;
  for (; at + 16 <= bytes; at += 16) {
    const pair = v128.load(query + at);
    a = inline.always(addTerm(manhattan, a, pair, v128.load(rows + at)));
    b = inline.always(addTerm(manhattan, b, pair, v128.load(rows + bytes + at)));
    c = inline.always(addTerm(manhattan, c, pair, v128.load(rows + 2 * bytes + at)));
    d = inline.always(addTerm(manhattan, d, pair, v128.load(rows + 3 * bytes + at)));
  }
  if (at < bytes) {
    const last = v128.load64_zero(query + at);
    a = inline.always(addTerm(manhattan, a, last, v128.load64_zero(rows + at)));
    b = inline.always(addTerm(manhattan, b, last, v128.load64_zero(rows + bytes + at)));
    c = inline.always(addTerm(manhattan, c, last, v128.load64_zero(rows + 2 * bytes + at)));
    d = inline.always(addTerm(manhattan, d, last, v128.load64_zero(rows + 3 * bytes + at)));
  }
  const first = i64x2.bitmask(f64x2.le(inline.always(totals(a, b)), limit));
  return first | (i64x2.bitmask(f64x2.le(inline.always(totals(c, d)), limit)) << 2);
}

/** Offers every row of a leaf to every query of a list. */
export function scanLeaf(leaf: Node, list: usize, count: u32): void {
  for (let i: u32 = 0; i < count; i++) {
    const query = queryAt(list, i);
    const point = coordinatesOf(query);
    let position = leaf.start;
    for (; position + 4 <= leaf.end; position += 4) {
      const limit = f64x2.splat(query.limit);
      let rows =
        metric === Metric.Manhattan
          ? inline.always(within(true, point, rowAt(position), limit))
          : inline.always(within(false, point, rowAt(position), limit));
      for (; rows; rows &= rows - 1) consider(query, position + ctz(rows));
    }
    for (; position < leaf.end; position++) consider(query, position);
  }
}

/** Copies to `kept` the queries whose radius touches the node's box, and returns how many. */
export function scanBox(node: Node, list: usize, count: u32, kept: usize): u32 {
  const bytes = rowBytes;
  const box = node.box;
  const manhattan = metric === Metric.Manhattan;
  let size: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const query = queryAt(list, i);
    const point = coordinatesOf(query);
    let sum = f64x2.splat(0);
    let whole = sum;
    for (let at: u32 = 0; at < bytes; at += 16) {
      const pair = v128.load(point + at);
      const nearest = f64x2.pmin(f64x2.pmax(pair, v128.load(box + at)), v128.load(box + bytes + at));
      whole = sum;
      sum = inline.always(addTerm(manhattan, sum, pair, nearest));
    }
    // With an odd width, the second lane of the last step read past the row.
    const total = f64x2.extract_lane(sum, 0) + f64x2.extract_lane(bytes & 8 ? whole : sum, 1);
    setU32(kept, size, changetype<u32>(query));
    size += u32(total <= query.limit);
  }
  return size;
}

/** Whether one row's sum of squares is within the limit. It is several times as fast as `distance`, which adds in order. */
export function isWithin(query: usize, row: usize, limit: f64): bool {
  const bytes = rowBytes;
  let a = f64x2.splat(0);
  let b = a;
  let at: u32 = 0;
  for (; at + 32 <= bytes; at += 32) {
    a = inline.always(addTerm(false, a, v128.load(query + at), v128.load(row + at)));
    b = inline.always(addTerm(false, b, v128.load(query + at, 16), v128.load(row + at, 16)));
  }
  for (; at < bytes; at += 8)
    a = inline.always(addTerm(false, a, v128.load64_zero(query + at), v128.load64_zero(row + at)));
  const sum = f64x2.add(a, b);
  return f64x2.extract_lane(sum, 0) + f64x2.extract_lane(sum, 1) <= limit;
}
