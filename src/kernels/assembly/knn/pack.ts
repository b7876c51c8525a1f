/**
 * Gives every node its bounding boxes and every leaf its panels.
 *
 * A panel is eight quantised rows: eight int32 biases of −norm/2, then, for each pair of columns,
 * the eight rows' two int16 values. That is the order in which the filter reads them.
 */
import { allocate, f64At, setF64 } from '../arena';
import { encodeRow, fitCoarseGrid, INT8_PANEL_ROWS, ROWS_SLOT, slots } from './coarse';
import { fitGrid, lastNorm, lastRounding, pointBytes, quantise, quantisePoint } from './grid';
import { leftOf, NODE_BYTES, Node, nodeAt, rightOf } from './node';
import { dims, rowAt, rowBytes } from './space';
import { nodesEnd, root } from './tree';

export const PANEL_ROWS: u32 = 8;
/** Bytes of one pair of columns in a panel, and of its biases. */
export const SLICE_BYTES: u32 = 32;
/** Below any score that a query can ask for, so the unused rows of a last panel never pass. */
const PADDING_BIAS: i32 = -0x60000000;

export let panelBytes: u32 = 0;
/** The most that rounding moved any training row, in grid steps. */
export let rowRounding: f64 = 0;
/** Whether leaves have int8 panels too, and the largest rounding on that grid. */
export let hasInt8Panels = false;
export let coarseRounding: f64 = 0;

function widen(box: usize, lows: usize, highs: usize): void {
  const bytes = rowBytes;
  let at: u32 = 0;
  for (; at + 16 <= bytes; at += 16) {
    v128.store(box + at, f64x2.pmin(v128.load(box + at), v128.load(lows + at)));
    v128.store(box + bytes + at, f64x2.pmax(v128.load(box + bytes + at), v128.load(highs + at)));
  }
  if (at === bytes) return;
  setF64(box, dims - 1, min(f64At(box, dims - 1), f64At(lows, dims - 1)));
  setF64(box + bytes, dims - 1, max(f64At(box + bytes, dims - 1), f64At(highs, dims - 1)));
}

function bound(node: Node): void {
  const box = allocate(2 * rowBytes);
  node.box = box;
  if (node.right) {
    bound(leftOf(node));
    bound(rightOf(node));
    memory.copy(box, leftOf(node).box, 2 * rowBytes);
    widen(box, rightOf(node).box, rightOf(node).box + rowBytes);
    return;
  }
  memory.copy(box, rowAt(node.start), rowBytes);
  memory.copy(box + rowBytes, rowAt(node.start), rowBytes);
  for (let position = node.start + 1; position < node.end; position++) widen(box, rowAt(position), rowAt(position));
}

function packLeaf(leaf: Node): void {
  const count = leaf.end - leaf.start;
  const panels = (count + PANEL_ROWS - 1) / PANEL_ROWS;
  leaf.panels = allocate(panels * panelBytes);
  const last = leaf.panels + (panels - 1) * panelBytes;
  memory.fill(last, 0, panelBytes);
  for (let lane: u32 = 0; lane < PANEL_ROWS; lane++) store<i32>(last + (lane << 2), PADDING_BIAS);
  for (let i: u32 = 0; i < count; i++) {
    const lane = leaf.panels + (i / PANEL_ROWS) * panelBytes + ((i % PANEL_ROWS) << 2);
    quantise(rowAt(leaf.start + i), lane + SLICE_BYTES, SLICE_BYTES);
    store<i32>(lane, -(lastNorm >> 1));
    rowRounding = max(rowRounding, lastRounding);
  }
}

/** Pads the last panel with the last row. Zeros would be the centre of the data, which is near every query. */
function packCoarseLeaf(leaf: Node): void {
  const panels = (leaf.end - leaf.start + INT8_PANEL_ROWS - 1) / INT8_PANEL_ROWS;
  leaf.coarsePanels = allocate(panels * slots * ROWS_SLOT);
  for (let i: u32 = 0; i < panels * INT8_PANEL_ROWS; i++) {
    const lane = leaf.coarsePanels + (i / INT8_PANEL_ROWS) * slots * ROWS_SLOT + ((i % INT8_PANEL_ROWS) << 1);
    coarseRounding = max(coarseRounding, encodeRow(rowAt(min(leaf.start + i, leaf.end - 1)), lane));
  }
}

export function packTree(withInt8: bool): void {
  bound(nodeAt(root));
  fitGrid(nodeAt(root).box, nodeAt(root).box + rowBytes);
  panelBytes = (1 + ((dims + 1) >> 1)) * SLICE_BYTES;
  rowRounding = 0;
  coarseRounding = 0;
  hasInt8Panels = withInt8;
  if (hasInt8Panels) fitCoarseGrid();
  for (let address = root; address < nodesEnd; address += NODE_BYTES) {
    const node = nodeAt(address);
    node.gridBox = allocate(2 * pointBytes);
    quantisePoint(node.box, node.gridBox);
    quantisePoint(node.box + rowBytes, node.gridBox + pointBytes);
    if (node.right || node.identical) continue;
    packLeaf(node);
    if (hasInt8Panels) packCoarseLeaf(node);
  }
}
