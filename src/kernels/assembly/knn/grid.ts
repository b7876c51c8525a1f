/**
 * The int16 grid of the quantised filter.
 *
 * A point is clamped to a box and rounded to a grid with the same step in every column. Clamping
 * never increases an L1 or L2 distance, and rounding moves each point by a length that is measured
 * here. So, in steps: grid distance ≤ true distance + the query's rounding + the row's rounding.
 */
import { allocate, f64At, setF64 } from '../arena';
import { dims, Metric, metric, rowAt, rowCount } from './space';

/** No grid point is further from the centre, so a squared distance, (2 · 23000)², fits an int32. */
const MAX_LENGTH: f64 = 23000;
/** The difference of two coordinates must fit an int16. */
const MAX_COORDINATE: f64 = 16000;
const SAMPLE_GROUP: u32 = 128;
/** How far the box may reach past the sampled bulk of the data, in widths of the widest column. */
const OUTLIER_MARGIN: f64 = 1;
/** Adding 1.5 · 2⁵² rounds to an integer and leaves it, in two's complement, in the low bits. */
export const ROUNDER: f64 = 6755399441055744;

export let stepsPerUnit: f64 = 1;
/** Bytes of a grid point, padded with zeros to whole vectors. */
export let pointBytes: u32 = 0;
/** Per column: the middle of the box, and its half-width in steps. Padded to an even count. */
let centres: usize = 0;
let halfWidths: usize = 0;
/** Per column: where the bulk of its values begins and ends. */
export let bulkLows: usize = 0;
export let bulkHighs: usize = 0;

/** The least value of `sign` × the column in one of three interleaved samples of the rows. */
function sampleMinimum(column: u32, sign: f64, group: u32): f64 {
  const stride = <f64>rowCount / (3 * SAMPLE_GROUP);
  let least = f64.POSITIVE_INFINITY;
  for (let i = group; i < 3 * SAMPLE_GROUP; i += 3) least = min(least, sign * f64At(rowAt(<u32>(i * stride)), column));
  return least;
}

/** Where the bulk of a column ends: the median of three samples' extremes, which one outlier cannot move. */
function bulkEdge(column: u32, sign: f64): f64 {
  const a = sampleMinimum(column, sign, 0);
  const b = sampleMinimum(column, sign, 1);
  return sign * max(min(a, b), min(max(a, b), sampleMinimum(column, sign, 2)));
}

/** Fits the grid inside the rows' bounding box, leaving out far outliers that would make it coarse. */
export function fitGrid(lows: usize, highs: usize): void {
  pointBytes = ((dims + 7) >> 3) << 4;
  centres = allocate((dims + 1) << 3);
  halfWidths = allocate((dims + 1) << 3);
  bulkLows = allocate(dims << 3);
  bulkHighs = allocate(dims << 3);
  let widest: f64 = 0;
  for (let column: u32 = 0; column < dims; column++) {
    setF64(bulkLows, column, bulkEdge(column, 1));
    setF64(bulkHighs, column, bulkEdge(column, -1));
    widest = max(widest, f64At(bulkHighs, column) - f64At(bulkLows, column));
  }
  const margin = widest > 0 ? OUTLIER_MARGIN * widest : f64.POSITIVE_INFINITY;
  let longest: f64 = 1e-150;
  let squares: f64 = 0;
  for (let column: u32 = 0; column < dims; column++) {
    const low = max(f64At(lows, column), f64At(bulkLows, column) - margin);
    const half = (min(f64At(highs, column), f64At(bulkHighs, column) + margin) - low) / 2;
    setF64(centres, column, low + half);
    setF64(halfWidths, column, half);
    longest = max(longest, half);
    squares += half * half;
  }
  const roundingRoom = sqrt(<f64>dims) / 2;
  stepsPerUnit = min(MAX_COORDINATE / longest, (MAX_LENGTH - roundingRoom) / sqrt(squares));
  for (let column: u32 = 0; column < dims; column++)
    setF64(halfWidths, column, f64At(halfWidths, column) * stepsPerUnit);
  setF64(centres, dims, 0);
  setF64(halfWidths, dims, 0);
}

/** Set by `quantise`: the point's squared length (for Manhattan, its sum), and how far rounding moved it. */
export let lastNorm: i32 = 0;
export let lastRounding: f64 = 0;

/**
 * Writes a row's grid point as pairs of int16, `pairStride` bytes apart. The mapping is monotonic
 * in each column, so the corners of a box around some rows map to a box around their grid points.
 */
export function quantise(row: usize, point: usize, pairStride: u32): void {
  const steps = f64x2.splat(stepsPerUnit);
  const rounder = f64x2.splat(ROUNDER);
  const manhattan = metric === Metric.Manhattan;
  const bytes = dims << 3;
  let norm = f64x2.splat(0);
  let moved = f64x2.splat(0);
  let to = point;
  for (let at: u32 = 0; at < bytes; at += 16) {
    const pair = at + 8 < bytes ? v128.load(row + at) : v128.load64_zero(row + at);
    const half = v128.load(halfWidths + at);
    const scaled = f64x2.mul(f64x2.sub(pair, v128.load(centres + at)), steps);
    const clamped = f64x2.pmin(f64x2.pmax(scaled, f64x2.neg(half)), half);
    const bits = f64x2.add(clamped, rounder);
    const rounded = f64x2.sub(bits, rounder);
    const error = f64x2.sub(clamped, rounded);
    norm = f64x2.add(norm, manhattan ? rounded : f64x2.mul(rounded, rounded));
    moved = f64x2.add(moved, manhattan ? f64x2.abs(error) : f64x2.mul(error, error));
    store<i32>(to, i32x4.extract_lane(i16x8.shuffle(bits, bits, 0, 4, 0, 4, 0, 4, 0, 4), 0));
    to += pairStride;
  }
  lastNorm = <i32>(f64x2.extract_lane(norm, 0) + f64x2.extract_lane(norm, 1));
  const total = f64x2.extract_lane(moved, 0) + f64x2.extract_lane(moved, 1);
  // Float64 places a coordinate to within 1e-11 of a step; the last term covers that generously.
  lastRounding = (manhattan ? total : sqrt(total)) + 1e-9 * dims;
}

/** Writes a row's grid point as whole vectors. */
export function quantisePoint(row: usize, point: usize): void {
  v128.store(point + pointBytes - 16, i32x4.splat(0));
  quantise(row, point, 4);
}
