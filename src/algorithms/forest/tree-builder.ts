/** A tree while it grows. Its nodes may be settled in any order. */
import { largest } from '../../core/math/numbers.ts';
import { statCount } from '../../kernels/bag.ts';
import { childKey, type Growth, meanOf, rootKey } from './growth.ts';
import { type Decision, NO_SPLIT } from './splitter.ts';

/** Nodes are in breadth-first order, so the children of the nth split are the nodes 2n + 1 and 2n + 2. */
export interface Tree {
  /** For each node, the coordinate that it splits, or −1 for a leaf. */
  readonly coordinates: Int32Array;
  /** For each split, the last bin that goes left. */
  readonly bins: Int16Array;
  /** For each leaf, its mean; or how many classes it has, and then the number and the weight of each. */
  readonly leaves: Float64Array | Int32Array;
}

export interface GrownTree extends Tree {
  /** For each split. */
  readonly gains: Float64Array;
}

export const ROOT = 0;
const OPEN = -2;

export class TreeBuilder {
  /** By node. `links` has a split's left child, which its right one follows, or where a leaf's values start. */
  readonly coordinates: number[] = [];
  readonly bins: number[] = [];
  readonly links: number[] = [];
  readonly keys: number[] = [];
  readonly #depths: number[] = [];
  readonly #gains: number[] = [];
  readonly #leaves: number[] = [];
  readonly #growth: Growth;
  readonly #right: Float64Array;
  #empty = false;

  constructor(growth: Growth, tree: number) {
    this.#growth = growth;
    this.#right = new Float64Array(statCount(growth));
    this.#sprout(rootKey(growth, tree), 0);
  }

  isOpen(node: number): boolean {
    return this.coordinates[node] === OPEN;
  }

  /** Makes an open node a leaf or a split. A child that is too deep, too light or pure becomes a leaf at once. */
  settle(node: number, { coordinate, bin, gain, totals, left }: Decision): void {
    if (coordinate === NO_SPLIT) {
      this.#close(node, totals);
      return;
    }
    this.coordinates[node] = coordinate;
    this.bins[node] = bin;
    this.#gains[node] = gain;
    this.links[node] = this.coordinates.length;
    for (let stat = 0; stat < totals.length; stat++) this.#right[stat] = totals[stat] - left[stat];
    this.#addChild(node, 0, left);
    this.#addChild(node, 1, this.#right);
  }

  /** Undefined if the tree drew no row, as can happen with very few. */
  finish(): GrownTree | undefined {
    if (this.#empty) return undefined;
    const { coordinates, links } = this;
    const nodes = [ROOT];
    const leaves: number[] = [];
    for (const node of nodes) {
      const at = links[node];
      if (coordinates[node] >= 0) nodes.push(at, at + 1);
      else
        for (let i = 0; i <= (this.#growth.classes > 0 ? 2 * this.#leaves[at] : 0); i++)
          leaves.push(this.#leaves[at + i]);
    }
    const splits = nodes.filter((node) => coordinates[node] >= 0);
    return {
      coordinates: new Int32Array(nodes.map((node) => coordinates[node])),
      bins: new Int16Array(splits.map((node) => this.bins[node])),
      leaves: this.#growth.classes > 0 && largest(leaves) < 2 ** 31 ? new Int32Array(leaves) : new Float64Array(leaves),
      gains: new Float64Array(splits.map((node) => this.#gains[node])),
    };
  }

  #sprout(key: number, depth: number): number {
    this.keys.push(key);
    this.#depths.push(depth);
    this.bins.push(0);
    this.links.push(0);
    this.#gains.push(0);
    return this.coordinates.push(OPEN) - 1;
  }

  #addChild(parent: number, side: 0 | 1, stats: Float64Array): void {
    const { classes, maxDepth, minLeaf } = this.#growth;
    const node = this.#sprout(childKey(this.keys[parent], side), this.#depths[parent] + 1);
    let weight = classes > 0 ? 0 : stats[0];
    let present = 0;
    for (let label = 0; label < classes; label++) {
      weight += stats[label];
      present += Number(stats[label] > 0);
    }
    if (this.#depths[node] === maxDepth || weight < 2 * minLeaf || present === 1) this.#close(node, stats);
  }

  #close(node: number, stats: Float64Array): void {
    const [leaves, growth] = [this.#leaves, this.#growth];
    const at = leaves.length;
    this.coordinates[node] = NO_SPLIT;
    this.links[node] = at;
    if (node === ROOT) this.#empty = stats.every((stat) => stat === 0);
    leaves.push(growth.classes > 0 ? 0 : meanOf(stats[0], stats[1], stats[2], growth));
    for (let label = 0; label < growth.classes; label++) {
      if (stats[label] === 0) continue;
      leaves[at]++;
      leaves.push(label, stats[label]);
    }
  }
}
