/** One level of growth on rows that fit no single task: maps count histograms, and reducers add them up and choose. */

import type { Objects, Ref } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import type { Pair } from '../../dataflow/dataset.ts';
import { halveList } from '../../dataflow/dataset.ts';
import type { Inbox } from '../../dataflow/shuffle.ts';
import { readShuffle, SpillingShuffleWriter } from '../../dataflow/shuffle.ts';
import { defineStage } from '../../dataflow/stage.ts';
import { type Bag, bagBytes, type Histogram, type PartialTree, statCount } from '../../kernels/bag.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { bagOf, type Chunk } from './binned.ts';
import type { Shape } from './growth.ts';
import { bagKey, coordinateDrawer, DRAWN_SHARE, type Growth } from './growth.ts';
import { type Decision, NO_SPLIT, Splitter } from './splitter.ts';

export interface Frontier extends PartialTree {
  readonly tree: number;
  /** Of each open node. */
  readonly keys: Int32Array;
  /** 1 if no sampled coordinate gave the node a split; its fallback coordinates are tried next. */
  readonly retried: Uint8Array;
}

/** A range of the open nodes of one tree. */
export interface Piece extends Range {
  readonly frontier: Frontier;
}

/** The open nodes of one reducer, and how many histograms they have. */
export interface NodeBatch {
  /** The reducer's number. */
  readonly number: number;
  readonly pieces: Ref<Piece[]>;
  readonly histograms: number;
}

/** The cells that are not 0, of a batch's histograms laid end to end. */
interface Cells {
  readonly places: Int32Array;
  readonly values: Float64Array;
}

/** The positions in a node's order of the coordinates to try. */
export function turnOf({ drawn, reserve }: Growth, retried: number): [first: number, end: number] {
  return retried ? [drawn, reserve] : [0, drawn];
}

function batchCounter(objects: Objects, bag: Bag, growth: Growth): (batch: NodeBatch) => Promise<Cells> {
  const [draw, stats] = [coordinateDrawer(growth), statCount(growth)];
  const size = growth.bins * stats;
  let routed: { readonly tree: number; readonly starts: Int32Array } | undefined;
  let room: Cells = { places: new Int32Array(0), values: new Float64Array(0) };
  return async ({ histograms, ...batch }) => {
    const pieces = await objects.get(batch.pieces);
    const most = Math.min(histograms * size, pieces.length * bag.count * growth.reserve * Math.min(stats, 3));
    if (room.places.length < most) room = { places: new Int32Array(most), values: new Float64Array(most) };
    const { places, values } = room;
    let [length, first] = [0, 0];
    for (const piece of pieces) {
      const { frontier } = piece;
      if (routed?.tree !== frontier.tree)
        routed = { tree: frontier.tree, starts: bag.route(bagKey(growth, frontier.tree), frontier) };
      const { starts } = routed;
      for (let slot = piece.start; slot < piece.end; slot++) {
        const [from, to] = turnOf(growth, frontier.retried[slot]);
        const coordinates = draw(frontier.keys[slot], starts[slot] < starts[slot + 1] ? to : 0);
        for (let i = from; i < to; i++, first += size) {
          if (starts[slot] === starts[slot + 1]) continue;
          const { cells, occupied, length: bins } = bag.histogram(starts[slot], starts[slot + 1], coordinates[i]);
          for (let at = 0; at < bins; at++) {
            for (let cell = occupied[at] * stats; cell < (occupied[at] + 1) * stats; cell++) {
              if (cells[cell] === 0) continue;
              places[length] = first + cell;
              values[length++] = cells[cell];
            }
          }
        }
      }
    }
    return { places: places.slice(0, length), values: values.slice(0, length) };
  };
}

export interface LevelArgs {
  readonly growth: Growth;
  /** The growing trees, and the histograms of all their open nodes. */
  readonly trees: number;
  readonly histograms: number;
  /** The shares that the rows are in, and the rows of each. */
  readonly shares: number;
  readonly rows: number;
  /** What a map holds of the chunks, and of its output before it stores that. */
  readonly chunkBytes: number;
  readonly heldBytes: number;
}

export function histogramBytes(shape: Shape): number {
  return 8 * shape.bins * statCount(shape);
}

/** What one share of the rows sends of so many histograms: their cells that are not 0, each in 12 bytes. */
function sentBytes(histograms: number, { growth, ...level }: LevelArgs): number {
  const fromRows = 12 * level.trees * level.rows * growth.drawn * (growth.classes > 0 ? 1 : 3);
  return Math.min(1.5 * histograms * histogramBytes(growth), (fromRows * histograms) / level.histograms);
}

function batchBytes(histograms: number, { growth }: LevelArgs): number {
  return Math.max(histograms, growth.drawn, growth.reserve - growth.drawn) * histogramBytes(growth);
}

/** Its units are histograms. */
export const countLevel = defineStage({
  name: 'forest-count',
  subject: ({ rows }: LevelArgs) => `Counting a level of trees on ${counted(rows, 'row')}`,
  remedy: 'lower --bins or --node-features, or raise any --maps',
  cost(histograms, args, batches) {
    const { growth, rows, heldBytes } = args;
    const [trees, sent] = [(args.trees * histograms) / args.histograms, sentBytes(histograms, args)];
    const cells = trees * rows * DRAWN_SHARE * (Math.log2(2 + args.histograms / args.trees) + growth.drawn + 4);
    return {
      seconds:
        (trees * rows) / PER_SECOND.drawnRows +
        (cells + sent / 12 + histograms * growth.bins) / PER_SECOND.histogramCells,
      bytes:
        bagBytes(rows, growth) +
        args.chunkBytes +
        3 * batchBytes(histograms / batches, args) +
        Math.min(heldBytes, sentBytes(args.histograms, args)),
      writes: [{ count: Math.ceil(sent / heldBytes), bytes: sent }],
    };
  },
  halve: ({ left, right }: Pair<readonly Chunk[], readonly NodeBatch[]>) =>
    halveList(right)?.map((half) => ({ left, right: half })),
  async run({ left: chunks, right: batches }, { growth, heldBytes }, context) {
    const count = batchCounter(context, await bagOf(context, chunks, growth), growth);
    const writer = new SpillingShuffleWriter<Cells>(context, heldBytes, ({ places }) => 12 * places.length);
    for (const batch of batches) await writer.add(() => count(batch));
    return writer.finish(batches[0].number);
  },
});

/** The decisions on a batch's nodes, one after another: the coordinate, bin and gain, the totals, and the left side. */
export function* decisionsIn(packed: Float64Array, stats: number): Generator<Decision> {
  for (let at = 0; at < packed.length; at += 3 + 2 * stats) {
    const [totals, left] = [at + 3, at + 3 + stats].map((start) => packed.subarray(start, start + stats));
    yield { coordinate: packed[at] | 0, bin: packed[at + 1] | 0, gain: packed[at + 2], totals, left };
  }
}

/** Returns a function that gives each of the batch's histograms, until it is next called. */
async function addUp(
  objects: Objects,
  { histograms, inbox }: NodeBatch & { readonly inbox: Inbox<Cells> },
  growth: Growth,
): Promise<(n: number) => Histogram> {
  const [{ bins }, stats] = [growth, statCount(growth)];
  const [all, used] = [new Float64Array(histograms * bins * stats), new Uint8Array(histograms * bins)];
  for await (const { places, values } of await readShuffle(objects, inbox)) {
    for (let at = 0; at < places.length; at++) {
      all[places[at]] += values[at];
      used[(places[at] / stats) | 0] = 1;
    }
  }
  const occupied = new Int32Array(bins);
  return (n) => {
    let length = 0;
    for (let bin = 0; bin < bins; bin++) if (used[n * bins + bin]) occupied[length++] = bin;
    return { cells: all.subarray(n * bins * stats, (n + 1) * bins * stats), occupied, length };
  };
}

export const chooseSplits = defineStage({
  name: 'forest-choose',
  phase: 'reduce',
  uncached: true,
  cost(histograms, args: LevelArgs) {
    const { growth, shares } = args;
    const shuffledBytes = shares * sentBytes(histograms, args);
    return {
      seconds: (shuffledBytes / 12 + (histograms * histogramBytes(growth)) / 4) / PER_SECOND.histogramCells,
      bytes: 4 * batchBytes(histograms, args),
      shuffledBytes,
      writes: [{ count: 1, bytes: ((8 * histograms) / growth.drawn) * (3 + 2 * statCount(growth)) }],
    };
  },
  async run(batch: NodeBatch & { readonly inbox: Inbox<Cells> }, { growth }, context) {
    const [splitter, draw, stats] = [new Splitter(growth), coordinateDrawer(growth), statCount(growth)];
    const histogramAt = await addUp(context, batch, growth);
    const pieces = await context.get(batch.pieces);
    const packed = new Float64Array(sum(pieces.map(({ start, end }) => end - start)) * (3 + 2 * stats));
    let [first, at] = [0, 0];
    for (const piece of pieces) {
      const { keys, retried } = piece.frontier;
      for (let slot = piece.start; slot < piece.end; slot++, at += 3 + 2 * stats) {
        const [from, to] = turnOf(growth, retried[slot]);
        const coordinates = draw(keys[slot], to);
        splitter.begin();
        for (let i = from; i < to; i++, first++) {
          if (retried[slot] && splitter.coordinate !== NO_SPLIT) continue;
          splitter.consider(coordinates[i], histogramAt(first));
        }
        packed.set([splitter.coordinate, splitter.bin, splitter.gain], at);
        packed.set(splitter.totals, at + 3);
        packed.set(splitter.left, at + 3 + stats);
      }
    }
    return context.put(packed);
  },
});
