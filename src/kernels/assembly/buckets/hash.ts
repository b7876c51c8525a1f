/**
 * floor((a·x + b) / w) for eight hashes at a time. Each lane sums its own products in column order, with
 * no fused step, so the result is that of a plain loop in float64.
 */
import { allocate } from '../arena';

const PANEL_HASHES: u32 = 8;

let rowBytes: u32 = 0;
let panelCount: u32 = 0;
let width: f64 = 1;
/** Panel after panel: for each column the eight hashes' entries of a, and then their eight b. */
export let panels: usize = 0;

/** Returns the bytes that the hashes of one row take, padded. */
export function startHashes(columns: u32, hashes: u32, bucketWidth: f64): u32 {
  rowBytes = columns << 3;
  panelCount = (hashes + PANEL_HASHES - 1) / PANEL_HASHES;
  width = bucketWidth;
  const bytes = panelCount * PANEL_HASHES * (rowBytes + 8);
  panels = allocate(bytes);
  memory.fill(panels, 0, bytes);
  return (panelCount * PANEL_HASHES) << 3;
}

function finish(sums: v128, offsets: v128, widths: v128): v128 {
  // Adding zero turns −0 into 0, whose bytes differ.
  return f64x2.add(f64x2.floor(f64x2.div(f64x2.add(sums, offsets), widths)), f64x2.splat(0));
}

/** Two float64 vectors of whole numbers as one of int32. */
function narrowed(a: v128, b: v128): v128 {
  // Beside 1.5 · 2⁵², a whole number's two's complement is the low word of the sum.
  const magic = f64x2.splat(6755399441055744);
  return i32x4.shuffle(f64x2.add(a, magic), f64x2.add(b, magic), 0, 2, 4, 6);
}

/** Writes every hash of a row as an integer of `laneBytes`, or with 8 as a float64. They must fit. */
export function hashRow(row: usize, laneBytes: u32, into: usize): void {
  const widths = f64x2.splat(width);
  const end = row + rowBytes;
  let column = panels;
  for (let panel: u32 = 0; panel < panelCount; panel++) {
    let a = f64x2.splat(0);
    let b = a;
    let c = a;
    let d = a;
    for (let at = row; at < end; at += 8) {
      const value = v128.load64_splat(at);
      a = f64x2.add(a, f64x2.mul(value, v128.load(column)));
      b = f64x2.add(b, f64x2.mul(value, v128.load(column, 16)));
      c = f64x2.add(c, f64x2.mul(value, v128.load(column, 32)));
      d = f64x2.add(d, f64x2.mul(value, v128.load(column, 48)));
      column += PANEL_HASHES << 3;
    }
    a = inline.always(finish(a, v128.load(column), widths));
    b = inline.always(finish(b, v128.load(column, 16), widths));
    c = inline.always(finish(c, v128.load(column, 32), widths));
    d = inline.always(finish(d, v128.load(column, 48), widths));
    column += PANEL_HASHES << 3;
    const to = into + panel * PANEL_HASHES * laneBytes;
    const low = inline.always(narrowed(a, b));
    const high = inline.always(narrowed(c, d));
    const shorts = i16x8.narrow_i32x4_s(low, high);
    if (laneBytes === 1) v128.store64_lane(to, i8x16.narrow_i16x8_s(shorts, shorts), 0);
    else if (laneBytes === 2) v128.store(to, shorts);
    else if (laneBytes === 4) {
      v128.store(to, low);
      v128.store(to, high, 16);
    } else {
      v128.store(to, a);
      v128.store(to, b, 16);
      v128.store(to, c, 32);
      v128.store(to, d, 48);
    }
  }
}
