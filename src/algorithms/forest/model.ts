/** A grown forest, and its predictions. */
import type { Batch } from '../../core/data/batch.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Cuts } from './cuts.ts';
import type { GrownTree, Tree } from './tree-builder.ts';

export interface Forest {
  /** 0 where it predicts numbers. */
  readonly classes: number;
  readonly cuts: Cuts;
  readonly trees: readonly Tree[];
  /** Of each coordinate. They add up to 1, unless no tree has a split. */
  readonly importances: Float64Array;
}

export function forestOf(grown: readonly GrownTree[], cuts: Cuts, classes: number): Forest {
  const importances = new Float64Array(cuts.offsets.length - 1);
  for (const { coordinates, gains } of grown) {
    const total = sum(gains);
    let split = 0;
    for (const coordinate of coordinates) if (coordinate >= 0) importances[coordinate] += gains[split++] / total;
  }
  const total = sum(importances) || 1;
  return {
    classes,
    cuts,
    trees: grown.map(({ gains, ...tree }) => tree),
    importances: importances.map((each) => each / total),
  };
}

/** A tree laid out for walking. A leaf leads to itself, so every row can take as many steps as the tree is deep. */
interface Walk {
  readonly depth: number;
  /** For each node, a coordinate and the node that a row goes to; it goes to the next one if it is above the threshold. */
  readonly steps: Int32Array;
  readonly thresholds: Float64Array;
  /** Node n adds to an output each of the values from `offsets[n]` up to `offsets[n + 1]`. */
  readonly offsets: Int32Array;
  readonly outputs: Int32Array;
  readonly values: Float64Array;
}

function walkOf({ coordinates, bins, leaves }: Tree, { cuts, classes }: Forest): Walk {
  const nodes = coordinates.length;
  const entries = classes > 0 ? (leaves.length - (nodes - bins.length)) / 2 : leaves.length;
  const [steps, offsets, outputs, depths] = [2 * nodes, nodes + 1, entries, nodes].map(
    (length) => new Int32Array(length),
  );
  const [thresholds, values] = [new Float64Array(nodes).fill(Number.POSITIVE_INFINITY), new Float64Array(entries)];
  for (let node = 0, split = 0, at = 0, entry = 0; node < nodes; offsets[++node] = entry) {
    steps[2 * node + 1] = node;
    if (coordinates[node] >= 0) {
      const left = 2 * split + 1;
      steps[2 * node] = coordinates[node];
      steps[2 * node + 1] = left;
      thresholds[node] = cuts.values[cuts.offsets[coordinates[node]] + bins[split++]];
      depths[left] = depths[left + 1] = depths[node] + 1;
    } else if (classes === 0) values[entry++] = leaves[at++];
    else {
      const end = at + 1 + 2 * leaves[at];
      let weight = 0;
      for (let i = at + 2; i < end; i += 2) weight += leaves[i];
      for (at++; at < end; at += 2) {
        outputs[entry] = leaves[at];
        values[entry++] = leaves[at + 1] / weight;
      }
    }
  }
  return { depth: depths[nodes - 1], steps, thresholds, offsets, outputs, values };
}

/** All the rows take one step before any takes the next, so that no load waits for another. */
function step({ steps, thresholds }: Walk, { values, width }: Batch, nodes: Int32Array): void {
  for (let row = 0, first = 0; row < nodes.length; row++, first += width) {
    const node = nodes[row];
    nodes[row] = steps[2 * node + 1] + Number(values[first + steps[2 * node]] > thresholds[node]);
  }
}

function addLeaves({ offsets, outputs, values }: Walk, nodes: Int32Array, into: Float64Array, width: number): void {
  for (let row = 0; row < nodes.length; row++)
    for (let at = offsets[nodes[row]]; at < offsets[nodes[row] + 1]; at++)
      into[row * width + outputs[at]] += values[at];
}

const walks = new WeakMap<Forest, readonly Walk[]>();

/** For each row, the mean over the trees of its leaves' class shares, or of their means. */
export function averageLeaves(forest: Forest, batch: Batch): Float64Array {
  const trees = walks.get(forest) ?? forest.trees.map((tree) => walkOf(tree, forest));
  walks.set(forest, trees);
  const width = forest.classes || 1;
  const nodes = new Int32Array(batch.rows.length);
  const sums = new Float64Array(nodes.length * width);
  for (const tree of trees) {
    nodes.fill(0);
    for (let depth = 0; depth < tree.depth; depth++) step(tree, batch, nodes);
    addLeaves(tree, nodes, sums, width);
  }
  return sums.map((total) => total / trees.length);
}
