/** A node of the k-d tree. Nodes lie in depth-first order, so a left child follows its parent. */
export class Node {
  /** A query whose value in `column` is below this descends to the left child. */
  threshold: f64;
  column: u32;
  /** The node's rows are positions `start` to `end` of the reordered training rows. */
  start: u32;
  end: u32;
  /** Address of the right child; 0 in a leaf. */
  right: usize;
  /** Addresses of the bounding box (low corner, then high), in float64 and on the grid. */
  box: usize;
  gridBox: usize;
  /** Addresses of a leaf's quantised rows: for the int16 filter, and for the int8 filter. */
  panels: usize;
  coarsePanels: usize;
  /** A leaf of equal rows, in input order. It may be of any size, as only its first k can matter. */
  identical: bool;
}

export const NODE_BYTES: u32 = 48;

export function nodeAt(address: usize): Node {
  return changetype<Node>(address);
}

export function leftOf(node: Node): Node {
  return nodeAt(changetype<usize>(node) + NODE_BYTES);
}

export function rightOf(node: Node): Node {
  return nodeAt(node.right);
}
