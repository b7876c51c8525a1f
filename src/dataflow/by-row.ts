/**
 * Cross, and reduce by row: every share of the left side answers for the rows of every share of the right side, and
 * each row's answers are merged. Where many shares answer for a row, a tree of merges comes before the reducers.
 */

import type { Objects, Shortage, WorkerContext } from '../core/engine/task.ts';
import { Overflow } from '../core/errors.ts';
import type { Flow } from '../core/jobs/flow.ts';
import { sum } from '../core/math/numbers.ts';
import type { Range } from '../core/math/range.ts';
import { groupedBy, inShares, overlapCount, overlapFinder, overlaps } from '../core/math/range.ts';
import { MEGABYTE } from '../core/text/wording.ts';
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

interface Sent<T> {
  readonly route: Pick<Route, 'split' | 'chunk'>;
  readonly output: ShuffleOutput<RowBlock<T>>;
}

/** A reducer's rows, and their answers. */
export type RowInbox<T> = Range & { readonly inbox: Inbox<RowBlock<T>> };

export interface Merging<T, Args> {
  /** The answers for those of its rows that are in a range. It may share memory with the whole. */
  slice(value: T, rows: Range): T;
  /** Of several answers, in the order that they were sent, for those of their rows that are in a range. */
  merge(answers: readonly T[], rows: Range, args: Args): T;
  bytesOf(value: T): number;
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

export interface Cross<Left, Right, Args, T, Stats> {
  readonly mapTask: Stage<Pair<Left, Right & { route: Route }>, Args, Sent<T> & { stats: Stats }>;
  readonly reduceTask: Stage<RowInbox<T> & { route: Route }, { args: Args; answers: number }, Sent<T>[]>;
}

function within<T>({ slice }: Pick<Merging<T, never>, 'slice'>, block: RowBlock<T>, rows: Range): RowBlock<T> {
  const start = Math.max(block.start, rows.start);
  const end = Math.max(start, Math.min(block.end, rows.end));
  return start === block.start && end === block.end
    ? block
    : { ...block, start, end, value: slice(block.value, { start, end }) };
}

/** Answers wait to be merged until they come to this, and to twice what the last merge left. */
const MIN_MERGED_BYTES = 4 * MEGABYTE;

/** Merges the blocks whose ranges overlap. The result is by split and then by row. */
function mergeOverlapping<T, Args>(
  merging: Merging<T, Args>,
  blocks: readonly RowBlock<T>[],
  args: Args,
): RowBlock<T>[] {
  const runs: { split: number; start: number; end: number; members: number[] }[] = [];
  const order = [...blocks.keys()].sort(
    (a, b) => blocks[a].split - blocks[b].split || blocks[a].start - blocks[b].start,
  );
  for (const at of order) {
    const [{ split, start, end }, last] = [blocks[at], runs.at(-1)];
    if (last?.split !== split || start >= last.end) runs.push({ split, start, end, members: [at] });
    else {
      last.end = Math.max(last.end, end);
      last.members.push(at);
    }
  }
  return runs.map(({ members, ...run }) => {
    const answers = members.sort((a, b) => a - b).map((at) => blocks[at].value);
    return { ...run, value: answers.length === 1 ? answers[0] : merging.merge(answers, run, args) };
  });
}

/** The merged answers for a task's rows, by split and then by row. It throws an `Overflow` if they outgrow `maxBytes`. */
export async function mergeByRow<T, Args>(
  objects: Objects,
  merging: Merging<T, Args>,
  { inbox, ...rows }: RowInbox<T>,
  args: Args,
  maxBytes = Number.POSITIVE_INFINITY,
): Promise<RowBlock<T>[]> {
  let held: RowBlock<T>[] = [];
  let [heldBytes, mergedBytes] = [0, 0];
  for await (const whole of await readShuffle(objects, inbox)) {
    const block = within(merging, whole, rows);
    if (block.start === block.end) continue;
    held.push(block);
    heldBytes += merging.bytesOf(block.value);
    if (heldBytes < Math.max(MIN_MERGED_BYTES, 2 * mergedBytes)) continue;
    held = mergeOverlapping(merging, held, args);
    heldBytes = mergedBytes = sum(held.map(({ value }) => merging.bytesOf(value)));
    if (mergedBytes > maxBytes) throw new Overflow('The answers for one row do not fit in --memory; raise it.');
  }
  return mergeOverlapping(merging, held, args);
}

/** Cuts an answer up for the reducers from `first` on, which have these rows. */
export function sendByRow<T>(
  context: WorkerContext,
  merging: Pick<Merging<T, never>, 'slice'>,
  block: RowBlock<T>,
  readers: readonly Range[],
  first = 0,
): Promise<ShuffleOutput<RowBlock<T>>> {
  const blocks = readers.map((rows) => (overlaps(block, rows) ? within(merging, block, rows) : null));
  return writeShuffle(context, blocks, first);
}

export function defineCross<Left, Right extends Range, Args, T, Stats>(
  definition: CrossDefinition<Left, Right, Args, T, Stats>,
): Cross<Left, Right, Args, T, Stats> {
  const { name, mergeName, cost, mergeCost } = definition;
  async function send(
    context: WorkerContext,
    block: RowBlock<T>,
    { split, chunk, first, readers }: Route,
  ): Promise<Sent<T>> {
    return { route: { split, chunk }, output: await sendByRow(context, definition, block, readers, first) };
  }
  return {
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
        const sent: Sent<T>[] = [];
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
}

/** The waves up to the reducers, which `reduce` then starts. Each of those gets its answers from `mergeByRow`. */
export async function crossByRow<Left, Right extends Range, Args, T, Stats>(
  flow: Flow,
  { mapTask, reduceTask }: Cross<Left, Right, Args, T, Stats>,
  { splits, merges, reducers }: CrossLayout<Left, Right>,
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
    ),
  );
  const mapped = await map(flow, mapTask, union(pairs), args);
  const rights = union(splits.map(({ right }) => right));
  let { outputs, tasks }: { outputs: readonly Sent<T>[]; tasks: number } = mapped;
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
