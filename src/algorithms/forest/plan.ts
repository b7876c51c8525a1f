/** How a forest's work is divided among tasks. It is a pure function of sizes, and has no bearing on the forest. */

import type { Effort, Resources } from '../../core/engine/task.ts';
import { clamp } from '../../core/math/numbers.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import { bagBytes, figureCount } from '../../kernels/bag.ts';
import { kernelRoom, refuseOversize, unforce } from '../../ml/prepare/room.ts';
import { taskCount } from '../../ml/prepare/task-count.ts';
import { binnedBytes, chunkRows } from './binned.ts';
import type { Shape } from './growth.ts';
import type { ForestParams } from './params.ts';

/** Rough times of one core: to bin a value, to draw a row, to count it in a histogram, and to look at one cell. */
const SECONDS = { bin: 1.5e-8, draw: 8e-9, count: 2e-9, cell: 2e-9 };
const DRAWN_SHARE = 1 - Math.exp(-1);
/** A node while its tree grows, and once that is finished. */
const BYTES_PER_NODE = { growing: 120, ofClasses: 20, ofNumbers: 14 };
/** Of a task's memory in a level: the rows, and the histograms of a lot. */
const ROW_SHARE = 0.5;
const LOT_SHARE = 1 / 16;
const MAX_LOT_BYTES = 32 * MEGABYTE;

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

function histogramBytes(shape: Shape): number {
  return 8 * shape.bins * figureCount(shape);
}

function chunkBytes(rows: number, { width }: Shape, { taskBytes }: Resources): number {
  return binnedBytes(Math.min(rows, chunkRows(width, taskBytes)), width);
}

export interface TreePlan {
  readonly tasks: number;
  readonly effort: Required<Effort>;
}

export function planBinning(
  rows: number,
  shape: Shape,
  reading: { stored: number; bytes: number },
  resources: Resources,
): TreePlan {
  const seconds = rows * shape.width * SECONDS.bin;
  const work = { seconds, moved: reading.stored, bytes: 0, room: 1, sets: 1, perWorker: 1 };
  const tasks = Math.min(rows, resources.maps ?? taskCount(work, resources));
  return { tasks, effort: { seconds: seconds / tasks, bytes: reading.bytes + 2 * chunkBytes(rows, shape, resources) } };
}

/** Undefined if the trees are to grow by levels. */
export function planWholeTrees(
  rows: number,
  shape: Shape,
  { trees, grow }: ForestParams,
  resources: Resources,
): TreePlan | undefined {
  const nodes = nodesOf(rows, shape);
  const counts = DRAWN_SHARE * rows * depthOf(rows, shape) * (shape.drawn + 2);
  const seconds = rows * SECONDS.draw + counts * SECONDS.count + nodes * shape.drawn * shape.bins * SECONDS.cell;
  const fixed = bagBytes(rows, shape) + 2 * chunkBytes(rows, shape, resources) + BYTES_PER_NODE.growing * nodes;
  const [each, room] = [forestBytes(rows, 1, shape), kernelRoom(resources)];
  if (grow === 'levels' || (grow === 'auto' && (fixed + each > room || seconds > 4 * resources.maxTaskSeconds)))
    return undefined;
  refuseOversize(`Growing a whole tree from ${counted(rows, 'row')}`, fixed + each, room, {
    remedy: 'pass --grow levels',
  });
  const work = { seconds: trees * seconds, moved: 0, bytes: trees * each, room: room - fixed, sets: 1, perWorker: 4 };
  const forMemory = Math.ceil(trees / Math.floor(work.room / each));
  const tasks = clamp(resources.maps ?? taskCount(work, resources), forMemory, trees);
  const own = Math.ceil(trees / tasks);
  return { tasks, effort: { seconds: own * seconds, bytes: fixed + own * each } };
}

/** The maps that divide the rows among them in each level. Each more sends its own copy of every histogram. */
export function rowShares(rows: number, shape: Shape, resources: Resources): number {
  const bytes = bagBytes(rows, shape);
  return resources.maps ?? Math.ceil(bytes / (ROW_SHARE * kernelRoom(resources)));
}

function lotRoom({ taskBytes }: Resources): number {
  return Math.min(MAX_LOT_BYTES, LOT_SHARE * taskBytes);
}

/** The histograms of one reducer. */
export function lotSize(histograms: number, shape: Shape, resources: Resources): number {
  const most = lotRoom(resources) / histogramBytes(shape);
  // Lots are also what the maps of one share of the rows divide among them.
  return Math.ceil(Math.min(most, histograms / (resources.reducers ?? resources.workers)));
}

export interface LevelSize extends Readonly<Record<'rows' | 'shares' | 'trees' | 'histograms' | 'lots', number>> {}

export interface LevelPlan {
  /** The maps of each share of the rows, which divide the lots among them. */
  readonly groups: number;
  readonly heldBytes: number;
  /** What all the maps send. */
  readonly sentBytes: number;
  readonly count: Required<Effort>;
  readonly choose: Required<Effort>;
}

export function planLevel(
  { rows, shares, trees, histograms, lots }: LevelSize,
  shape: Shape,
  resources: Resources,
): LevelPlan {
  const own = Math.ceil(rows / shares);
  const dense = histograms * histogramBytes(shape);
  const perRow = SECONDS.draw + DRAWN_SHARE * (Math.log2(2 + histograms / trees) + shape.drawn + 4) * SECONDS.count;
  const sent = Math.min(1.5 * dense, 12 * trees * own * shape.drawn * (shape.classes > 0 ? 1 : 3));
  const seconds = trees * own * perRow + (sent / 12 + histograms * shape.bins) * SECONDS.cell;
  const work = { seconds, moved: sent, bytes: 0, room: 1, sets: shares, perWorker: 1 };
  const groups = Math.min(lots, taskCount(work, resources));

  const lotBytes = Math.max(dense / lots, Math.max(shape.drawn, shape.reserve - shape.drawn) * histogramBytes(shape));
  const heldBytes = lotRoom(resources);
  const bytes = bagBytes(own, shape) + 2 * chunkBytes(own, shape, resources) + 3 * lotBytes + Math.min(heldBytes, sent);
  refuseOversize(`Counting a level of trees on ${counted(own, 'row')}`, bytes, kernelRoom(resources), {
    remedy: unforce(resources.maps !== undefined && '--maps') ?? 'lower --bins or --node-features',
  });
  return {
    groups,
    heldBytes,
    sentBytes: shares * sent,
    count: { seconds: seconds / groups, bytes },
    choose: { seconds: (((shares * sent) / 12 + dense / 4) * SECONDS.cell) / lots, bytes: 4 * lotBytes },
  };
}
