/** Growing where all the binned rows fit one task: each task grows some trees from root to leaves. */

import type { Resources } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Range } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import type { Pair } from '../../dataflow/dataset.ts';
import { cross, halveRange, numbered } from '../../dataflow/dataset.ts';
import { refuseOversize, taskRoom } from '../../dataflow/sizing.ts';
import { defineStage, fetched, map, partition } from '../../dataflow/stage.ts';
import type { Bag } from '../../kernels/bag.ts';
import { bagBytes } from '../../kernels/bag.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { BinnedRows } from './binned.ts';
import { bagOf, byChunk, type Chunk, chunkingBytes } from './binned.ts';
import type { Shape } from './growth.ts';
import { bagKey, coordinateDrawer, DRAWN_SHARE, depthOf, forestBytes, type Growth, nodesOf } from './growth.ts';
import type { ForestParams } from './params.ts';
import { NO_SPLIT, Splitter } from './splitter.ts';
import { type GrownTree, ROOT, TreeBuilder } from './tree-builder.ts';

function treeGrower(bag: Bag, growth: Growth): (tree: number) => GrownTree | undefined {
  const { drawn, reserve } = growth;
  const [splitter, draw] = [new Splitter(growth), coordinateDrawer(growth)];

  function decide(key: number, start: number, end: number): void {
    let coordinates = draw(key, drawn);
    splitter.begin();
    // No coordinate can split a single row, but one must be counted for the stats of its leaf.
    const tried = end - start > 1 ? reserve : 1;
    for (let i = 0; i < tried && (i < drawn || splitter.coordinate === NO_SPLIT); i++) {
      if (i === drawn) coordinates = draw(key, reserve);
      splitter.consider(coordinates[i], bag.histogram(start, end, coordinates[i]));
    }
  }

  function grow(builder: TreeBuilder, node: number, start: number, end: number): void {
    decide(builder.keys[node], start, end);
    builder.settle(node, splitter);
    const left = builder.links[node];
    if (splitter.coordinate === NO_SPLIT || !(builder.isOpen(left) || builder.isOpen(left + 1))) return;
    const middle = bag.partition(start, end, splitter.coordinate, splitter.bin);
    if (builder.isOpen(left)) grow(builder, left, start, middle);
    if (builder.isOpen(left + 1)) grow(builder, left + 1, middle, end);
  }

  return (tree) => {
    const builder = new TreeBuilder(growth, tree);
    grow(builder, ROOT, 0, bag.draw(bagKey(growth, tree)));
    return builder.finish();
  };
}

/** A node while its tree grows. */
const BYTES_PER_GROWING_NODE = 120;

/** What growing one tree takes, and the memory of a task whatever its trees. */
interface TreeCost {
  readonly seconds: number;
  readonly bytes: number;
  readonly fixedBytes: number;
}

function treeCost(rows: number, shape: Shape, resources: Resources): TreeCost {
  const nodes = nodesOf(rows, shape);
  const cells = DRAWN_SHARE * rows * depthOf(rows, shape) * (shape.drawn + 2) + nodes * shape.drawn * shape.bins;
  return {
    seconds: rows / PER_SECOND.drawnRows + cells / PER_SECOND.histogramCells,
    bytes: forestBytes(rows, 1, shape),
    fixedBytes: bagBytes(rows, shape) + chunkingBytes(rows, shape.width, resources) + BYTES_PER_GROWING_NODE * nodes,
  };
}

/** The forest is the same either way. It throws if `--grow trees` cannot be done. */
export function growsInOneTask(flow: Flow, rows: number, shape: Shape, grow: ForestParams['grow']): boolean {
  const [{ seconds, bytes, fixedBytes }, room] = [treeCost(rows, shape, flow.resources), taskRoom(flow.resources)];
  if (grow === 'trees')
    refuseOversize(`Growing a whole tree from ${counted(rows, 'row')}`, fixedBytes + bytes, room, growTrees);
  if (grow !== 'auto') return grow === 'trees';
  const fits = fixedBytes + bytes <= room && seconds <= 4 * flow.resources.maxTaskSeconds;
  if (!fits)
    flow.note(
      'The binned rows are too many for one task, so the trees grow a level in each wave. The forest is the same.',
    );
  return fits;
}

export const growTrees = defineStage({
  name: 'forest-trees',
  tasksOption: 'maps',
  tasksPerWorker: 4,
  uncached: true,
  remedy: 'pass --grow levels',
  cost: (trees, { each }: { readonly growth: Growth; readonly each: TreeCost }) => ({
    seconds: trees * each.seconds,
    bytes: each.fixedBytes + trees * each.bytes,
    // The chunks that filled the bag, until they are collected.
    estimatedBytes: each.fixedBytes / 8,
    writes: [{ count: 1, bytes: trees * each.bytes }],
  }),
  halve: ({ left, right }: Pair<readonly Chunk[], Range>) => halveRange(right)?.map((half) => ({ left, right: half })),
  async run({ left: chunks, right: trees }, { growth }, context) {
    const grow = treeGrower(await bagOf(context, chunks, growth), growth);
    const grown = Array.from({ length: trees.end - trees.start }, (_, i) => grow(trees.start + i));
    return context.put(grown.filter((tree) => tree !== undefined));
  },
});

/** The tasks follow from `planned`, the shape before the bins were known, as they do in a plan. */
export async function growWholeTrees(
  flow: Flow,
  binned: BinnedRows,
  growth: Growth,
  planned: Shape,
  count: number,
): Promise<GrownTree[]> {
  const [all, trees] = [byChunk(binned).into(1), numbered(count)];
  const args = { growth, each: treeCost(binned.rows, planned, flow.resources) };
  const { outputs } = await map(flow, growTrees, cross(all, partition(flow, growTrees, trees, args)), args);
  const grown: GrownTree[][] = [];
  for await (const some of fetched(flow, outputs)) grown.push(some);
  return grown.flat();
}
