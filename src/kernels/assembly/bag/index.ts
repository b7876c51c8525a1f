/** Binned rows, a tree's bootstrap sample of them, and the histograms of its nodes. */
import { allocate, f64At, mark, release, setF64, setU32, u32At } from '../arena';

/** A tag is a row's class, shifted by this, and its weight. */
const WEIGHT_BITS: u32 = 4;
const WEIGHT_MASK: u32 = 15;
/** Poisson(1) by inversion: a weight is the number of these thresholds that 32 random bits reach. */
const STEPS = memory.data(8 * WEIGHT_MASK, 8);

const base = mark();
let count: u32 = 0;
let binCount: u32 = 0;
/** 0 where labels are numbers. */
let classes: u32 = 0;

/** Coordinate after coordinate. */
export let bins: usize = 0;
/** Each row's number, and its class or the high and the low part of its label. */
export let rows: usize = 0;
export let labels: usize = 0;
/** The latest histogram: the statistics of each bin. Only occupied bins are valid. */
export let cells: usize = 0;
export let occupied: usize = 0;
/** Where `route` finds a tree, and puts where each open node's rows start. */
export let nodes: usize = 0;
export let starts: usize = 0;

/** The position and the tag of each row that was drawn. A node's rows are a range of these. */
let sample: usize = 0;
let spare: usize = 0;
/** A histogram while it is counted. They are all zeros in between. */
let sums: usize = 0;
let used: usize = 0;
let top: usize = 0;

for (let k: u32 = 0, term = 0.36787944117144233, total = 0.0; k < WEIGHT_MASK; k++, term /= k) {
  total += term;
  store<u64>(STEPS + (k << 3), <u64>nearest(total * 4294967296));
}

export function reset(rowCount: u32, width: u32, mostBins: u32, classCount: u32): void {
  release(base);
  count = rowCount;
  binCount = mostBins;
  classes = classCount;
  const cellBytes = 8 * binCount * (classes > 0 ? classes : 3);
  bins = allocate(count * width);
  rows = allocate(8 * count);
  labels = allocate((classes > 0 ? 4 : 16) * count);
  sample = allocate(8 * count + 8);
  spare = allocate(8 * count + 8);
  cells = allocate(cellBytes);
  occupied = allocate(4 * binCount);
  sums = allocate(cellBytes);
  used = allocate(binCount);
  memory.fill(sums, 0, cellBytes);
  memory.fill(used, 0, binCount);
  top = mark();
}

/** As in core/math/random.ts. */
function scramble(word: u32): u32 {
  let x = (word ^ (word >> 16)) * 0x85ebca6b;
  x = (x ^ (x >> 13)) * 0xc2b2ae35;
  return x ^ (x >> 16);
}

function reaches(bits: u64, step: u32): u32 {
  return <u32>(bits >= load<u64>(STEPS + (step << 3)));
}

/** Draws a tree's sample, and returns its length. */
export function draw(key: u32): u32 {
  let length: u32 = 0;
  for (let row: u32 = 0; row < count; row++) {
    const number = <u64>(<i64>f64At(rows, row));
    const high = scramble(key + <u32>(number >> 32));
    const bits = <u64>scramble(scramble(<u32>number ^ high) + high + 0x9e3779b9);
    let weight = reaches(bits, 0) + reaches(bits, 1) + reaches(bits, 2) + reaches(bits, 3);
    if (weight === 4) while (reaches(bits, weight)) weight++;
    setU32(sample, 2 * length, row);
    setU32(sample, 2 * length + 1, classes > 0 ? (u32At(labels, row) << WEIGHT_BITS) | weight : weight);
    length += <u32>(weight > 0);
  }
  return length;
}

/** Puts first the rows of a range that are in `bin` or below, keeping their order, and returns where the others start. */
export function partition(start: u32, end: u32, coordinate: u32, bin: u32): u32 {
  const column = bins + coordinate * count;
  const stop = sample + (end << 3);
  let left = sample + (start << 3);
  let right = spare;
  for (let at = left; at < stop; at += 8) {
    const entry = load<u64>(at);
    const above = (<usize>(load<u8>(column + <u32>entry) > bin)) << 3;
    store<u64>(left, entry);
    store<u64>(right, entry);
    left += 8 - above;
    right += above;
  }
  memory.copy(left, spare, right - spare);
  return <u32>((left - sample) >> 3);
}

function addClasses(from: usize, stop: usize, column: usize): void {
  const into = sums;
  const marks = used;
  const stride = classes;
  for (let at = from; at < stop; at += 8) {
    const bin = <u32>load<u8>(column + load<u32>(at));
    const tag = load<u32>(at, 4);
    const cell = into + ((bin * stride + (tag >> WEIGHT_BITS)) << 3);
    store<u64>(cell, load<u64>(cell) + (tag & WEIGHT_MASK));
    store<u8>(marks + bin, 1);
  }
}

function addNumbers(from: usize, stop: usize, column: usize): void {
  const into = sums;
  const marks = used;
  const parts = labels;
  for (let at = from; at < stop; at += 8) {
    const row = load<u32>(at);
    const bin = <u32>load<u8>(column + row);
    const weight = load<u32>(at, 4);
    const cell = into + 24 * bin;
    store<u64>(cell, load<u64>(cell) + weight);
    v128.store(
      cell,
      f64x2.add(v128.load(cell, 8), f64x2.mul(f64x2.splat(<f64>(<i32>weight)), v128.load(parts + (row << 4)))),
      8,
    );
    store<u8>(marks + bin, 1);
  }
}

/** Counts a range of the sample by its bins of a coordinate, and returns how many are occupied. */
export function histogram(start: u32, end: u32, coordinate: u32): u32 {
  if (classes > 0) addClasses(sample + (start << 3), sample + (end << 3), bins + coordinate * count);
  else addNumbers(sample + (start << 3), sample + (end << 3), bins + coordinate * count);
  const figures = classes > 0 ? classes : 3;
  let length: u32 = 0;
  for (let first: u32 = 0; first < binCount; first += 16) {
    const inRange = binCount - first >= 16 ? 0xffff : (1 << (binCount - first)) - 1;
    for (let mask = <u32>(i8x16.bitmask(i8x16.neg(v128.load(used + first))) & inRange); mask !== 0; mask &= mask - 1) {
      const bin = first + ctz(mask);
      setU32(occupied, length++, bin);
      store<u8>(used + bin, 0);
      for (let cell = bin * figures; cell < (bin + 1) * figures; cell++) {
        const isWeight = classes > 0 || cell === bin * figures;
        setF64(cells, cell, isWeight ? <f64>load<i64>(sums + (cell << 3)) : f64At(sums, cell));
        setF64(sums, cell, 0);
      }
    }
  }
  return length;
}

/** Makes room for a tree. Each node is a coordinate, a bin and its left child; or −1, 0 and its slot if it is open, else −1. */
export function reserveTree(nodeCount: u32, slots: u32): void {
  release(top);
  nodes = allocate(12 * nodeCount);
  starts = allocate(4 * (slots + 2));
}

/** Sorts a sample of this length by slot, and leaves out the rows in leaves. Slot s is from `starts[s]` up to `starts[s + 1]`. */
export function route(length: u32, slots: u32): void {
  const slotOf = allocate(4 * length);
  memory.fill(starts, 0, 4 * (slots + 2));
  for (let at: u32 = 0; at < length; at++) {
    const row = bins + u32At(sample, 2 * at);
    let node = nodes;
    while (load<i32>(node) >= 0)
      node =
        nodes + 12 * (load<u32>(node, 8) + <u32>(<u32>load<u8>(row + load<u32>(node) * count) > load<u32>(node, 4)));
    const slot = load<i32>(node, 8);
    setU32(slotOf, at, slot);
    if (slot >= 0) setU32(starts, slot + 2, u32At(starts, slot + 2) + 1);
  }
  for (let slot: u32 = 2; slot < slots + 2; slot++) setU32(starts, slot, u32At(starts, slot) + u32At(starts, slot - 1));
  for (let at: u32 = 0; at < length; at++) {
    const slot = <i32>u32At(slotOf, at);
    if (slot < 0) continue;
    const to = u32At(starts, slot + 1);
    setU32(starts, slot + 1, to + 1);
    store<u64>(spare + (to << 3), load<u64>(sample + (at << 3)));
  }
  const sorted = spare;
  spare = sample;
  sample = sorted;
}
