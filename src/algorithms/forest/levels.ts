/** Growing where the binned rows fit no task: the driver holds the trees, and each pair of waves adds a level to all. */

import type { Ref, Run } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { sum } from '../../core/math/numbers.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { sharedAmong } from '../../dataflow/batched.ts';
import type { Dataset } from '../../dataflow/dataset.ts';
import { cross, itemList, mapShares, NO_READING } from '../../dataflow/dataset.ts';
import { reduce } from '../../dataflow/shuffle.ts';
import { taskRoom } from '../../dataflow/sizing.ts';
import { fetched, map, partition } from '../../dataflow/stage.ts';
import { bagBytes, statCount } from '../../kernels/bag.ts';
import type { BinnedRows, Chunk } from './binned.ts';
import { byChunk, chunkingBytes } from './binned.ts';
import type { Growth } from './growth.ts';
import { depthOf, nodesOf } from './growth.ts';
import type { LevelArgs } from './level-tasks.ts';
import {
  chooseSplits,
  countLevel,
  decisionsIn,
  type Frontier,
  histogramBytes,
  type NodeBatch,
  type Piece,
  turnOf,
} from './level-tasks.ts';
import { NO_SPLIT } from './splitter.ts';
import { type GrownTree, ROOT, TreeBuilder } from './tree-builder.ts';

/** Of a task's memory: the rows, and the histograms of one reducer. */
const ROW_SHARE = 0.5;
const BATCH_SHARE = 1 / 16;
const MAX_BATCH_BYTES = 32 * MEGABYTE;

interface OpenNode {
  readonly node: number;
  readonly retried: 0 | 1;
}

interface Growing {
  readonly tree: number;
  readonly builder: TreeBuilder;
  readonly open: OpenNode[];
}

function frontierOf({ tree, builder, open }: Growing): Frontier {
  return {
    tree,
    coordinates: new Int32Array(builder.coordinates),
    bins: new Int16Array(builder.bins),
    links: new Int32Array(builder.links),
    open: new Int32Array(open.map(({ node }) => node)),
    keys: new Int32Array(open.map(({ node }) => builder.keys[node])),
    retried: new Uint8Array(open.map(({ retried }) => retried)),
  };
}

function histogramsOf({ retried }: OpenNode, growth: Growth): number {
  const [first, end] = turnOf(growth, retried);
  return end - first;
}

/** Consecutive open nodes, with at most `size` histograms in a batch unless one node has more. */
async function storeBatches(run: Run, trees: readonly Growing[], growth: Growth, size: number): Promise<NodeBatch[]> {
  const batches: { pieces: Piece[]; histograms: number }[] = [];
  for (const tree of trees) {
    const frontier = frontierOf(tree);
    for (const [slot, node] of tree.open.entries()) {
      const histograms = histogramsOf(node, growth);
      if (batches.length === 0 || batches[batches.length - 1].histograms + histograms > size)
        batches.push({ pieces: [], histograms: 0 });
      const batch = batches[batches.length - 1];
      const start = batch.pieces.at(-1)?.frontier === frontier ? batch.pieces.pop()?.start : undefined;
      batch.pieces.push({ frontier, start: start ?? slot, end: slot + 1 });
      batch.histograms += histograms;
    }
  }
  const stored = await run.putEach(batches.map(({ pieces }) => pieces));
  return batches.map(({ histograms }, i) => ({ number: i, pieces: stored[i], histograms }));
}

/** Counts the open nodes' histograms and chooses their splits. A plan has no trees, and gives the size of the level. */
async function chooseLevel(
  flow: Flow,
  rows: Dataset<readonly Chunk[]>,
  growth: Growth,
  trees: readonly Growing[],
  level: Pick<LevelArgs, 'trees' | 'histograms'>,
): Promise<readonly Ref<Float64Array>[]> {
  const { resources } = flow;
  const heldBytes = Math.min(MAX_BATCH_BYTES, BATCH_SHARE * resources.taskBytes);
  // Batches are also what the maps of one share of the rows divide among them.
  const size = Math.ceil(
    Math.min(heldBytes / histogramBytes(growth), level.histograms / (resources.reducers ?? resources.workers)),
  );
  const batches = await storeBatches(flow, trees, growth, size);
  const count = flow.plan ? Math.ceil(level.histograms / Math.max(size, growth.drawn)) : batches.length;
  const list = itemList(batches, {
    count,
    units: level.histograms,
    readingFor: () => ({ ...NO_READING, volume: { count, bytes: 0 } }),
  });

  const [shares, own] = [rows.tasks, Math.ceil(rows.units / rows.tasks)];
  const args = {
    ...level,
    growth,
    shares,
    rows: own,
    heldBytes,
    chunkBytes: chunkingBytes(own, growth.width, resources),
  };
  const groups = partition(sharedAmong(shares, flow), countLevel, list, args);
  const counted = { ...(await map(flow, countLevel, cross(rows, groups), args)), fanOut: count / groups.tasks };
  return (
    await reduce(
      flow,
      chooseSplits,
      [counted],
      mapShares(list.into(count), ([batch]) => batch),
      args,
    )
  ).outputs;
}

/** Settles every open node, or gives it a second turn. Returns the trees with the nodes that are open after that. */
async function settleLevel(
  run: Run,
  growth: Growth,
  trees: readonly Growing[],
  chosen: readonly Ref<Float64Array>[],
): Promise<Growing[]> {
  const next = trees.map((each): Growing => ({ ...each, open: [] }));
  let [tree, slot] = [0, 0];
  for await (const packed of fetched(run, chosen)) {
    for (const decision of decisionsIn(packed, statCount(growth))) {
      const { builder, open } = next[tree];
      const { node, retried } = trees[tree].open[slot++];
      if (slot === trees[tree].open.length) [tree, slot] = [tree + 1, 0];
      if (decision.coordinate === NO_SPLIT && !retried && growth.reserve > growth.drawn) {
        open.push({ node, retried: 1 });
        continue;
      }
      builder.settle(node, decision);
      if (decision.coordinate === NO_SPLIT) continue;
      for (const child of [builder.links[node], builder.links[node] + 1])
        if (builder.isOpen(child)) open.push({ node: child, retried: 0 });
    }
  }
  return next.filter(({ open }) => open.length > 0);
}

export async function growByLevels(
  flow: Flow,
  binned: BinnedRows,
  growth: Growth,
  count: number,
): Promise<GrownTree[]> {
  // Each further share of the rows sends its own copy of every histogram.
  const fewest = Math.ceil(bagBytes(binned.rows, growth) / (ROW_SHARE * taskRoom(flow.resources)));
  const rows = byChunk(binned).into(Math.min(binned.chunkCount, flow.resources.maps ?? fewest));
  if (flow.plan) {
    for (let depth = 0; depth < depthOf(binned.rows, growth); depth++) {
      const nodes = count * Math.ceil(Math.min(2 ** depth, nodesOf(binned.rows, growth) / 4));
      await chooseLevel(flow, rows, growth, [], { trees: count, histograms: nodes * growth.drawn });
    }
    return [];
  }
  const builders = Array.from({ length: count }, (_, tree) => new TreeBuilder(growth, tree));
  let trees = builders.map((builder, tree): Growing => ({ tree, builder, open: [{ node: ROOT, retried: 0 }] }));
  while (trees.length > 0) {
    const histograms = sum(trees.map(({ open }) => sum(open.map((node) => histogramsOf(node, growth)))));
    trees = await settleLevel(
      flow,
      growth,
      trees,
      await chooseLevel(flow, rows, growth, trees, { trees: trees.length, histograms }),
    );
  }
  return builders.flatMap((builder) => builder.finish() ?? []);
}
