/** The rules by which every tree grows. Both ways of growing follow them, and so make the same forest. */

import { largest } from '../../core/math/numbers.ts';
import { randomBits, randomKey } from '../../core/math/random.ts';
import type { HistogramShape } from '../../kernels/bag.ts';
import type { Cuts } from './cuts.ts';
import type { ForestParams } from './params.ts';

export interface Growth extends HistogramShape, Pick<ForestParams, 'maxDepth' | 'minLeaf' | 'impurity'> {
  readonly seed: number;
  /** A node tries `drawn` coordinates. If none splits it, it takes the first that does of up to `reserve` in all. */
  readonly drawn: number;
  readonly reserve: number;
}

export type Shape = Pick<Growth, 'width' | 'bins' | 'drawn' | 'reserve' | 'classes' | 'maxDepth'>;

const RESERVE_FACTOR = 10;

export function shapeOf({ nodeFeatures, bins, maxDepth }: ForestParams, width: number, classes: number): Shape {
  const usual = classes > 0 ? Math.sqrt(width) : width / 3;
  const drawn = Math.min(width, nodeFeatures ?? Math.max(1, Math.floor(usual)));
  return { width, bins, drawn, reserve: Math.min(width, RESERVE_FACTOR * drawn), classes, maxDepth };
}

export function growthOf(
  { minLeaf, impurity }: ForestParams,
  shape: Shape,
  { seed, rows, labelSize, cuts }: { seed: number; rows: number; labelSize: number; cuts: Cuts },
): Growth {
  // A tree's weights come to about its rows, and never to this.
  const bits = 53 - Math.ceil(Math.log2(2 * rows + 1000));
  const unit = 2 ** (Math.ceil(Math.log2(Math.max(labelSize, 2 ** -900))) - bits);
  const bins = 1 + largest(cuts.offsets.subarray(1).map((end, i) => end - cuts.offsets[i]));
  return { ...shape, bins, seed, minLeaf, impurity, unit, lowUnit: unit * 2 ** -bits };
}

export function meanOf(weight: number, high: number, low: number, { unit, lowUnit }: Growth): number {
  return (high * unit + low * lowUnit) / weight;
}

/** It decides the tree's bootstrap weights. */
export function bagKey({ seed }: Pick<Growth, 'seed'>, tree: number): number {
  return randomBits(randomKey(seed, 'forest bootstrap'), tree);
}

/** A node's key decides its coordinates. It follows from the way to the node, and not from when that was reached. */
export function rootKey({ seed }: Pick<Growth, 'seed'>, tree: number): number {
  return randomBits(randomKey(seed, 'forest nodes'), tree) | 0;
}

export function childKey(key: number, side: 0 | 1): number {
  return randomBits(key, side) | 0;
}

/** Returns a function that gives the first coordinates in a node's own random order. Each call overwrites the last. */
export function coordinateDrawer({ width, reserve }: Growth): (key: number, count: number) => Int32Array {
  const deck = new Int32Array(width).map((_, i) => i);
  const [drawn, taken] = [new Int32Array(reserve), new Int32Array(reserve)];
  return (key, count) => {
    for (let i = 0; i < count; i++) {
      taken[i] = i + (randomBits(key, i + 2) % (width - i));
      drawn[i] = deck[taken[i]];
      deck[taken[i]] = deck[i];
    }
    for (let i = 0; i < count; i++) deck[taken[i]] = taken[i];
    return drawn;
  };
}

/** The share of the rows that a bootstrap sample has at least once. */
export const DRAWN_SHARE = 1 - Math.exp(-1);
/** A node of a finished tree. */
const BYTES_PER_NODE = { ofClasses: 20, ofNumbers: 14 };

/** The most that a tree is likely to have. */
export function nodesOf(rows: number, { maxDepth, classes }: Pick<Shape, 'maxDepth' | 'classes'>): number {
  return Math.min(2 ** (maxDepth + 1), (classes > 0 ? 0.5 : 2) * DRAWN_SHARE * rows + 1);
}

export function depthOf(rows: number, { maxDepth }: Pick<Shape, 'maxDepth'>): number {
  return Math.min(maxDepth, Math.ceil(1.5 * Math.log2(rows + 1)));
}

export function forestBytes(rows: number, trees: number, shape: Pick<Shape, 'maxDepth' | 'classes'>): number {
  return BYTES_PER_NODE[shape.classes > 0 ? 'ofClasses' : 'ofNumbers'] * trees * nodesOf(rows, shape);
}
