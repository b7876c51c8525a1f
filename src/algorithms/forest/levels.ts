/** Growing where the binned rows fit no task: the driver holds the trees, and each pair of waves adds a level to all. */

import type { Run } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import { sum } from '../../core/math/numbers.ts';
import { inShares } from '../../core/math/range.ts';
import { figureCount } from '../../kernels/bag.ts';
import { fetched } from '../../ml/prepare/shuffle.ts';
import { type Chunk, rowsOfChunks } from './binned.ts';
import type { Growth } from './growth.ts';
import { chooseSplits, countLevel, decisionsIn, type Frontier, type Lot, type Piece, turnOf } from './level-tasks.ts';
import { lotSize, planLevel, rowShares } from './plan.ts';
import { type GrownTree, ROOT, Sapling } from './sapling.ts';
import { NO_SPLIT } from './splitter.ts';

interface OpenNode {
  readonly node: number;
  readonly retried: 0 | 1;
}

interface Growing {
  readonly tree: number;
  readonly sapling: Sapling;
  readonly open: OpenNode[];
}

function frontierOf({ tree, sapling, open }: Growing): Frontier {
  return {
    tree,
    coordinates: new Int32Array(sapling.coordinates),
    bins: new Int16Array(sapling.bins),
    links: new Int32Array(sapling.links),
    open: new Int32Array(open.map(({ node }) => node)),
    keys: new Int32Array(open.map(({ node }) => sapling.keys[node])),
    retried: new Uint8Array(open.map(({ retried }) => retried)),
  };
}

function histogramsOf({ retried }: OpenNode, growth: Growth): number {
  const [first, end] = turnOf(growth, retried);
  return end - first;
}

/** Consecutive open nodes, with at most `size` histograms in a lot unless one node has more. */
async function storeLots(run: Run, trees: readonly Growing[], growth: Growth, size: number): Promise<Lot[]> {
  const lots: { pieces: Piece[]; histograms: number }[] = [];
  for (const tree of trees) {
    const frontier = frontierOf(tree);
    for (const [slot, node] of tree.open.entries()) {
      const histograms = histogramsOf(node, growth);
      if (lots.length === 0 || lots[lots.length - 1].histograms + histograms > size)
        lots.push({ pieces: [], histograms: 0 });
      const lot = lots[lots.length - 1];
      const start = lot.pieces.at(-1)?.frontier === frontier ? lot.pieces.pop()?.start : undefined;
      lot.pieces.push({ frontier, start: start ?? slot, end: slot + 1 });
      lot.histograms += histograms;
    }
  }
  const stored = await run.putEach(lots.map(({ pieces }) => pieces));
  return lots.map(({ histograms }, i) => ({ pieces: stored[i], histograms }));
}

/** Settles every open node, or gives it a second turn. Returns the trees with the nodes that are open after that. */
async function growLevel(
  run: Run,
  shares: readonly Chunk[][],
  growth: Growth,
  trees: readonly Growing[],
): Promise<Growing[]> {
  const histograms = sum(trees.map(({ open }) => sum(open.map((node) => histogramsOf(node, growth)))));
  const lots = await storeLots(run, trees, growth, lotSize(histograms, growth, run.resources));
  const size = {
    rows: rowsOfChunks(shares.flat()),
    shares: shares.length,
    trees: trees.length,
    histograms,
    lots: lots.length,
  };
  const plan = planLevel(size, growth, run.resources);
  const groups = inShares(lots, plan.groups, lots.length);
  const counted = await groupedWave(
    run,
    countLevel,
    shares.map((chunks) =>
      groups.map((own) => ({ chunks, growth, lots: own, heldBytes: plan.heldBytes, effort: plan.count })),
    ),
  );
  const byShare = counted.map((own) => own.flat());
  const chosen = await run.wave(
    chooseSplits,
    lots.map((lot, i) => ({ growth, lot, counted: byShare.map((own) => own[i]), effort: plan.choose })),
  );

  const next = trees.map((each): Growing => ({ ...each, open: [] }));
  let [tree, slot] = [0, 0];
  for await (const packed of fetched(run, chosen)) {
    for (const decision of decisionsIn(packed, figureCount(growth))) {
      const { sapling, open } = next[tree];
      const { node, retried } = trees[tree].open[slot++];
      if (slot === trees[tree].open.length) [tree, slot] = [tree + 1, 0];
      if (decision.coordinate === NO_SPLIT && !retried && growth.reserve > growth.drawn) {
        open.push({ node, retried: 1 });
        continue;
      }
      sapling.settle(node, decision);
      if (decision.coordinate === NO_SPLIT) continue;
      for (const child of [sapling.links[node], sapling.links[node] + 1])
        if (sapling.isOpen(child)) open.push({ node: child, retried: 0 });
    }
  }
  return next.filter(({ open }) => open.length > 0);
}

export async function growByLevels(
  run: Run,
  chunks: readonly Chunk[],
  growth: Growth,
  count: number,
): Promise<GrownTree[]> {
  const shares = inShares(chunks, rowShares(rowsOfChunks(chunks), growth, run.resources));
  const saplings = Array.from({ length: count }, (_, tree) => new Sapling(growth, tree));
  let trees = saplings.map((sapling, tree): Growing => ({ tree, sapling, open: [{ node: ROOT, retried: 0 }] }));
  while (trees.length > 0) trees = await growLevel(run, shares, growth, trees);
  return saplings.flatMap((sapling) => sapling.finish() ?? []);
}
