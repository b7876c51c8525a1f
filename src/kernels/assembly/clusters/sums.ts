/**
 * Each cluster's size and the sum of its rows, without rounding. Adding a large power of two and taking it off again
 * leaves a value's upper bits, and such slices add up exactly in any order (Rump, Ogita and Oishi, 2008). So a row can
 * be taken out of a sum again, and a round costs only the rows that change cluster.
 */
import { f64At, setF64, u32At } from '../arena';
import { labelAt, setLabel } from './exact';
import { count, denseRow, indices, offsets, values, width } from './rows';

/** The sizes, and then for each cluster a sum of each slice. 0 if only labels are wanted. */
let sizes: usize = 0;
let sums: usize = 0;
let clusters: u32 = 0;
let slicers: usize = 0;
let slices: u32 = 0;

export function useSums(at: usize, k: u32, slicersAt: usize, sliceCount: u32): void {
  sizes = at;
  sums = at + (k << 3);
  clusters = k;
  slicers = slicersAt;
  slices = sliceCount;
}

function addValue(first: usize, value: f64, sign: f64): void {
  let rest = value;
  for (let slice: u32 = 0, to = first; slice < slices; slice++, to += width << 3) {
    const part = f64At(slicers, slice) + rest - f64At(slicers, slice);
    store<f64>(to, load<f64>(to) + sign * part);
    rest -= part;
  }
}

function addPair(first: usize, pair: v128, signs: v128): void {
  let rest = pair;
  for (let slice: u32 = 0, to = first; slice < slices; slice++, to += width << 3) {
    const slicer = v128.load64_splat(slicers + (slice << 3));
    const part = f64x2.sub(f64x2.add(slicer, rest), slicer);
    v128.store(to, f64x2.add(v128.load(to), f64x2.mul(signs, part)));
    rest = f64x2.sub(rest, part);
  }
}

function addRow(row: u32, cluster: u32, sign: f64): void {
  const sum = sums + ((cluster * slices * width) << 3);
  setF64(sizes, cluster, f64At(sizes, cluster) + sign);
  if (offsets) {
    for (let at = u32At(offsets, row), end = u32At(offsets, row + 1); at < end; at++)
      inline.always(addValue(sum + (u32At(indices, at) << 3), f64At(values, at), sign));
    return;
  }
  const from = denseRow(row);
  const paired: usize = (width & ~1) << 3;
  for (let at: usize = 0; at < paired; at += 16)
    inline.always(addPair(sum + at, v128.load(from + at), f64x2.splat(sign)));
  if (width & 1) addValue(sum + paired, load<f64>(from + paired), sign);
}

/** A row that has no cluster yet has the label k. */
export function moveRow(labels: usize, row: u32, to: u32): void {
  const from = labelAt(labels, row);
  if (from === to) return;
  setLabel(labels, row, to);
  if (!sizes) return;
  if (from < clusters) addRow(row, from, -1);
  addRow(row, to, 1);
}

export function relabel(labels: usize, next: usize): void {
  for (let row: u32 = 0; row < count; row++) inline.always(moveRow(labels, row, labelAt(next, row)));
}
