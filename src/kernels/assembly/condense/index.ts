/**
 * Hart's condensed nearest neighbour; `kernels/condense.ts` is the only caller.
 *
 * Kept rows lie in panels, column by column, so each lane sums one row's terms in column order and gives
 * the very distance that kNN does. A row remembers its nearest kept row, and later passes show it only
 * those kept since. So no pair is measured twice, but for the rest of a panel.
 */
import { allocate, f64At, release, setF64, setU32, u32At } from '../arena';

const PANEL_ROWS: u32 = 8;
/** Two sums with the same square root differ by less than this factor. */
const SAME_ROOT: f64 = 1 + 8 * f64.EPSILON;
/** In place of `seen`, for a row that is kept. */
const KEPT: u32 = u32.MAX_VALUE;

let rowCount: u32 = 0;
let rowBytes: u32 = 0;
/** What the caller writes: float64 rows, their classes, and the order in which to visit them. */
export let rows: usize = 0;
export let classes: usize = 0;
export let order: usize = 0;
/** The positions of the kept rows, in the order that they were kept. */
export let kept: usize = 0;
let keptCount: u32 = 0;
let panels: usize = 0;
/** For each row: its nearest kept row, that one's sum of squares, and how many kept rows it has seen. */
let nearest: usize = 0;
let nearestSums: usize = 0;
let seen: usize = 0;
let laneSums: usize = 0;

export function reset(count: u32, columns: u32): void {
  release(__heap_base);
  rowCount = count;
  rowBytes = columns << 3;
  rows = allocate(count * rowBytes);
  classes = allocate(count << 2);
  order = allocate(count << 2);
  kept = allocate(count << 2);
  nearest = allocate(count << 2);
  nearestSums = allocate(count << 3);
  seen = allocate(count << 2);
  laneSums = allocate(PANEL_ROWS << 3);
  panels = allocate((count + PANEL_ROWS) * rowBytes);
}

function keep(position: u32): void {
  const lane = keptCount % PANEL_ROWS;
  const panel = panels + (keptCount - lane) * rowBytes;
  // All ones is NaN, so a lane with no row yet is never near.
  if (lane === 0) memory.fill(panel, 0xff, PANEL_ROWS * rowBytes);
  const row = rows + position * rowBytes;
  for (let at: u32 = 0; at < rowBytes; at += 8) setF64(panel + at * PANEL_ROWS, lane, load<f64>(row + at));
  setU32(kept, keptCount++, position);
  setU32(seen, position, KEPT);
}

function addSquare(sum: v128, a: v128, b: v128): v128 {
  const difference = f64x2.sub(a, b);
  return f64x2.add(sum, f64x2.mul(difference, difference));
}

/** Compares a row with the rows kept since its last visit, and returns its nearest kept row. A tie goes to the lower position. */
function nearestKept(position: u32): u32 {
  const bytes = rowBytes;
  const row = rows + position * bytes;
  let best = u32At(nearest, position);
  let bestSum = f64At(nearestSums, position);
  let limit = f64x2.splat(bestSum * SAME_ROOT);
  let first = u32At(seen, position) & ~(PANEL_ROWS - 1);
  for (let column = panels + first * bytes; first < keptCount; first += PANEL_ROWS) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = row; at < row + bytes; at += 8) {
      const value = v128.load64_splat(at);
      a = inline.always(addSquare(a, value, v128.load(column)));
      b = inline.always(addSquare(b, value, v128.load(column, 16)));
      c = inline.always(addSquare(c, value, v128.load(column, 32)));
      d = inline.always(addSquare(d, value, v128.load(column, 48)));
      column += PANEL_ROWS << 3;
    }
    // Lanes fill from the first, and `pmin` keeps its first operand beside a NaN.
    if (!v128.any_true(f64x2.le(f64x2.pmin(f64x2.pmin(a, b), f64x2.pmin(c, d)), limit))) continue;
    v128.store(laneSums, a);
    v128.store(laneSums, b, 16);
    v128.store(laneSums, c, 32);
    v128.store(laneSums, d, 48);
    let near =
      i64x2.bitmask(f64x2.le(a, limit)) |
      (i64x2.bitmask(f64x2.le(b, limit)) << 2) |
      (i64x2.bitmask(f64x2.le(c, limit)) << 4) |
      (i64x2.bitmask(f64x2.le(d, limit)) << 6);
    for (; near; near &= near - 1) {
      const sum = f64At(laneSums, ctz(near));
      const other = u32At(kept, first + ctz(near));
      if (sqrt(sum) < sqrt(bestSum) || (sqrt(sum) === sqrt(bestSum) && other < best)) {
        best = other;
        bestSum = sum;
      }
    }
    limit = f64x2.splat(bestSum * SAME_ROOT);
  }
  setU32(nearest, position, best);
  setF64(nearestSums, position, bestSum);
  setU32(seen, position, keptCount);
  return best;
}

/** Returns how many rows are kept. A kept row is not visited again, so it ends even if equal rows have different classes. */
export function condense(): u32 {
  keptCount = 0;
  if (rowCount === 0) return 0;
  memory.fill(seen, 0, rowCount << 2);
  memory.fill(nearest, 0xff, rowCount << 2);
  for (let position: u32 = 0; position < rowCount; position++) setF64(nearestSums, position, f64.POSITIVE_INFINITY);
  keep(u32At(order, 0));
  for (let before: u32 = 0; before < keptCount; ) {
    before = keptCount;
    for (let turn: u32 = 1; turn < rowCount; turn++) {
      const position = u32At(order, turn);
      if (u32At(seen, position) >= keptCount) continue;
      if (u32At(classes, nearestKept(position)) !== u32At(classes, position)) keep(position);
    }
  }
  return keptCount;
}
