/** One level of growth on rows that fit no single task: maps count histograms, and reducers add them up and choose. */

import { halveList } from '../../core/engine/halves.ts';
import type { Effort, Objects, Ref, Task } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { type Bag, figureCount, type Histogram, type PartialTree } from '../../kernels/bag.ts';
import { fetched } from '../../ml/prepare/shuffle.ts';
import { bagOf, type Chunk } from './binned.ts';
import { bagKey, coordinateDrawer, type Growth } from './growth.ts';
import { type Decision, NO_SPLIT, Splitter } from './splitter.ts';

export interface Frontier extends PartialTree {
  readonly tree: number;
  /** Of each open node. */
  readonly keys: Int32Array;
  /** 1 for each open node that none of its drawn coordinates could split, so that it is the turn of its reserve. */
  readonly retried: Uint8Array;
}

/** A range of the open nodes of one tree. */
export interface Piece extends Range {
  readonly frontier: Frontier;
}

/** The open nodes of one reducer, and how many histograms they have. */
export interface Lot {
  readonly pieces: Ref<Piece[]>;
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

function lotCounter(objects: Objects, bag: Bag, growth: Growth): (lot: Lot) => Promise<Cells> {
  const [draw, figures] = [coordinateDrawer(growth), figureCount(growth)];
  const size = growth.bins * figures;
  let routed: { readonly tree: number; readonly starts: Int32Array } | undefined;
  let room: Cells = { places: new Int32Array(0), values: new Float64Array(0) };
  return async ({ histograms, ...lot }) => {
    const pieces = await objects.get(lot.pieces);
    const most = Math.min(histograms * size, pieces.length * bag.count * growth.reserve * Math.min(figures, 3));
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
    const count = lotCounter(context, await bagOf(context, chunks, growth), growth);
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

  split: (input) =>
    halveList(
      input.lots,
      (lots) => ({ ...input, lots }),
      (a, b) => [...a, ...b],
    ),
};

/** The decisions on a lot's nodes, one after another: the coordinate, bin and gain, the totals, and the left side. */
export function* decisionsIn(packed: Float64Array, figures: number): Generator<Decision> {
  for (let at = 0; at < packed.length; at += 3 + 2 * figures) {
    const [totals, left] = [at + 3, at + 3 + figures].map((start) => packed.subarray(start, start + figures));
    yield { coordinate: packed[at] | 0, bin: packed[at + 1] | 0, gain: packed[at + 2], totals, left };
  }
}

/** Returns a function that gives each of the lot's histograms, until it is next called. */
async function addUp(
  objects: Objects,
  counted: readonly Ref<Cells>[],
  { histograms }: Lot,
  growth: Growth,
): Promise<(n: number) => Histogram> {
  const [{ bins }, figures] = [growth, figureCount(growth)];
  const [all, used] = [new Float64Array(histograms * bins * figures), new Uint8Array(histograms * bins)];
  for await (const { places, values } of fetched(objects, counted)) {
    for (let at = 0; at < places.length; at++) {
      all[places[at]] += values[at];
      used[(places[at] / figures) | 0] = 1;
    }
  }
  const occupied = new Int32Array(bins);
  return (n) => {
    let length = 0;
    for (let bin = 0; bin < bins; bin++) if (used[n * bins + bin]) occupied[length++] = bin;
    return { cells: all.subarray(n * bins * figures, (n + 1) * bins * figures), occupied, length };
  };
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
    const [splitter, draw, figures] = [new Splitter(growth), coordinateDrawer(growth), figureCount(growth)];
    const histogramAt = await addUp(context, counted, lot, growth);
    const pieces = await context.get(lot.pieces);
    const packed = new Float64Array(sum(pieces.map(({ start, end }) => end - start)) * (3 + 2 * figures));
    let [first, at] = [0, 0];
    for (const piece of pieces) {
      const { keys, retried } = piece.frontier;
      for (let slot = piece.start; slot < piece.end; slot++, at += 3 + 2 * figures) {
        const [from, to] = turnOf(growth, retried[slot]);
        const coordinates = draw(keys[slot], to);
        splitter.begin();
        for (let i = from; i < to; i++, first++) {
          if (retried[slot] && splitter.coordinate !== NO_SPLIT) continue;
          splitter.consider(coordinates[i], histogramAt(first));
        }
        packed.set([splitter.coordinate, splitter.bin, splitter.gain], at);
        packed.set(splitter.totals, at + 3);
        packed.set(splitter.left, at + 3 + figures);
      }
    }
    return context.put(packed);
  },
};
