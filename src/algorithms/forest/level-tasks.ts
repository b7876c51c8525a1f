/** One level of growth on rows that fit no single task: maps count histograms, and reducers add them up and choose. */
import { sum } from '../../core/numbers.ts';
import type { Effort, Objects, Ref, Task } from '../../core/task.ts';
import { fetched } from '../prepare/shuffle.ts';
import { Bag } from './bag.ts';
import type { Chunk } from './binned.ts';
import { coordinateDrawer, figureCount, type Growth } from './growth.ts';
import { Histogram } from './histogram.ts';
import { ROOT } from './sapling.ts';
import { type Decision, NO_SPLIT, Splitter } from './splitter.ts';

/** A tree so far, and its open nodes. */
export interface Frontier {
  readonly tree: number;
  readonly coordinates: Int32Array;
  readonly bins: Int16Array;
  readonly links: Int32Array;
  readonly open: Int32Array;
  readonly keys: Int32Array;
  /** 1 for each open node that none of its drawn coordinates could split, so that it is the turn of its reserve. */
  readonly retried: Uint8Array;
}

/** The open nodes of one reducer, as ranges of those of some trees, and how many histograms they have. */
export interface Lot {
  readonly pieces: readonly { readonly frontier: Ref<Frontier>; readonly start: number; readonly end: number }[];
  readonly histograms: number;
}

/** The cells that are not 0, of a lot's histograms laid end to end. */
export interface Cells {
  readonly places: Int32Array;
  readonly values: Float64Array;
}

/** The positions in a node's order of the coordinates to try. */
export function turnOf({ drawn, reserve }: Growth, retried: number): [first: number, end: number] {
  return retried ? [drawn, reserve] : [0, drawn];
}

/** Sorts a tree's sample by open node, and returns where each one's rows start. */
function route(bag: Bag, { tree, coordinates, bins, links, open }: Frontier): Int32Array {
  const slotOf = new Int32Array(coordinates.length).fill(-1);
  for (let slot = 0; slot < open.length; slot++) slotOf[open[slot]] = slot;
  const slots = new Int32Array(bag.draw(tree));
  const { order, count, bins: binned } = bag;
  for (let at = 0; at < slots.length; at++) {
    let node = ROOT;
    while (coordinates[node] >= 0)
      node = links[node] + ((bins[node] - binned[coordinates[node] * count + order[at]]) >>> 31);
    slots[at] = slotOf[node];
  }
  return bag.sort(slots, open.length);
}

function lotCounter(objects: Objects, bag: Bag, growth: Growth): (lot: Lot) => Promise<Cells> {
  const [histogram, draw, figures] = [new Histogram(growth), coordinateDrawer(growth), figureCount(growth)];
  const { cells, occupied } = histogram;
  let routed: { readonly at: number; readonly frontier: Frontier; readonly starts: Int32Array } | undefined;
  let room: Cells = { places: new Int32Array(0), values: new Float64Array(0) };
  return async ({ pieces, histograms }) => {
    const most = Math.min(histograms * cells.length, pieces.length * bag.count * growth.reserve * Math.min(figures, 3));
    if (room.places.length < most) room = { places: new Int32Array(most), values: new Float64Array(most) };
    const { places, values } = room;
    let [length, first] = [0, 0];
    for (const piece of pieces) {
      if (routed?.at !== piece.frontier.start) {
        const frontier = await objects.get(piece.frontier);
        routed = { at: piece.frontier.start, frontier, starts: route(bag, frontier) };
      }
      const { frontier, starts } = routed;
      for (let slot = piece.start; slot < piece.end; slot++) {
        const [from, to] = turnOf(growth, frontier.retried[slot]);
        const coordinates = draw(frontier.keys[slot], starts[slot] < starts[slot + 1] ? to : 0);
        for (let i = from; i < to; i++, first += cells.length) {
          if (starts[slot] === starts[slot + 1]) continue;
          histogram.count(bag, starts[slot], starts[slot + 1], coordinates[i]);
          for (let at = 0; at < histogram.length; at++) {
            for (let cell = occupied[at] * figures; cell < (occupied[at] + 1) * figures; cell++) {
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

interface CountInput {
  readonly chunks: readonly Chunk[];
  readonly growth: Growth;
  readonly lots: readonly Lot[];
  /** What it holds of its output before it stores that. */
  readonly heldBytes: number;
  readonly effort: Effort;
}

export const countLevel: Task<CountInput, Ref<Cells>[]> = {
  name: 'forest-count',
  phase: 'map',
  effort: ({ effort }) => effort,

  async run({ chunks, growth, lots, heldBytes }, context) {
    const count = lotCounter(context, await Bag.of(context, chunks, growth), growth);
    const stored: Ref<Cells>[] = [];
    let held: Cells[] = [];
    for (const [i, lot] of lots.entries()) {
      held.push(await count(lot));
      if (i < lots.length - 1 && 12 * sum(held.map(({ places }) => places.length)) < heldBytes) continue;
      stored.push(...(await context.putEach(held)));
      held = [];
    }
    return stored;
  },

  split(input) {
    const middle = input.lots.length >> 1;
    if (middle === 0) return undefined;
    const [first, second] = [input.lots.slice(0, middle), input.lots.slice(middle)].map((lots) => ({ ...input, lots }));
    return { inputs: [first, second], join: (a, b) => [...a, ...b] };
  },
};

/** The decisions on a lot's nodes, one after another: the coordinate, bin and gain, the totals, and the left side. */
export function* decisionsIn(packed: Float64Array, figures: number): Generator<Decision> {
  for (let at = 0; at < packed.length; at += 3 + 2 * figures) {
    const [totals, left] = [at + 3, at + 3 + figures].map((start) => packed.subarray(start, start + figures));
    yield { coordinate: packed[at] | 0, bin: packed[at + 1] | 0, gain: packed[at + 2], totals, left };
  }
}

interface ChooseInput {
  readonly growth: Growth;
  readonly lot: Lot;
  readonly counted: readonly Ref<Cells>[];
  readonly effort: Effort;
}

export const chooseSplits: Task<ChooseInput, Ref<Float64Array>> = {
  name: 'forest-choose',
  phase: 'reduce',
  uncached: true,
  effort: ({ effort }) => effort,

  async run({ growth, lot, counted }, context) {
    const [histogram, splitter, draw] = [new Histogram(growth), new Splitter(growth), coordinateDrawer(growth)];
    const all = new Float64Array(lot.histograms * histogram.cells.length);
    for await (const { places, values } of fetched(context, counted))
      for (let at = 0; at < places.length; at++) all[places[at]] += values[at];

    const figures = figureCount(growth);
    const packed = new Float64Array(sum(lot.pieces.map(({ start, end }) => end - start)) * (3 + 2 * figures));
    let [first, at] = [0, 0];
    for (const piece of lot.pieces) {
      const { keys, retried } = await context.get(piece.frontier);
      for (let slot = piece.start; slot < piece.end; slot++, at += 3 + 2 * figures) {
        const [from, to] = turnOf(growth, retried[slot]);
        const coordinates = draw(keys[slot], to);
        splitter.begin();
        for (let i = from; i < to; i++, first += histogram.cells.length) {
          if (retried[slot] && splitter.coordinate !== NO_SPLIT) continue;
          histogram.load(all, first);
          splitter.consider(coordinates[i], histogram);
        }
        packed.set([splitter.coordinate, splitter.bin, splitter.gain], at);
        packed.set(splitter.totals, at + 3);
        packed.set(splitter.left, at + 3 + figures);
      }
    }
    return context.put(packed);
  },
};
