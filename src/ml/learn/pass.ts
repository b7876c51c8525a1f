/** A pass over the training rows: maps sum up batches of them, and reducers merge the sums. */

import type { Batch } from '../../core/data/batch.ts';
import type { AnyTask, Effort, Halves, Objects, Ref, Run, Task } from '../../core/engine/task.ts';
import { inShares, type Range } from '../../core/math/range.ts';
import { encodedBatches, readingBytes, storedBytes } from '../prepare/dataset.ts';
import { alignedStretches, type Stretch } from '../prepare/population.ts';
import { fetched } from '../prepare/shuffle.ts';
import type { TrainingData } from './data.ts';
import { MergeTree, type Subtree } from './merge-tree.ts';
import { type PassCost, type PassPlan, planPass, reducerCount } from './pass-plan.ts';

/** `Given` comes from the driver, and `Sum` goes back to it. Both are plain data and typed arrays. */
export interface PassDefinition<Given, Sum> {
  /** Lower-case letters, digits and hyphens. No other pass may have it. */
  readonly name: string;
  /** Set to be given sparse data without its zeros. */
  readonly sparse?: boolean;
  /** Sums up one batch. What it returns must not share memory with the batch or with `given`. */
  map(batch: Batch, given: Given, original?: Batch): Sum;
  /** Set for `map` to be given the same rows as they were before any feature step, if there was one. */
  readonly original?: boolean;
  /** The sum of some rows and of those that follow them. It may change `earlier` and return it. */
  merge(earlier: Sum, later: Sum): Sum;
  /** The same as merging a batch's `map` into `sum`, for a sum that is too large to make for each batch. */
  add?(sum: Sum, batch: Batch, given: Given): Sum;
}

/** Where a task's subtrees are stored. */
type Stored<Sum> = readonly Subtree<Ref<Sum>>[];

interface MapInput<Given> {
  /** Whole leaves, but for the last of the data. */
  readonly rows: Stretch;
  readonly original: Pick<Stretch, 'parts' | 'shapes' | 'encoder'> | undefined;
  readonly batchRows: number;
  readonly leafRows: number;
  readonly given: Given;
  readonly cached: boolean;
  readonly effort: Effort | undefined;
}

export interface Pass<Given, Sum> extends PassDefinition<Given, Sum> {
  readonly mapTask: Task<MapInput<Given>, Stored<Sum>>;
  readonly reduceTask: Task<Stored<Sum>, Stored<Sum>>;
}

export type AnyPass = Pick<PassDefinition<never, never>, 'name' | 'sparse'> &
  Readonly<Record<'mapTask' | 'reduceTask', AnyTask>>;

async function store<Sum>(objects: Objects, { subtrees }: MergeTree<Sum>): Promise<Stored<Sum>> {
  const refs = await objects.putEach(subtrees.map(({ value }) => value));
  return subtrees.map((subtree, i) => ({ ...subtree, value: refs[i] }));
}

async function merged<Sum>(
  objects: Objects,
  stored: Stored<Sum>,
  { merge }: Pick<PassDefinition<never, Sum>, 'merge'>,
): Promise<MergeTree<Sum>> {
  const tree = new MergeTree(merge);
  let next = 0;
  for await (const value of fetched(
    objects,
    stored.map((subtree) => subtree.value),
  ))
    tree.add({ ...stored[next++], value });
  return tree;
}

function halve<Given, Sum>(input: MapInput<Given>): Halves<MapInput<Given>, Stored<Sum>> | undefined {
  const { rows, leafRows } = input;
  const { start, end } = rows.ranks;
  const middle = start + leafRows * Math.floor(Math.ceil((end - start) / leafRows) / 2);
  if (middle === start) return undefined;
  const half = (ranks: Range): MapInput<Given> => ({ ...input, rows: { ...rows, ranks: { ...rows.ranks, ...ranks } } });
  return { inputs: [half({ start, end: middle }), half({ start: middle, end })], join: (a, b) => [...a, ...b] };
}

export function definePass<Given = void, Sum = unknown>(pass: PassDefinition<Given, Sum>): Pass<Given, Sum> {
  const { name, sparse, map, merge, add } = pass;
  const mapTask: Pass<Given, Sum>['mapTask'] = {
    name: `${name}-map`,
    phase: 'map',
    uncached: ({ cached }) => !cached,
    effort: ({ effort }) => effort,
    split: halve,
    async run({ rows, original, batchRows, leafRows, given }, context) {
      const originals =
        original &&
        encodedBatches(context, { ...rows, ...original }, await context.get(original.encoder), { size: batchRows });
      const tree = new MergeTree(merge);
      let rank = rows.ranks.start;
      let leaf: Subtree<Sum> | undefined;
      for await (const batch of encodedBatches(context, rows, await context.get(rows.encoder), {
        size: batchRows,
        sparse,
      })) {
        const earlier = (await originals?.next())?.value;
        if (!leaf) leaf = { start: rank / leafRows, size: 1, value: map(batch, given, earlier) };
        else
          leaf = {
            ...leaf,
            value: add ? add(leaf.value, batch, given) : merge(leaf.value, map(batch, given, earlier)),
          };
        rank += batch.rows.length;
        if (rank % leafRows > 0 && rank < rows.ranks.end) continue;
        tree.add(leaf);
        leaf = undefined;
      }
      return store(context, tree);
    },
  };
  const reduceTask: Pass<Given, Sum>['reduceTask'] = {
    name: `${name}-reduce`,
    phase: 'reduce',
    // A merge may change what it has read.
    uncached: true,
    run: async (stored, context) => store(context, await merged(context, stored, pass)),
  };
  return { ...pass, mapTask, reduceTask };
}

/** Throws if the pass would not fit a task. */
export function checkPass(
  run: Run,
  pass: { readonly sparse?: boolean },
  data: TrainingData,
  cost?: PassCost,
): PassPlan {
  const sparse = pass.sparse === true && data.encoder.sparse;
  const reading = readingBytes(data.dataset, sparse ? 0 : data.width);
  return planPass({ ...data, sparse, stored: storedBytes(data.dataset), readingBytes: reading }, cost, run.resources);
}

/** Runs waves of reducers on what each map gave, until so little is left that the driver may merge it. */
export async function reduceInLevels<Part>(
  run: Run,
  task: Task<readonly Part[], readonly Part[]>,
  mapped: readonly (readonly Part[])[],
): Promise<Part[]> {
  let sums = mapped;
  for (let level = 0; ; level++) {
    const reducers = reducerCount(sums.length, level, run.resources);
    if (reducers === 0) return sums.flat();
    sums = await run.wave(
      task,
      inShares(sums, reducers).map((share) => share.flat()),
    );
  }
}

/**
 * The sum of all the training rows. Batches and merges depend on the rows alone, so it has the same bits with any
 * partitions, tasks and workers. `cost` lets it plan the tasks well.
 */
export async function mapReduce<Given, Sum>(
  run: Run,
  pass: Pass<Given, Sum>,
  data: TrainingData,
  given: Given,
  cost?: PassCost,
): Promise<Sum> {
  const { maps, unitRows, batchRows, leafRows, effort } = checkPass(run, pass, data, cost);
  const common = { batchRows, leafRows, given, cached: data.cached, effort: cost && effort };
  const source = pass.original ? data.original?.dataset : undefined;
  const partitions = new Map(source?.parts.map(({ start, partition }) => [start, partition]));
  const originalOf = ({ parts }: Stretch): MapInput<Given>['original'] =>
    source && {
      ...{ shapes: source.shapes, encoder: source.encoder },
      parts: parts.map((part) => ({ ...part, partition: partitions.get(part.start) ?? part.partition })),
    };
  const sums = await run.wave(
    pass.mapTask,
    alignedStretches(data, maps, unitRows).map((rows) => ({ ...common, rows, original: originalOf(rows) })),
  );
  return (await merged(run, await reduceInLevels(run, pass.reduceTask, sums), pass)).total();
}
