/**
 * Cross, and reduce by row: every share of the left side answers for the rows of every share of the right side, and
 * each row's answers are merged. Where many shares answer for a row, a tree of merges comes before the reducers.
 */

import type { Objects, Shortage, WorkerContext } from '../core/engine/task.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Range } from '../core/math/range.ts';
import { groupedBy, inShares, overlapCount, overlapFinder, overlaps } from '../core/math/range.ts';
import type { Dataset, Halved, Pair } from './dataset.ts';
import { cross, mapShares, NO_READING, sharesOf, union } from './dataset.ts';
import type { Inbox, Shuffled, ShuffleOutput } from './shuffle.ts';
import { freeShuffle, inboxesOf, readShuffle, writeShuffle } from './shuffle.ts';
import type { Cost, Stage, StageDefinition } from './stage.ts';
import { defineStage, map } from './stage.ts';
import { REDUCER_FAN_IN } from './tree-reduce.ts';

/** What one or more left shares answered for some rows, in one of the splits that share the waves. */
export interface RowBlock<T> extends Range {
  readonly split: number;
  readonly value: T;
}

/** Where the answers for a right share go. */
interface Route {
  readonly split: number;
  /** The share's position, and the rows of each reader of its answers, from the reducer `first` on. */
  readonly chunk: number;
  readonly first: number;
  readonly readers: readonly Range[];
}

interface Routed<T> {
  readonly route: Pick<Route, 'split' | 'chunk'>;
  readonly output: ShuffleOutput<RowBlock<T>>;
}

/** A reducer's rows, and their answers. */
export type RowInbox<T> = Range & { readonly inbox: Inbox<RowBlock<T>> };

interface Merging<T, Args> {
  /** The answers for those of its rows that are in a range. It may share memory with the whole. */
  slice(value: T, rows: Range): T;
  /** Of two answers for the same rows. The first is from the earlier left shares. */
  merge(earlier: T, later: T, args: Args): T;
}

interface CrossDefinition<Left, Right, Args, T, Stats>
  extends Merging<T, Args>,
    Pick<StageDefinition<never, Args, never>, 'name' | 'cost'> {
  readonly mergeName: string;
  /** Of merging so many answers for so many rows. */
  mergeCost(rows: number, answers: number, args: Args): Cost;
  run(pair: Pair<Left, Right>, args: Args, context: WorkerContext): Promise<{ value: T; stats: Stats }>;
  halve(pair: Pair<Left, Right>, args: Args, shortage: Shortage): Halved<Pair<Left, Right>>;
}

export interface Cross<Left, Right, Args, T, Stats> extends Merging<T, Args> {
  readonly mapTask: Stage<Pair<Left, Right & { route: Route }>, Args, Routed<T> & { stats: Stats }>;
  readonly reduceTask: Stage<RowInbox<T> & { route: Route }, { args: Args; answers: number }, Routed<T>[]>;
}

function within<T>({ slice }: Pick<Merging<T, never>, 'slice'>, block: RowBlock<T>, rows: Range): RowBlock<T> {
  const start = Math.max(block.start, rows.start);
  const end = Math.max(start, Math.min(block.end, rows.end));
  return start === block.start && end === block.end
    ? block
    : { ...block, start, end, value: slice(block.value, { start, end }) };
}

/** The merged answers for a task's rows, by split and then by row. Halved tasks leave blocks that overlap in any way. */
export async function mergeByRow<T, Args>(
  objects: Objects,
  merging: Merging<T, Args>,
  { inbox, ...rows }: RowInbox<T>,
  args: Args,
): Promise<RowBlock<T>[]> {
  const bySplit = new Map<number, RowBlock<T>[]>();
  for await (const whole of await readShuffle(objects, inbox)) {
    const block = within(merging, whole, rows);
    if (block.start === block.end) continue;
    const held = bySplit.get(block.split) ?? [];
    const touched = held.filter((other) => overlaps(other, block));
    const edges = Float64Array.from(new Set([block, ...touched].flatMap(({ start, end }) => [start, end]))).sort();
    const pieces = Array.from(edges.subarray(1), (end, i) => {
      const [earlier, later] = [...touched, block]
        .filter((each) => overlaps(each, { start: edges[i], end }))
        .map((each) => within(merging, each, { start: edges[i], end }));
      return later ? { ...earlier, value: merging.merge(earlier.value, later.value, args) } : earlier;
    });
    bySplit.set(block.split, [...held.filter((other) => !touched.includes(other)), ...pieces]);
  }
  return [...bySplit.values()].flat().sort((a, b) => a.split - b.split || a.start - b.start);
}

export function defineCross<Left, Right extends Range, Args, T, Stats>(
  definition: CrossDefinition<Left, Right, Args, T, Stats>,
): Cross<Left, Right, Args, T, Stats> {
  const { name, mergeName, cost, mergeCost, slice, merge } = definition;
  async function send(
    context: WorkerContext,
    block: RowBlock<T>,
    { split, chunk, first, readers }: Route,
  ): Promise<Routed<T>> {
    const blocks = readers.map((rows) => within(definition, block, rows));
    return { route: { split, chunk }, output: await writeShuffle(context, blocks, first) };
  }
  return {
    slice,
    merge,
    mapTask: defineStage({
      name,
      cost,
      async run({ left, right }, args, context) {
        const { start, end, route } = right;
        const { value, stats } = await definition.run({ left, right }, args, context);
        return { ...(await send(context, { start, end, split: route.split, value }, route)), stats };
      },
      halve: (pair, args, shortage) =>
        definition
          .halve(pair, args, shortage)
          ?.map(({ left, right }) => ({ left, right: { ...right, route: pair.right.route } })),
    }),
    reduceTask: defineStage({
      name: mergeName,
      phase: 'reduce',
      uncached: true,
      cost: (rows, { args, answers }) => mergeCost(rows, answers, args),
      async run(share, { args }, context) {
        const sent: Routed<T>[] = [];
        for (const block of await mergeByRow(context, definition, share, args))
          sent.push(await send(context, block, share.route));
        return sent;
      },
    }),
  };
}

/** The answers that each row has after each wave of merges. Empty where reducers can read the maps' own. */
export function mergeLevels(leftShares: number): number[] {
  const levels: number[] = [];
  for (let answers = leftShares; answers > REDUCER_FAN_IN; levels.push(answers))
    answers = Math.ceil(answers / REDUCER_FAN_IN);
  return levels;
}

export interface CrossLayout<Left, Right> {
  /** Every split has its right side cut at the same rows. */
  readonly splits: readonly Pair<Dataset<Left>, Dataset<Right>>[];
  /** As `mergeLevels` gives them, or none. */
  readonly merges: readonly number[];
  /** The rows of each reducer. */
  readonly reducers: Dataset<Range>;
  /** Set where only some pairs of shares need meet. */
  chosen?(left: Left, right: Right): boolean;
}

/** The waves up to the reducers, which `reduce` then starts. Each of those gets its answers from `mergeByRow`. */
export async function crossByRow<Left, Right extends Range, Args, T, Stats>(
  flow: Flow,
  { mapTask, reduceTask }: Cross<Left, Right, Args, T, Stats>,
  { splits, merges, reducers, chosen }: CrossLayout<Left, Right>,
  args: Args,
): Promise<Shuffled<RowBlock<T>> & { readonly stats: readonly Stats[] }> {
  const [chunks, ranges] = [sharesOf(flow, splits[0].right), sharesOf(flow, reducers)];
  const overlapping = overlapFinder(ranges);
  /** Only the last wave before the reducers cuts its answers up for them. */
  function routeOf(level: number, split: number, chunk: number): Route {
    const { start, end } = chunks[chunk];
    if (level < merges.length) return { split, chunk, first: 0, readers: [{ start, end }] };
    const [first, last] = overlapping({ start, end });
    return { split, chunk, first, readers: ranges.slice(first, last) };
  }

  const pairs = splits.map(({ left, right }, split) =>
    cross(
      left,
      mapShares(right, (share, chunk) => ({ ...share, route: routeOf(0, split, chunk) })),
      chosen,
    ),
  );
  const mapped = await map(flow, mapTask, union(pairs), args);
  const rights = union(splits.map(({ right }) => right));
  let { outputs, tasks }: { outputs: readonly Routed<T>[]; tasks: number } = mapped;
  for (const [level, groups] of merges.entries()) {
    const earlier = outputs;
    const shares = () =>
      groupedBy(earlier, ({ route }) => route).flatMap((alike) =>
        inShares(alike, groups).map((some) => {
          const { split, chunk } = some[0].route;
          const [inbox] = inboxesOf(
            some.map(({ output }) => output),
            1,
          );
          return { start: chunks[chunk].start, end: chunks[chunk].end, inbox, route: routeOf(level + 1, split, chunk) };
        }),
      );
    const reading = { ...NO_READING, volume: { count: tasks, bytes: 0 } };
    const dataset = {
      tasks: groups * rights.tasks,
      units: groups * rights.units,
      largest: rights.largest,
      reading,
      shares,
    };
    const merged = await map(flow, reduceTask, dataset, { args, answers: tasks / dataset.tasks });
    await freeShuffle(flow, { outputs: earlier.map(({ output }) => output) });
    [outputs, tasks] = [merged.outputs.flat(), merged.tasks];
  }
  const chunkCount = splits[0].right.tasks;
  return {
    tasks,
    fanOut: overlapCount(chunkCount, reducers.tasks) / chunkCount,
    outputs: outputs.map(({ output }) => output),
    stats: mapped.outputs.map(({ stats }) => stats),
  };
}
