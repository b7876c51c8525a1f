/**
 * The quantised filter: box tests and leaf scans in int16, with float64 re-ranking of what passes.
 *
 * On the grid, ‖q − x‖² = ‖q‖² + ‖x‖² − 2 q·x and ‖q − x‖₁ = Σq + Σx − 2 Σ min(q, x). Both read
 * norm(q) − 2 · score, where score = overlap(q, x) − norm(x)/2, so one kernel serves both metrics.
 */
import { setU32 } from '../arena';
import { pointBytes } from './grid';
import { Node } from './node';
import { PANEL_ROWS, panelBytes, SLICE_BYTES } from './pack';
import { consider, POINT_OFFSET, Query, queryAt } from './query';
import { Metric, metric } from './space';

function overlap(manhattan: bool, query: v128, rows: v128): v128 {
  return manhattan ? i32x4.extadd_pairwise_i16x8_s(i16x8.min_s(query, rows)) : i32x4.dot_i16x8_s(query, rows);
}

/** The scores of the last tile that held a candidate: eight for each of four queries. */
const scores = memory.data(128, 16);

/**
 * Scores tiles of 4 queries × 8 rows, from `first` on, and returns the first panel in which a row
 * passes, or `end`. The tile is written out so that it stays in registers, and the loop holds no
 * call, since a call would spill them.
 */
function nextHit(manhattan: bool, a: Query, b: Query, c: Query, d: Query, first: usize, end: usize): usize {
  const bytes = panelBytes;
  for (let panel = first; panel < end; panel += bytes) {
    let a0 = v128.load(panel);
    let a1 = v128.load(panel, 16);
    let b0 = a0;
    let b1 = a1;
    let c0 = a0;
    let c1 = a1;
    let d0 = a0;
    let d1 = a1;
    let pair: usize = 0;
    let slice = panel + SLICE_BYTES;
    do {
      const low = v128.load(slice);
      const high = v128.load(slice, 16);
      let query = v128.load32_splat(changetype<usize>(a) + pair, POINT_OFFSET);
      a0 = i32x4.add(a0, inline.always(overlap(manhattan, query, low)));
      a1 = i32x4.add(a1, inline.always(overlap(manhattan, query, high)));
      query = v128.load32_splat(changetype<usize>(b) + pair, POINT_OFFSET);
      b0 = i32x4.add(b0, inline.always(overlap(manhattan, query, low)));
      b1 = i32x4.add(b1, inline.always(overlap(manhattan, query, high)));
      query = v128.load32_splat(changetype<usize>(c) + pair, POINT_OFFSET);
      c0 = i32x4.add(c0, inline.always(overlap(manhattan, query, low)));
      c1 = i32x4.add(c1, inline.always(overlap(manhattan, query, high)));
      query = v128.load32_splat(changetype<usize>(d) + pair, POINT_OFFSET);
      d0 = i32x4.add(d0, inline.always(overlap(manhattan, query, low)));
      d1 = i32x4.add(d1, inline.always(overlap(manhattan, query, high)));
      pair += 4;
      slice += SLICE_BYTES;
    } while (slice < panel + bytes);
    const hitsAB = v128.or(inline.always(passing(a, a0, a1)), inline.always(passing(b, b0, b1)));
    const hitsCD = v128.or(inline.always(passing(c, c0, c1)), inline.always(passing(d, d0, d1)));
    if (v128.any_true(v128.or(hitsAB, hitsCD))) {
      v128.store(scores, a0);
      v128.store(scores, a1, 16);
      v128.store(scores, b0, 32);
      v128.store(scores, b1, 48);
      v128.store(scores, c0, 64);
      v128.store(scores, c1, 80);
      v128.store(scores, d0, 96);
      v128.store(scores, d1, 112);
      return panel;
    }
  }
  return end;
}

function passing(query: Query, low: v128, high: v128): v128 {
  return i32x4.gt_s(i32x4.max_s(low, high), v128.load32_splat(changetype<usize>(query), offsetof<Query>('floor')));
}

function nextEuclideanHit(a: Query, b: Query, c: Query, d: Query, first: usize, end: usize): usize {
  return inline.always(nextHit(false, a, b, c, d, first, end));
}

function nextManhattanHit(a: Query, b: Query, c: Query, d: Query, first: usize, end: usize): usize {
  return inline.always(nextHit(true, a, b, c, d, first, end));
}

/** Re-ranks the rows of one panel whose scores, at `from`, pass the query's floor. */
function rerank(query: Query, from: usize, position: u32): void {
  const floor = i32x4.splat(query.floor);
  let lanes = i32x4.bitmask(i32x4.gt_s(v128.load(from), floor));
  lanes |= i32x4.bitmask(i32x4.gt_s(v128.load(from, 16), floor)) << 4;
  for (; lanes; lanes &= lanes - 1) {
    const lane = ctz(lanes);
    if (load<i32>(from + (lane << 2)) > query.floor) consider(query, position + lane);
  }
}

/** Offers every row of a leaf to every query of a list. */
export function filterLeaf(leaf: Node, list: usize, count: u32): void {
  const end = leaf.panels + ((leaf.end - leaf.start + PANEL_ROWS - 1) / PANEL_ROWS) * panelBytes;
  for (let i: u32 = 0; i < count; i += 4) {
    // A short last tile repeats its last query, whose extra scores are ignored.
    const live = min<u32>(4, count - i);
    const a = queryAt(list, i);
    const b = queryAt(list, min(i + 1, count - 1));
    const c = queryAt(list, min(i + 2, count - 1));
    const d = queryAt(list, i + live - 1);
    for (let panel = leaf.panels; panel < end; panel += panelBytes) {
      panel =
        metric === Metric.Manhattan
          ? nextManhattanHit(a, b, c, d, panel, end)
          : nextEuclideanHit(a, b, c, d, panel, end);
      if (panel === end) break;
      const position = leaf.start + (<u32>(panel - leaf.panels) / panelBytes) * PANEL_ROWS;
      for (let j: u32 = 0; j < live; j++) inline.always(rerank(queryAt(list, i + j), scores + (j << 5), position));
    }
  }
}

/** Copies to `kept` the queries whose search radius touches the node's box, and returns how many. */
export function filterBox(node: Node, list: usize, count: u32, kept: usize): u32 {
  const bytes = pointBytes;
  const lows = node.gridBox;
  const highs = lows + bytes;
  const manhattan = metric === Metric.Manhattan;
  let size: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    const query = queryAt(list, i);
    let sum = i32x4.splat(0);
    for (let at: u32 = 0; at < bytes; at += 16) {
      const point = v128.load(changetype<usize>(query) + at, POINT_OFFSET);
      const gap = i16x8.sub(point, i16x8.min_s(i16x8.max_s(point, v128.load(lows + at)), v128.load(highs + at)));
      sum = i32x4.add(sum, manhattan ? i32x4.extadd_pairwise_i16x8_s(i16x8.abs(gap)) : i32x4.dot_i16x8_s(gap, gap));
    }
    sum = i32x4.add(sum, i32x4.shuffle(sum, sum, 2, 3, 0, 1));
    sum = i32x4.add(sum, i32x4.shuffle(sum, sum, 1, 0, 3, 2));
    setU32(kept, size, changetype<u32>(query));
    size += u32(i32x4.extract_lane(sum, 0) <= query.reach);
  }
  return size;
}
