/**
 * The byte grid of the int8 filter. As on the int16 grid, a point is clamped and rounded, and its rounding is measured.
 *
 * The instruction multiplies 8 bits by 7, so a query `u` is rounded to whole steps and a row `r` to half steps. In steps,
 * their squared distance is ‖u‖² + ‖r‖²/4 − u·r. That is summed modulo 2¹⁶ over each block of columns: a sum that wraps
 * comes out smaller, never larger, so it can pass a row needlessly but cannot drop one.
 */
import { allocate, f64At, setF64 } from '../arena';
import { bulkHighs, bulkLows, ROUNDER } from './grid';
import { dims, rowAt, rowCount } from './space';

export const INT8_PANEL_ROWS: u32 = 16;
/** Bytes of one pair of columns, or of one block's biases: of the rows of a panel, and of a query, which holds each twice. */
export const ROWS_SLOT: u32 = 32;
export const QUERY_SLOT: u32 = 4;

const MAX_STEPS: f64 = 63;
/** Added to a query's coordinates, which must not be negative. The row's bias takes it out again. */
const QUERY_OFFSET: i32 = 64;
/** Longer blocks need a coarser grid to keep from wrapping, and shorter ones spend more on their totals. */
const MAX_BLOCK_PAIRS: u32 = 24;
const SAMPLE_PAIRS: u32 = 256;
/** The longest block of the sampled distances is given this much of the 2¹⁶. */
const SAMPLE_ROOM: f64 = 56000;

export let coarseSteps: f64 = 1;
export let blockPairs: u32 = 0;
/** Slots of a point: for each block, a bias and then its pairs. */
export let slots: u32 = 0;
/** Each block's sum is shifted right by this, so that their total fits 16 bits. */
export let blockShift: u32 = 0;
let centres: usize = 0;

/** The largest sum of squares over one block, among some pairs of rows from opposite halves of the tree. */
function longestBlock(): f64 {
  let longest: f64 = 0;
  for (let i: u32 = 0; i < SAMPLE_PAIRS; i++) {
    const position = <u32>((<f64>rowCount * i) / (2 * SAMPLE_PAIRS));
    const a = rowAt(position);
    const b = rowAt(position + (rowCount >> 1));
    let sum: f64 = 0;
    for (let column: u32 = 0; column < dims; column++) {
      if (column % (2 * blockPairs) === 0) sum = 0;
      const width = f64At(bulkHighs, column) - f64At(bulkLows, column);
      const gap = min(abs(f64At(a, column) - f64At(b, column)), width);
      sum += gap * gap;
      longest = max(longest, sum);
    }
  }
  return longest;
}

/** Covers only the bulk of the data, since with so few steps a coarser grid loses more than clamping does. */
export function fitCoarseGrid(): void {
  const pairs = (dims + 1) >> 1;
  const blocks = (pairs + MAX_BLOCK_PAIRS - 1) / MAX_BLOCK_PAIRS;
  blockPairs = (pairs + blocks - 1) / blocks;
  slots = pairs + blocks;
  blockShift = min<u32>(32 - clz(blocks - 1), 15);
  centres = allocate((dims + 1) << 3);
  let half: f64 = 1e-150;
  for (let column: u32 = 0; column < dims; column++) {
    const own = (f64At(bulkHighs, column) - f64At(bulkLows, column)) / 2;
    setF64(centres, column, f64At(bulkLows, column) + own);
    half = max(half, own);
  }
  setF64(centres, dims, 0);
  coarseSteps = min(MAX_STEPS / half, sqrt(SAMPLE_ROOM / longestBlock()));
}

function put(isQuery: bool, to: usize, value: i32): void {
  if (isQuery) store<u32>(to, <u32>(value & 0xffff) * 0x10001);
  else store<u16>(to, <u16>value);
}

function encode(isQuery: bool, row: usize, point: usize): f64 {
  const scale: f64 = isQuery ? 1 : -2;
  const steps = f64x2.splat(scale * coarseSteps);
  const edge = f64x2.splat(abs(scale) * MAX_STEPS);
  const rounder = f64x2.splat(ROUNDER);
  const stride = isQuery ? QUERY_SLOT : ROWS_SLOT;
  const offset = isQuery ? QUERY_OFFSET : 0;
  const bytes = dims << 3;
  let moved = f64x2.splat(0);
  let to = point;
  for (let at: u32 = 0; at < bytes; to += stride) {
    const bias = to;
    let sum: i32 = 0;
    let squares: i32 = 0;
    for (const end = min(bytes, at + (blockPairs << 4)); at < end; at += 16) {
      const pair = at + 8 < bytes ? v128.load(row + at) : v128.load64_zero(row + at);
      const scaled = f64x2.mul(f64x2.sub(pair, v128.load(centres + at)), steps);
      const clamped = f64x2.pmin(f64x2.pmax(scaled, f64x2.neg(edge)), edge);
      const bits = f64x2.add(clamped, rounder);
      const error = f64x2.sub(clamped, f64x2.sub(bits, rounder));
      moved = f64x2.add(moved, f64x2.mul(error, error));
      const low = i32x4.extract_lane(bits, 0);
      const high = i32x4.extract_lane(bits, 2);
      sum += low + high;
      squares += low * low + high * high;
      to += stride;
      inline.always(put(isQuery, to, ((low + offset) & 0xff) | ((high + offset) << 8)));
    }
    inline.always(put(isQuery, bias, isQuery ? squares : (squares >> 2) - QUERY_OFFSET * sum));
  }
  // The last term covers float64's own rounding, as on the int16 grid.
  return sqrt(f64x2.extract_lane(moved, 0) + f64x2.extract_lane(moved, 1)) / abs(scale) + 1e-9 * dims;
}

/** Writes a row, negated, into its lane of a panel, and returns how many steps rounding moved it. */
export function encodeRow(row: usize, lane: usize): f64 {
  return inline.always(encode(false, row, lane));
}

export function encodeQuery(row: usize, point: usize): f64 {
  return inline.always(encode(true, row, point));
}
