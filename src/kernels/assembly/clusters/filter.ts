/**
 * Finds the nearest centre of dense rows in float32 wherever that provably gives the answer of `exact.ts`, and skips
 * rows that no centre can have come to claim (Hamerly, 2010).
 *
 * With γ = (d + 16) · 2⁻²³, an estimate of ‖x − c‖² is off by at most γ (‖x‖ + ‖c‖)² / 2. As ‖c‖ ≤ ‖x‖ + ‖x − c‖,
 * that is at most γ (4‖x‖² + ‖x − c‖²). The bounds below allow twice as much, which covers their own rounding.
 * A row's gap is the least that its second centre can be further off than its first.
 */
import { f64At, setU32, u32At } from '../arena';
import { denseDistance, labelAt } from './exact';
import { denseRow, isBlank, width } from './rows';
import { moveRow } from './sums';

/** Rows whose gaps are checked before any of them is searched. */
const CHUNK: u32 = 1024;
const pending = memory.data(4 * (1024 + 8), 16);
/** The labels and the gaps of eight rows. */
const found = memory.data(64, 16);

/** A narrow row is its values, its squared length, and zeros up to a multiple of four. */
function narrowBytes(): u32 {
  return ((width + 4) & ~3) << 2;
}

/** Copies the rows, less an origin and times a power of two, to float32. */
export function narrow(start: u32, end: u32, into: usize, origin: usize, scale: f64): void {
  const columns = width;
  const bytes = narrowBytes();
  for (let row = start, to = into + start * bytes; row < end; row++, to += bytes) {
    const from = denseRow(row);
    let norm: f64 = 0;
    v128.store(to + bytes - 16, f32x4.splat(0));
    for (let column: u32 = 0; column < columns; column++) {
      const value = (f64At(from, column) - f64At(origin, column)) * scale;
      store<f32>(to + (column << 2), <f32>value);
      norm += value * value;
    }
    store<f32>(to + (columns << 2), <f32>norm);
  }
}

/** Writes four of the listed rows column by column, 32 bytes apart. */
function transpose(rows: usize, list: usize, into: usize): void {
  const bytes = narrowBytes();
  const a = rows + u32At(list, 0) * bytes;
  const b = rows + u32At(list, 1) * bytes;
  const c = rows + u32At(list, 2) * bytes;
  const d = rows + u32At(list, 3) * bytes;
  for (let at: u32 = 0, to = into; at < bytes; at += 16, to += 128) {
    const lowAb = v128.shuffle<f32>(v128.load(a + at), v128.load(b + at), 0, 4, 1, 5);
    const highAb = v128.shuffle<f32>(v128.load(a + at), v128.load(b + at), 2, 6, 3, 7);
    const lowCd = v128.shuffle<f32>(v128.load(c + at), v128.load(d + at), 0, 4, 1, 5);
    const highCd = v128.shuffle<f32>(v128.load(c + at), v128.load(d + at), 2, 6, 3, 7);
    v128.store(to, v128.shuffle<f64>(lowAb, lowCd, 0, 2));
    v128.store(to, v128.shuffle<f64>(lowAb, lowCd, 1, 3), 32);
    v128.store(to, v128.shuffle<f64>(highAb, highCd, 0, 2), 64);
    v128.store(to, v128.shuffle<f64>(highAb, highCd, 1, 3), 96);
  }
}

/** For each half of the eight rows: the best score, the second best, and the label of the best. */
const ranking = memory.data(96, 16);

function rank(at: usize, a: v128, b: v128, c: v128, d: v128, first: u32): void {
  const lowAb = f32x4.pmin(a, b);
  const lowCd = f32x4.pmin(c, d);
  const low = f32x4.pmin(lowAb, lowCd);
  const next = f32x4.pmin(f32x4.pmax(lowAb, lowCd), f32x4.pmin(f32x4.pmax(a, b), f32x4.pmax(c, d)));
  // A comparison that holds is −1.
  const ofAb = i32x4.sub(i32x4.splat(first), f32x4.lt(b, a));
  const ofCd = i32x4.sub(i32x4.splat(first + 2), f32x4.lt(d, c));
  const label = v128.bitselect(ofCd, ofAb, f32x4.lt(lowCd, lowAb));
  const best = v128.load(at);
  v128.store(at, f32x4.pmin(best, low));
  v128.store(at, f32x4.pmin(f32x4.pmax(best, low), f32x4.pmin(v128.load(at, 16), next)), 16);
  v128.store(at, v128.bitselect(label, v128.load(at, 32), f32x4.lt(low, best)), 32);
}

/** Scores eight rows by ‖c‖² − 2 x·c. A panel is four centres: their squared lengths, and then −2 c by column. */
function score(tile: usize, panels: usize, k: u32): void {
  const end = tile + (width << 5);
  for (let first: u32 = 0, line = panels; first < k; first += 4) {
    let a0 = v128.load32_splat(line);
    let b0 = v128.load32_splat(line, 4);
    let c0 = v128.load32_splat(line, 8);
    let d0 = v128.load32_splat(line, 12);
    let a1 = a0;
    let b1 = b0;
    let c1 = c0;
    let d1 = d0;
    line += 16;
    for (let at = tile; at < end; at += 32, line += 16) {
      const x = v128.load(at);
      const y = v128.load(at, 16);
      const p = v128.load32_splat(line);
      a0 = f32x4.add(a0, f32x4.mul(x, p));
      a1 = f32x4.add(a1, f32x4.mul(y, p));
      const q = v128.load32_splat(line, 4);
      b0 = f32x4.add(b0, f32x4.mul(x, q));
      b1 = f32x4.add(b1, f32x4.mul(y, q));
      const r = v128.load32_splat(line, 8);
      c0 = f32x4.add(c0, f32x4.mul(x, r));
      c1 = f32x4.add(c1, f32x4.mul(y, r));
      const s = v128.load32_splat(line, 12);
      d0 = f32x4.add(d0, f32x4.mul(x, s));
      d1 = f32x4.add(d1, f32x4.mul(y, s));
    }
    inline.always(rank(ranking, a0, b0, c0, d0, first));
    inline.always(rank(ranking + 48, a1, b1, c1, d1, first));
  }
}

function bound(half: u32, tile: usize): void {
  const gamma = <f32>(width + 16) * f32.EPSILON;
  const at = ranking + 48 * half;
  const norm = v128.load(tile + (width << 5) + 16 * half);
  // The constant covers products that underflow.
  const error = f32x4.add(f32x4.mul(norm, f32x4.splat(8 * gamma)), f32x4.splat(1e-30));
  const upper = f32x4.mul(f32x4.add(f32x4.add(v128.load(at), norm), error), f32x4.splat(1 + 3 * gamma));
  const lower = f32x4.mul(f32x4.sub(f32x4.add(v128.load(at, 16), norm), error), f32x4.splat(1 - 3 * gamma));
  v128.store(found + 16 * half, v128.load(at, 32));
  v128.store(found + 16 * half, f32x4.sub(f32x4.sqrt(f32x4.pmax(lower, f32x4.splat(0))), f32x4.sqrt(upper)), 32);
}

function nearest(row: u32, centres: usize, k: u32): u32 {
  if (isBlank(row)) return 0;
  let best = f64.POSITIVE_INFINITY;
  let label: u32 = 0;
  for (let centre: u32 = 0; centre < k; centre++) {
    const distance = denseDistance(denseRow(row), centres + ((centre * width) << 3));
    if (distance >= best) continue;
    best = distance;
    label = centre;
  }
  return label;
}

/** Reduces each row's gap by its label's entry in `drifts`, and lists the rows whose gap is used up. */
function listOpen(start: u32, end: u32, labels: usize, gaps: usize, drifts: usize): u32 {
  let open: u32 = 0;
  for (let row = start; row < end; row++) {
    // The factor outweighs the rounding of the difference.
    const gap = (load<f32>(gaps + (row << 2)) - load<f32>(drifts + (labelAt(labels, row) << 2))) * 0.9999997;
    store<f32>(gaps + (row << 2), gap);
    setU32(pending, open, row);
    open += <u32>!(gap > 0);
  }
  return open;
}

/** Brings the labels and gaps up to date, and returns how many rows it had to search. `tile` has room for eight. */
export function filter(
  from: u32,
  end: u32,
  rows: usize,
  tile: usize,
  panels: usize,
  centres: usize,
  k: u32,
  labels: usize,
  gaps: usize,
  drifts: usize,
): u32 {
  const far = f32x4.splat(f32.POSITIVE_INFINITY);
  let searched: u32 = 0;
  for (let start = from; start < end; start += CHUNK) {
    const open = listOpen(start, min(end, start + CHUNK), labels, gaps, drifts);
    for (let i = open; i < open + 8; i++) setU32(pending, i, start);
    for (let first: u32 = 0; first < open; first += 8) {
      const list = pending + (first << 2);
      inline.always(transpose(rows, list, tile));
      inline.always(transpose(rows, list + 16, tile + 16));
      for (let at: u32 = 0; at < 96; at += 16) v128.store(ranking + at, far);
      score(tile, panels, k);
      inline.always(bound(0, tile));
      inline.always(bound(1, tile));
      for (let i: u32 = 0, used = min(8, open - first); i < used; i++) {
        const row = u32At(list, i);
        const gap = load<f32>(found + (i << 2), 32);
        const label = gap > 0 ? u32At(found, i) : nearest(row, centres, k);
        store<f32>(gaps + (row << 2), gap);
        if (label !== labelAt(labels, row)) moveRow(labels, row, label);
      }
    }
    searched += open;
  }
  return searched;
}
