/** Growing where all the binned rows fit one task: each task grows some trees from root to leaves. */

import { halveRange } from '../../core/engine/halves.ts';
import type { Effort, Ref, Run, Task } from '../../core/engine/task.ts';
import { divide, type Range } from '../../core/math/range.ts';
import type { Bag } from '../../kernels/bag.ts';
import { fetched } from '../../ml/prepare/shuffle.ts';
import { bagOf, type Chunk } from './binned.ts';
import { bagKey, coordinateDrawer, type Growth } from './growth.ts';
import type { TreePlan } from './plan.ts';
import { type GrownTree, ROOT, Sapling } from './sapling.ts';
import { NO_SPLIT, Splitter } from './splitter.ts';

function treeGrower(bag: Bag, growth: Growth): (tree: number) => GrownTree | undefined {
  const { drawn, reserve } = growth;
  const [splitter, draw] = [new Splitter(growth), coordinateDrawer(growth)];

  function decide(key: number, start: number, end: number): void {
    let coordinates = draw(key, drawn);
    splitter.begin();
    // No coordinate can split a single row, but one must be counted for the figures of its leaf.
    const tried = end - start > 1 ? reserve : 1;
    for (let i = 0; i < tried && (i < drawn || splitter.coordinate === NO_SPLIT); i++) {
      if (i === drawn) coordinates = draw(key, reserve);
      splitter.consider(coordinates[i], bag.histogram(start, end, coordinates[i]));
    }
  }

  function grow(sapling: Sapling, node: number, start: number, end: number): void {
    decide(sapling.keys[node], start, end);
    sapling.settle(node, splitter);
    const left = sapling.links[node];
    if (splitter.coordinate === NO_SPLIT || !(sapling.isOpen(left) || sapling.isOpen(left + 1))) return;
    const middle = bag.partition(start, end, splitter.coordinate, splitter.bin);
    if (sapling.isOpen(left)) grow(sapling, left, start, middle);
    if (sapling.isOpen(left + 1)) grow(sapling, left + 1, middle, end);
  }

  return (tree) => {
    const sapling = new Sapling(growth, tree);
    grow(sapling, ROOT, 0, bag.draw(bagKey(growth, tree)));
    return sapling.finish();
  };
}

interface TreesInput {
  readonly chunks: readonly Chunk[];
  readonly growth: Growth;
  readonly trees: Range;
  readonly effort: Effort;
}

export const growTrees: Task<TreesInput, Ref<GrownTree[]>[]> = {
  name: 'forest-trees',
  phase: 'map',
  uncached: true,
  remedy: 'pass --grow levels',
  effort: ({ effort }) => effort,

  async run({ chunks, growth, trees }, context) {
    const grow = treeGrower(await bagOf(context, chunks, growth), growth);
    const grown = Array.from({ length: trees.end - trees.start }, (_, i) => grow(trees.start + i));
    return [await context.put(grown.filter((tree) => tree !== undefined))];
  },

  split: (input) =>
    halveRange(
      input.trees,
      (trees) => ({ ...input, trees }),
      (a, b) => [...a, ...b],
    ),
};

export async function growWholeTrees(
  run: Run,
  chunks: readonly Chunk[],
  growth: Growth,
  count: number,
  { tasks, effort }: TreePlan,
): Promise<GrownTree[]> {
  const inputs = divide({ start: 0, end: count }, tasks).map((trees) => ({ chunks, growth, trees, effort }));
  const stored = await run.wave(growTrees, inputs);
  const grown: GrownTree[][] = [];
  for await (const some of fetched(run, stored.flat())) grown.push(some);
  return grown.flat();
}
