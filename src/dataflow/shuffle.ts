/**
 * The shuffle: each map writes a block for each reducer, all in one object that ends with their index. The driver
 * passes on one reference for each map, and keeps nothing for each pair of tasks. Where the pairs are so many that
 * their requests would cost more than their data, a wave of exchanges regroups the blocks first.
 */

import { checksumOf } from '../core/engine/checksum.ts';
import { encodeRecord } from '../core/engine/record.ts';
import type { Objects, Ref, Spare, WorkerContext } from '../core/engine/task.ts';
import type { Flow, ObjectRun } from '../core/jobs/flow.ts';
import { totalVolume } from '../core/jobs/forecast.ts';
import { clamp, sum } from '../core/math/numbers.ts';
import type { Range } from '../core/math/range.ts';
import { endToEnd, lowerBound, overlaps } from '../core/math/range.ts';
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

/** Writes a block for each reducer from `first` on. One that is null is never read. */
export function writeShuffle<T>(
  context: WorkerContext,
  blocks: readonly (T | null)[],
  first = 0,
): Promise<ShuffleOutput<T>> {
  return writeAfterSpills(context, blocks as readonly T[], first, []);
}

/** As `writeShuffle`, for a map whose blocks may outgrow its memory. They are stored whenever they reach `maxBytes`. */
export class SpillingShuffleWriter<T> {
  readonly #context: WorkerContext;
  readonly #maxBytes: number;
  readonly #bytesOf: (block: T) => number;
  readonly #held: T[] = [];
  readonly #spilled: Ref<T>[] = [];
  #heldBytes = 0;

  constructor(context: WorkerContext, maxBytes: number, bytesOf: (block: T) => number) {
    this.#context = context;
    this.#maxBytes = maxBytes;
    this.#bytesOf = bytesOf;
  }

  /** Adds the next reducer's block. `build` is called once there is room for it. */
  async add(build: () => T | null | Promise<T>): Promise<void> {
    if (this.#heldBytes >= this.#maxBytes) {
      for (const ref of await this.#context.putEach(this.#held.splice(0))) this.#spilled.push(ref);
      this.#heldBytes = 0;
    }
    const block = await build();
    this.#held.push(block as T);
    if (block !== null) this.#heldBytes += this.#bytesOf(block);
  }

  finish(first = 0): Promise<ShuffleOutput<T>> {
    return writeAfterSpills(this.#context, this.#held, first, this.#spilled);
  }
}

async function writeAfterSpills<T>(
  context: WorkerContext,
  blocks: readonly T[],
  first: number,
  spilled: readonly Ref<T>[],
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

const NULL_BLOCK = encodeRecord(null);

function isNull({ start, end, crc32 }: Ref<unknown>): boolean {
  return end - start === sum(NULL_BLOCK.map(({ length }) => length)) && crc32 === checksumOf(NULL_BLOCK);
}

async function refsIn<T>(objects: Objects, { reducer, sources }: Inbox<T>): Promise<Ref<T>[]> {
  const refs = await pooled(sources, FETCHES_AT_ONCE, async (source) =>
    'index' in source ? (await refsFor(objects, source, { start: reducer, end: reducer + 1 }))[0] : source,
  );
  return refs.filter((ref) => !isNull(ref));
}

function blocksIn<T>(stored: T, { exchanged }: Inbox<T>): T[] {
  return exchanged ? (stored as (T | null)[]).filter((block) => block !== null) : [stored];
}

/** A reducer's blocks in the order of the maps, and the bytes that they are stored in. `spare` is as in `fetched`. */
export async function readShuffle<T>(
  objects: Objects,
  inbox: Inbox<T>,
  spare?: Spare,
): Promise<AsyncIterable<T> & { readonly bytes: number }> {
  const refs = await refsIn(objects, inbox);
  return {
    bytes: sum(refs.map(({ start, end }) => end - start)),
    async *[Symbol.asyncIterator]() {
      for await (const stored of fetched(objects, refs, spare)) yield* blocksIn(stored, inbox);
    },
  };
}

/**
 * Lets several tasks share a reducer's blocks, as when a key is skewed. A portion is a range between 0 and 1, measured
 * in stored bytes. Each block in it comes with the portion of that block which is the task's own.
 */
export async function* readPortion<T>(
  objects: Objects,
  inbox: Inbox<T>,
  portion: Range,
): AsyncGenerator<readonly [block: T, own: Range]> {
  const refs = await refsIn(objects, inbox);
  const places = endToEnd(refs.map(({ start, end }) => end - start));
  const bytes = places.at(-1)?.end ?? 0;
  const wanted = { start: portion.start * bytes, end: portion.end * bytes };
  const inside = places.filter((place) => overlaps(place, wanted));
  let next = 0;
  for await (const stored of fetched(
    objects,
    refs.filter((_, i) => overlaps(places[i], wanted)),
  )) {
    const { start, end } = inside[next++];
    const within = (at: number): number => clamp((at - start) / (end - start), 0, 1);
    for (const block of blocksIn(stored, inbox))
      yield [block, { start: within(wanted.start), end: within(wanted.end) }];
  }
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

/** A shuffle that is ready to be read, as often as needed, until it is freed. */
export interface Routed<T> extends Shuffled<T> {
  /** What it takes for every reducer to read its blocks once, and the references to blocks that the driver keeps. */
  readonly requests: number;
  readonly records: number;
  /** One for each reducer. Only a run may ask for them. */
  inboxes(): Inbox<T>[];
}

/** `bytes` is the size of all the blocks. */
export async function routeShuffle<T>(
  flow: Flow,
  mapped: Shuffled<T>,
  reducers: number,
  bytes: number,
): Promise<Routed<T>> {
  const shuffled = await exchangeIfWorthwhile(flow, mapped, reducers, bytes);
  const { tasks, outputs, fanOut = reducers } = shuffled;
  const [blocks, exchanged] = [Math.round(tasks * fanOut), shuffled !== mapped];
  return {
    tasks,
    outputs,
    requests: blocks * readsPerBlock(fanOut),
    records: fanOut > MAX_INLINE_BLOCKS ? 0 : blocks,
    inboxes: () => inboxesOf(outputs, reducers).map((inbox) => ({ ...inbox, exchanged })),
  };
}

/** The outputs of several waves as those of one. */
export function joinShuffles<T>(waves: readonly Shuffled<T>[]): Shuffled<T> {
  return { ...waves[0], tasks: sum(waves.map(({ tasks }) => tasks)), outputs: waves.flatMap(({ outputs }) => outputs) };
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
  const { shuffledBytes = 0 } = stage.definition.cost(keys.units / reducers, args, 1);
  const routed = await routeShuffle(flow, joinShuffles(waves), reducers, reducers * shuffledBytes);
  const dataset = {
    ...keys,
    reading: { ...reading, volume: totalVolume([reading.volume, { count: routed.requests, bytes: 0 }]) },
    shares() {
      const inboxes = routed.inboxes();
      return keys.shares().map((share, i) => ({ ...share, inbox: inboxes[i] }));
    },
  };
  const reduced = await map(flow, stage, dataset, args, routed.records);
  await freeShuffle(flow, routed);
  return reduced;
}
