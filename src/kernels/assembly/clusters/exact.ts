/**
 * The one definition of squared distance, in float64. For a dense row it is the sum of squared differences in column
 * order. For a sparse one it is ‖x‖² − 2 x·c + ‖c‖², and never below 0.
 *
 * A panel is eight centres: their squared lengths, and then their values column by column.
 */
import { f64At, setF64, u32At } from '../arena';
import { denseRow, indices, isBlank, norms, offsets, values, width } from './rows';

const LANES: u32 = 8;
const LINE_BYTES: u32 = 64;
/** A row's distance to each centre of a panel. */
const lanes = memory.data(64, 16);

export function labelAt(labels: usize, row: u32): u32 {
  return load<u16>(labels + (row << 1));
}

export function setLabel(labels: usize, row: u32, label: u32): void {
  store<u16>(labels + (row << 1), <u16>label);
}

export function denseDistance(row: usize, centre: usize): f64 {
  let sum: f64 = 0;
  for (let at: u32 = 0, end = width << 3; at < end; at += 8) {
    const difference = load<f64>(row + at) - load<f64>(centre + at);
    sum += difference * difference;
  }
  return sum;
}

function sparseDistance(row: u32, centre: usize, centreNorm: f64): f64 {
  let dot: f64 = 0;
  for (let at = u32At(offsets, row), end = u32At(offsets, row + 1); at < end; at++)
    dot += f64At(values, at) * f64At(centre, u32At(indices, at));
  return max(0, f64At(norms, row) - 2 * dot + centreNorm);
}

function denseLanes(row: u32, panel: usize): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  for (let at = denseRow(row), end = denseRow(row + 1), line = panel + LINE_BYTES; at < end; at += 8) {
    const x = v128.load64_splat(at);
    const p = f64x2.sub(x, v128.load(line));
    const q = f64x2.sub(x, v128.load(line, 16));
    const r = f64x2.sub(x, v128.load(line, 32));
    const s = f64x2.sub(x, v128.load(line, 48));
    a = f64x2.add(a, f64x2.mul(p, p));
    b = f64x2.add(b, f64x2.mul(q, q));
    c = f64x2.add(c, f64x2.mul(r, r));
    d = f64x2.add(d, f64x2.mul(s, s));
    line += LINE_BYTES;
  }
  v128.store(lanes, a);
  v128.store(lanes, b, 16);
  v128.store(lanes, c, 32);
  v128.store(lanes, d, 48);
}

function storeExpanded(lane: usize, dots: v128, norm: v128, panel: usize): void {
  const distances = f64x2.add(f64x2.sub(norm, f64x2.add(dots, dots)), v128.load(panel + lane));
  v128.store(lanes + lane, f64x2.pmax(distances, f64x2.splat(0)));
}

function sparseLanes(row: u32, panel: usize): void {
  let a = f64x2.splat(0);
  let b = a;
  let c = a;
  let d = a;
  const entries = values;
  const columns = indices;
  for (let at = u32At(offsets, row), end = u32At(offsets, row + 1); at < end; at++) {
    const x = v128.load64_splat(entries + (at << 3));
    const line = panel + (u32At(columns, at) + 1) * LINE_BYTES;
    a = f64x2.add(a, f64x2.mul(x, v128.load(line)));
    b = f64x2.add(b, f64x2.mul(x, v128.load(line, 16)));
    c = f64x2.add(c, f64x2.mul(x, v128.load(line, 32)));
    d = f64x2.add(d, f64x2.mul(x, v128.load(line, 48)));
  }
  const norm = f64x2.splat(f64At(norms, row));
  inline.always(storeExpanded(0, a, norm, panel));
  inline.always(storeExpanded(16, b, norm, panel));
  inline.always(storeExpanded(32, c, norm, panel));
  inline.always(storeExpanded(48, d, norm, panel));
}

function measureLanes(row: u32, panel: usize): void {
  if (offsets) inline.always(sparseLanes(row, panel));
  else inline.always(denseLanes(row, panel));
}

/** Gives each row its nearest centre, or the first of the nearest, and the distance. A blank row's is 2. */
export function scan(start: u32, end: u32, panels: usize, k: u32, labels: usize, distances: usize): void {
  for (let first: u32 = 0; first < k; first += LANES) {
    const panel = panels + ((first * (width + 1)) << 3);
    const used = min(LANES, k - first);
    for (let row = start; row < end; row++) {
      inline.always(measureLanes(row, panel));
      let best = first ? f64At(distances, row) : f64.POSITIVE_INFINITY;
      let label = first ? labelAt(labels, row) : 0;
      for (let lane: u32 = 0; lane < used; lane++) {
        const distance = f64At(lanes, lane);
        label = select(first + lane, label, distance < best);
        best = f64x2.extract_lane(f64x2.pmin(f64x2.splat(best), f64x2.splat(distance)), 0);
      }
      const blank = isBlank(row);
      setLabel(labels, row, blank ? 0 : label);
      setF64(distances, row, blank ? 2 : best);
    }
  }
}

/** Each row's distance to the centre that it is labelled with. The centres lie one after another. */
export function ownDistances(
  start: u32,
  end: u32,
  centres: usize,
  centreNorms: usize,
  labels: usize,
  distances: usize,
): void {
  for (let row = start; row < end; row++) {
    const label = labelAt(labels, row);
    const centre = centres + ((label * width) << 3);
    const distance = offsets
      ? sparseDistance(row, centre, f64At(centreNorms, label))
      : inline.always(denseDistance(denseRow(row), centre));
    setF64(distances, row, isBlank(row) ? 2 : distance);
  }
}

/** For each row, the distance to its own cluster and the least to any other. Each is the distance to the mean plus the cluster's spread. */
export function contrast(
  start: u32,
  end: u32,
  panels: usize,
  spreads: usize,
  k: u32,
  labels: usize,
  own: usize,
  other: usize,
): void {
  for (let first: u32 = 0; first < k; first += LANES) {
    const panel = panels + ((first * (width + 1)) << 3);
    const used = min(LANES, k - first);
    for (let row = start; row < end; row++) {
      inline.always(measureLanes(row, panel));
      const label = labelAt(labels, row);
      if (label - first < LANES) {
        setF64(own, row, f64At(lanes, label - first) + f64At(spreads, label));
        setF64(lanes, label - first, f64.POSITIVE_INFINITY);
      }
      let least = f64x2.splat(first ? f64At(other, row) : f64.POSITIVE_INFINITY);
      for (let lane: u32 = 0; lane < used; lane++)
        least = f64x2.pmin(least, f64x2.splat(f64At(lanes, lane) + f64At(spreads, first + lane)));
      setF64(other, row, f64x2.extract_lane(least, 0));
    }
  }
}
