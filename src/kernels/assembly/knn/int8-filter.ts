/**
 * The int8 filter: a leaf scan at up to twice the speed of the int16 one, for Euclidean and cosine distances. It needs relaxed
 * SIMD, whose product is the same on every processor while the second operand is below 128, as a query's is.
 */
import { blockPairs, blockShift, INT8_PANEL_ROWS, QUERY_SLOT, ROWS_SLOT, slots } from './coarse';
import { Node } from './node';
import { coarseOffset, consider, coordinatesOf, Query, queryAt } from './query';
import { isWithin } from './scan';
import { dims, rowAt } from './space';

/** For each of four queries, the totals of a panel's blocks. */
const totals = memory.data(128, 16);

/** Adds a block's sums to the totals of those before it, if any. */
function gather(at: usize, sums: v128, earlier: v128, shift: u32): v128 {
  const total = i16x8.add_sat_u(v128.and(v128.load(totals + at), earlier), i16x8.shr_u(sums, shift));
  v128.store(totals + at, total);
  return total;
}

/** Zero in a lane where either row passes. */
function excess(query: Query, low: v128, high: v128): v128 {
  return i16x8.sub_sat_u(i16x8.min_u(low, high), v128.load32_splat(changetype<usize>(query), offsetof<Query>('cut')));
}

/**
 * Scores tiles of 4 queries × 16 rows, from `first` on, and returns the first panel in which a row passes, or `end`.
 * Like the filter's tile, it is written out so that it stays in registers.
 */
function nextHit(blocked: bool, a: Query, b: Query, c: Query, d: Query, first: usize, end: usize): usize {
  const panelBytes = slots * ROWS_SLOT;
  const blockBytes = (1 + blockPairs) * ROWS_SLOT;
  const shift = blockShift;
  for (let panel = first; panel < end; panel += panelBytes) {
    let slice = panel;
    let slot: usize = coarseOffset;
    let earlier = i32x4.splat(0);
    let a0: v128;
    let a1: v128;
    let b0: v128;
    let b1: v128;
    let c0: v128;
    let c1: v128;
    let d0: v128;
    let d1: v128;
    do {
      const blockEnd = blocked ? min(slice + blockBytes, panel + panelBytes) : panel + panelBytes;
      let low = v128.load(slice);
      let high = v128.load(slice, 16);
      let query = v128.load32_splat(changetype<usize>(a) + slot);
      a0 = i16x8.add(low, query);
      a1 = i16x8.add(high, query);
      query = v128.load32_splat(changetype<usize>(b) + slot);
      b0 = i16x8.add(low, query);
      b1 = i16x8.add(high, query);
      query = v128.load32_splat(changetype<usize>(c) + slot);
      c0 = i16x8.add(low, query);
      c1 = i16x8.add(high, query);
      query = v128.load32_splat(changetype<usize>(d) + slot);
      d0 = i16x8.add(low, query);
      d1 = i16x8.add(high, query);
      slot += QUERY_SLOT;
      slice += ROWS_SLOT;
      do {
        low = v128.load(slice);
        high = v128.load(slice, 16);
        query = v128.load32_splat(changetype<usize>(a) + slot);
        a0 = i16x8.add(a0, i16x8.relaxed_dot_i8x16_i7x16_s(low, query));
        a1 = i16x8.add(a1, i16x8.relaxed_dot_i8x16_i7x16_s(high, query));
        query = v128.load32_splat(changetype<usize>(b) + slot);
        b0 = i16x8.add(b0, i16x8.relaxed_dot_i8x16_i7x16_s(low, query));
        b1 = i16x8.add(b1, i16x8.relaxed_dot_i8x16_i7x16_s(high, query));
        query = v128.load32_splat(changetype<usize>(c) + slot);
        c0 = i16x8.add(c0, i16x8.relaxed_dot_i8x16_i7x16_s(low, query));
        c1 = i16x8.add(c1, i16x8.relaxed_dot_i8x16_i7x16_s(high, query));
        query = v128.load32_splat(changetype<usize>(d) + slot);
        d0 = i16x8.add(d0, i16x8.relaxed_dot_i8x16_i7x16_s(low, query));
        d1 = i16x8.add(d1, i16x8.relaxed_dot_i8x16_i7x16_s(high, query));
        slot += QUERY_SLOT;
        slice += ROWS_SLOT;
      } while (slice < blockEnd);
      if (!blocked) break;
      a0 = inline.always(gather(0, a0, earlier, shift));
      a1 = inline.always(gather(16, a1, earlier, shift));
      b0 = inline.always(gather(32, b0, earlier, shift));
      b1 = inline.always(gather(48, b1, earlier, shift));
      c0 = inline.always(gather(64, c0, earlier, shift));
      c1 = inline.always(gather(80, c1, earlier, shift));
      d0 = inline.always(gather(96, d0, earlier, shift));
      d1 = inline.always(gather(112, d1, earlier, shift));
      earlier = i32x4.splat(-1);
    } while (slice < panel + panelBytes);
    const excessAB = i16x8.min_u(inline.always(excess(a, a0, a1)), inline.always(excess(b, b0, b1)));
    const excessCD = i16x8.min_u(inline.always(excess(c, c0, c1)), inline.always(excess(d, d0, d1)));
    if (!i16x8.all_true(i16x8.min_u(excessAB, excessCD))) {
      v128.store(totals, a0, 0);
      v128.store(totals, a1, 16);
      v128.store(totals, b0, 32);
      v128.store(totals, b1, 48);
      v128.store(totals, c0, 64);
      v128.store(totals, c1, 80);
      v128.store(totals, d0, 96);
      v128.store(totals, d1, 112);
      return panel;
    }
  }
  return end;
}

function nextNarrowHit(a: Query, b: Query, c: Query, d: Query, first: usize, end: usize): usize {
  return inline.always(nextHit(false, a, b, c, d, first, end));
}

function nextWideHit(a: Query, b: Query, c: Query, d: Query, first: usize, end: usize): usize {
  return inline.always(nextHit(true, a, b, c, d, first, end));
}

/** Measures the rows of one panel whose totals, at `from`, pass the query's cut. */
function rerank(query: Query, from: usize, position: u32, end: u32): void {
  const cut = i32x4.splat(query.cut);
  let lanes = i8x16.bitmask(
    i8x16.narrow_i16x8_s(i16x8.le_u(v128.load(from), cut), i16x8.le_u(v128.load(from, 16), cut)),
  );
  for (; lanes; lanes &= lanes - 1) {
    const at = position + ctz(lanes);
    if (at >= end) return;
    if (isWithin(coordinatesOf(query), rowAt(at), query.limit)) consider(query, at);
    else query.credit -= missCost();
  }
}

/** The cost of one false positive, as the number of rows on which this filter saves as much time. */
export function missCost(): f32 {
  return 16 + 2000 / <f32>dims;
}

/** Offers every row of a leaf to every query of a list. */
export function filterLeafInt8(leaf: Node, list: usize, count: u32): void {
  const leafEnd = leaf.end;
  const rows = leafEnd - leaf.start;
  const panelBytes = slots * ROWS_SLOT;
  const end = leaf.coarsePanels + ((rows + INT8_PANEL_ROWS - 1) / INT8_PANEL_ROWS) * panelBytes;
  for (let i: u32 = 0; i < count; i += 4) {
    const live = min<u32>(4, count - i);
    const a = queryAt(list, i);
    const b = queryAt(list, min(i + 1, count - 1));
    const c = queryAt(list, min(i + 2, count - 1));
    const d = queryAt(list, i + live - 1);
    for (let panel = leaf.coarsePanels; panel < end; panel += panelBytes) {
      panel = blockShift ? nextWideHit(a, b, c, d, panel, end) : nextNarrowHit(a, b, c, d, panel, end);
      if (panel === end) break;
      const position = leaf.start + (<u32>(panel - leaf.coarsePanels) / panelBytes) * INT8_PANEL_ROWS;
      for (let j: u32 = 0; j < live; j++)
        inline.always(rerank(queryAt(list, i + j), totals + (j << 5), position, leafEnd));
    }
    for (let j: u32 = 0; j < live; j++) queryAt(list, i + j).credit += <f32>rows;
  }
}
