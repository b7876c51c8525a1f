/**
 * The shuffle: each map writes a block for each reducer, all in one object that ends with their index. The driver
 * passes on one reference for each map, and keeps nothing for each pair of tasks. Where the pairs are so many that
 * their requests would cost more than their data, a wave of exchanges regroups the blocks first.
 */

import type { Objects, Ref, Spare, WorkerContext } from '../core/engine/task.ts';
import type { Flow, ObjectRun } from '../core/jobs/flow.ts';
import { totalVolume } from '../core/jobs/forecast.ts';
import { sum } from '../core/math/numbers.ts';
import type { Range } from '../core/math/range.ts';
import { lowerBound, overlaps } from '../core/math/range.ts';
import { pooled } from '../core/runtime/pool.ts';
import { MEGABYTE } from '../core/text/wording.ts';
import { PER_SECOND } from '../kernels/speeds.ts';
import type { Dataset, Pair } from './dataset.ts';
import { cross, itemList, NO_READING, numbered } from './dataset.ts';
import { taskRoom } from './sizing.ts';
import type { Mapped, Stage } from './stage.ts';
import { defineStage, FETCHES_AT_ONCE, fetched, map } from './stage.ts';

/** An index of so few blocks goes back with the task's output, which saves each reducer a request. */
const MAX_INLINE_BLOCKS = 16;
/** An exchange is for more blocks than this, of less than this size, and must save at least half of their requests. */
const MIN_EXCHANGED_BLOCKS = 2 ** 14;
const MAX_EXCHANGED_BLOCK_BYTES = MEGABYTE / 4;

/** For each block: its object among `keys`, its start, its end and its checksum. */
interface BlockIndex {
  readonly keys: readonly string[];
  readonly entries: Float64Array;
}

/** What one map wrote, for the reducers from `start` up to `end`. */
export interface ShuffleOutput<T> extends Range {
  readonly index: readonly Ref<T>[] | Ref<BlockIndex>;
  readonly objects: ObjectRun;
}

/** Where one reducer's blocks are, in the order of the maps. */
export interface Inbox<T> {
  readonly reducer: number;
  readonly sources: readonly (Ref<T> | ShuffleOutput<T>)[];
  /** Set after an exchange: each source then holds a list of blocks. */
  readonly exchanged?: boolean;
}

/** A wave's shuffle outputs. `fanOut` is the mean number of reducers that a map writes to, if not all. */
export type Shuffled<T> = Pick<Mapped<ShuffleOutput<T>>, 'outputs' | 'tasks'> & { readonly fanOut?: number };

function packIndex(refs: readonly Ref<unknown>[]): BlockIndex {
  const keys = [...new Set(refs.map(({ key }) => key))];
  const entries = refs.flatMap(({ key, start, end, crc32 }) => [keys.indexOf(key), start, end, crc32]);
  return { keys, entries: Float64Array.from(entries) };
}

/**
 * Writes a block for each reducer from `first` on. A map whose blocks outgrow its memory stores the first of them
 * itself, with `putEach`, and gives those as `spilled`.
 */
export async function writeShuffle<T>(
  context: WorkerContext,
  blocks: readonly T[],
  first = 0,
  spilled: readonly Ref<T>[] = [],
): Promise<ShuffleOutput<T>> {
  const count = spilled.length + blocks.length;
  const reducers = { start: first, end: first + count };
  const earlier = new Set(spilled.map(({ key }) => key)).size;
  if (count > MAX_INLINE_BLOCKS) {
    const index = await context.putIndexed(blocks, (refs) => packIndex([...spilled, ...refs]));
    return { ...reducers, index, objects: { key: index.key, earlier } };
  }
  const index = [...spilled, ...(await context.putEach(blocks))];
  return { ...reducers, index, objects: { key: index[count - 1].key, earlier } };
}

/** The blocks that a map wrote for those of some reducers that it wrote to. */
async function refsFor<T>(objects: Objects, output: ShuffleOutput<T>, reducers: Range): Promise<Ref<T>[]> {
  const [first, end] = [Math.max(reducers.start, output.start), Math.min(reducers.end, output.end)].map(
    (at) => at - output.start,
  );
  if (!('key' in output.index)) return output.index.slice(first, end);
  const { keys, entries } = await objects.get(output.index);
  return Array.from({ length: end - first }, (_, i) => {
    const [object, start, stop, crc32] = entries.subarray(4 * (first + i));
    return { key: keys[object], start, end: stop, crc32 };
  });
}

/** A reducer's blocks in the order of the maps, and the bytes that they are stored in. `spare` is as in `fetched`. */
export async function readShuffle<T>(
  objects: Objects,
  { reducer, sources, exchanged }: Inbox<T>,
  spare?: Spare,
): Promise<AsyncIterable<T> & { readonly bytes: number }> {
  const refs = await pooled(sources, FETCHES_AT_ONCE, async (source) =>
    'index' in source ? (await refsFor(objects, source, { start: reducer, end: reducer + 1 }))[0] : source,
  );
  return {
    bytes: sum(refs.map(({ start, end }) => end - start)),
    async *[Symbol.asyncIterator]() {
      for await (const value of fetched(objects, refs, spare)) yield* exchanged ? (value as T[]) : [value];
    },
  };
}

/** Takes what some maps wrote for some reducers, and writes it again with one list of blocks for each reducer. */
export const exchange = defineStage({
  name: 'exchange',
  phase: 'reduce',
  uncached: true,
  cost: (bytes) => ({ seconds: bytes / PER_SECOND.copiedBytes, bytes: 2 * bytes, writes: [{ count: 1, bytes }] }),
  async run({ left: reducers, right: maps }: Pair<Range, readonly ShuffleOutput<unknown>[]>, _: undefined, context) {
    const lists = Array.from({ length: reducers.end - reducers.start }, (): unknown[] => []);
    const wanted = maps.filter((output) => overlaps(output, reducers));
    const byMap = await pooled(wanted, FETCHES_AT_ONCE, async (output) => {
      const refs = await refsFor(context, output, reducers);
      const blocks: unknown[] = [];
      for (const object of new Set(refs.map(({ key }) => key)))
        blocks.push(...(await context.getAdjacent(refs.filter(({ key }) => key === object))));
      return blocks;
    });
    for (const [map, blocks] of byMap.entries())
      for (const [i, block] of blocks.entries()) lists[Math.max(0, wanted[map].start - reducers.start) + i].push(block);
    return writeShuffle(context, lists, reducers.start);
  },
});

/** The requests that reading one block takes. */
const readsPerBlock = (fanOut: number): number => (fanOut > MAX_INLINE_BLOCKS ? 2 : 1);

/** With √R groups of the R reducers, M maps take about 2 M √R requests in place of M R. */
async function exchangeIfWorthwhile<T>(
  flow: Flow,
  mapped: Shuffled<T>,
  reducers: number,
  bytes: number,
): Promise<Shuffled<T>> {
  const { outputs, tasks: maps, fanOut = reducers } = mapped;
  const blocks = maps * reducers;
  if (fanOut < reducers || blocks <= MIN_EXCHANGED_BLOCKS || bytes / blocks > MAX_EXCHANGED_BLOCK_BYTES) return mapped;
  const groups = Math.ceil(Math.sqrt(reducers));
  const batches = Math.ceil(Math.max(maps / groups, (3 * bytes) / groups / taskRoom(flow.resources)));
  if (2 * (maps * groups + batches * reducers) > blocks) return mapped;

  const volume = { count: readsPerBlock(reducers) * maps, bytes: bytes / groups };
  const list = itemList(outputs, { count: maps, units: volume.bytes, readingFor: () => ({ ...NO_READING, volume }) });
  const exchanged = await map(flow, exchange, cross(numbered(reducers).into(groups), list.into(batches)), undefined);
  await freeShuffle(flow, mapped);
  return { ...(exchanged as Mapped<ShuffleOutput<T>>), fanOut: reducers / groups };
}

export function freeShuffle(flow: Flow, { outputs }: Pick<Shuffled<unknown>, 'outputs'>): Promise<void> {
  return flow.free(outputs.map(({ objects }) => objects));
}

/** Adjacent reducers that read from the same maps share one list of them. */
export function inboxesOf<T>(outputs: readonly ShuffleOutput<T>[], reducers: number): Inbox<T>[] {
  const edges = Float64Array.from(new Set([0, reducers, ...outputs.flatMap(({ start, end }) => [start, end])])).sort();
  const between = Array.from(edges.subarray(1), (): ShuffleOutput<T>[] => []);
  for (const output of outputs)
    for (let at = lowerBound(edges, output.start); edges[at] < output.end; at++) between[at].push(output);
  return between.flatMap((maps, at) => {
    const anyInline = maps.some(({ index }) => !('key' in index));
    return Array.from({ length: edges[at + 1] - edges[at] }, (_, i) => {
      const reducer = edges[at] + i;
      const sources = anyInline
        ? maps.map((each) => ('key' in each.index ? each : each.index[reducer - each.start]))
        : maps;
      return { reducer, sources };
    });
  });
}

/** Runs a task for each share of `keys` on the blocks that the maps of some waves wrote for it, and then frees those. */
export async function reduce<T, Keys extends object, Args, Output>(
  flow: Flow,
  stage: Stage<Keys & { readonly inbox: Inbox<T> }, Args, Output>,
  waves: readonly Shuffled<T>[],
  keys: Dataset<Keys>,
  args: Args,
): Promise<Mapped<Output>> {
  const { tasks: reducers, reading } = keys;
  const maps = sum(waves.map(({ tasks }) => tasks));
  const mapped = { ...waves[0], tasks: maps, outputs: waves.flatMap(({ outputs }) => outputs) };
  const { shuffledBytes = 0 } = stage.definition.cost(keys.units / reducers, args, 1);
  const shuffled = await exchangeIfWorthwhile(flow, mapped, reducers, reducers * shuffledBytes);
  const { tasks, fanOut = reducers } = shuffled;
  const [blocks, exchanged] = [Math.round(tasks * fanOut), shuffled !== mapped];
  const dataset = {
    ...keys,
    reading: { ...reading, volume: totalVolume([reading.volume, { count: blocks * readsPerBlock(fanOut), bytes: 0 }]) },
    shares() {
      const inboxes = inboxesOf(shuffled.outputs, reducers);
      return keys.shares().map((share, i) => ({ ...share, inbox: { ...inboxes[i], exchanged } }));
    },
  };
  const reduced = await map(flow, stage, dataset, args, fanOut > MAX_INLINE_BLOCKS ? 0 : blocks);
  await freeShuffle(flow, shuffled);
  return reduced;
}
