/**
 * Sums over all the data: maps sum their shares, and a tree of reducers merges those sums in order. Leaves are merged
 * in one fixed binary tree however tasks shared them, so floating-point sums come out the same to the last bit.
 */
import type { AnyTask, Objects, Ref, WorkerContext } from '../core/engine/task.ts';
import type { Flow } from '../core/jobs/flow.ts';
import { PER_SECOND } from '../kernels/speeds.ts';
import type { Dataset, Divisible } from './dataset.ts';
import { itemList, NO_READING } from './dataset.ts';
import { needResults } from './plan.ts';
import type { Mapped, Stage, StageDefinition } from './stage.ts';
import { defineStage, fetched, map } from './stage.ts';

/**
 * The merged result of `size` leaves from `start` on. `size` is a power of two, and `start` a multiple of it. A size
 * of 0 marks a sum that is exact, and so may be merged with the next at once.
 */
interface Subtree<T> {
  readonly start: number;
  readonly size: number;
  readonly value: T;
}

export class MergeTree<T> {
  /** The largest subtrees that are complete so far, in order. */
  readonly subtrees: Subtree<T>[] = [];
  readonly #merge: (earlier: T, later: T) => T;

  constructor(merge: (earlier: T, later: T) => T) {
    this.#merge = merge;
  }

  /** It must follow on from the last one. */
  add(subtree: Subtree<T>): void {
    const last = this.subtrees.at(-1);
    if (last?.size === subtree.size && (last.size === 0 || last.start % (2 * last.size) === 0)) {
      this.subtrees.pop();
      this.add({ start: last.start, size: 2 * last.size, value: this.#merge(last.value, subtree.value) });
    } else this.subtrees.push(subtree);
  }

  /** Once every leaf has been added. */
  total(): T {
    return this.subtrees.map(({ value }) => value).reduce((earlier, later) => this.#merge(earlier, later));
  }
}

/** The driver merges the sums of so many tasks itself, and a reducer those of so many. */
const DRIVER_FAN_IN = 8;
export const REDUCER_FAN_IN = 32;

/** What one task summed. */
export type PartialSum<Sum> = Ref<readonly Subtree<Sum>[]>;

export interface ReductionDefinition<Share, Args, Sum> extends Omit<StageDefinition<Share, Args, unknown>, 'run'> {
  /** Of the waves that merge. The first of the cost's `writes` must be the task's sums. */
  readonly reduceName: string;
  /** Calls `add` with the sum of each of the share's leaves and that leaf's number, or with exact sums and no number. */
  run(share: Share, args: Args, context: WorkerContext, add: (sum: Sum, leaf?: number) => void): Promise<void>;
  /** The sum of some rows and of those that follow them. It may change `earlier` and return it. */
  merge(earlier: Sum, later: Sum): Sum;
}

export interface SumMerge<Sum> extends Pick<ReductionDefinition<never, never, Sum>, 'merge'> {
  readonly reduceTask: Stage<readonly PartialSum<Sum>[], { readonly bytes: number }, PartialSum<Sum>>;
}

export interface Reduction<Share, Args, Sum> extends SumMerge<Sum> {
  readonly mapTask: Stage<Share, Args, PartialSum<Sum>>;
}

async function mergedTree<Sum>(
  objects: Objects,
  partials: readonly PartialSum<Sum>[],
  tree: MergeTree<Sum>,
): Promise<MergeTree<Sum>> {
  for await (const subtrees of fetched(objects, partials)) for (const subtree of subtrees) tree.add(subtree);
  return tree;
}

/** Never cached, since a merge may change what it has read. */
async function storeTree<Sum>(objects: Objects, { subtrees }: MergeTree<Sum>): Promise<PartialSum<Sum>> {
  return (await objects.putEach([subtrees]))[0];
}

/** For a stage that gives an exact sum beside its other outputs. `mergeSums` adds those up. */
export async function storeSum<Sum>(objects: Objects, value: Sum): Promise<PartialSum<Sum>> {
  return (await objects.putEach([[{ start: 0, size: 0, value }]]))[0];
}

export function defineSumMerge<Sum>({
  reduceName,
  cacheScope,
  merge,
}: Pick<ReductionDefinition<never, never, Sum>, 'reduceName' | 'cacheScope' | 'merge'>): SumMerge<Sum> {
  return {
    merge,
    reduceTask: defineStage({
      name: reduceName,
      phase: 'reduce',
      uncached: true,
      cacheScope,
      cost: (partials, { bytes }) => ({
        seconds: (partials * bytes) / PER_SECOND.copiedBytes,
        bytes: 3 * bytes,
        writes: [{ count: 1, bytes }],
      }),
      run: async (partials, _, context) =>
        storeTree(context, await mergedTree(context, partials, new MergeTree(merge))),
    }),
  };
}

export function defineReduction<Share, Args, Sum>(
  definition: ReductionDefinition<Share, Args, Sum>,
): Reduction<Share, Args, Sum> {
  return {
    ...defineSumMerge(definition),
    mapTask: defineStage({
      ...definition,
      async run(share, args, context) {
        const tree = new MergeTree(definition.merge);
        await definition.run(share, args, context, (value, leaf) =>
          tree.add({ start: leaf ?? 0, size: Number(leaf !== undefined), value }),
        );
        return storeTree(context, tree);
      },
    }),
  };
}

/** The stages that workers must know for some reductions. */
export function stagesOf(...reductions: readonly Readonly<Record<'mapTask' | 'reduceTask', AnyTask>>[]): AnyTask[] {
  return reductions.flatMap(({ mapTask, reduceTask }) => [mapTask, reduceTask]);
}

/** The sum over all the shares. A plan goes on with the `assumed` sum or, without one, needs results from here on. */
export async function treeReduce<Share, Args, Sum>(
  flow: Flow,
  reduction: Reduction<Share, Args, Sum>,
  data: Dataset<Share> | Divisible<Share>,
  args: Args,
  assumed?: Sum,
): Promise<Sum> {
  return mergeSums(flow, reduction, await map(flow, reduction.mapTask, data, args), assumed);
}

/** The total of a wave's sums, which must be the first of its `writes`. */
export async function mergeSums<Sum>(
  flow: Flow,
  { reduceTask, merge }: SumMerge<Sum>,
  mapped: Mapped<PartialSum<Sum>>,
  assumed?: Sum,
): Promise<Sum> {
  let partials = mapped;
  const bytes = partials.writes[0].bytes / partials.tasks;
  for (let chosen = flow.resources.reducers; chosen || partials.tasks > DRIVER_FAN_IN; chosen = undefined) {
    const { outputs, tasks: count, writes } = partials;
    const list = itemList(outputs, { count, units: count, readingFor: () => ({ ...NO_READING, volume: writes[0] }) });
    const reducers = Math.min(count, chosen ?? Math.ceil(count / REDUCER_FAN_IN));
    partials = await map(flow, reduceTask, list.into(reducers), { bytes });
  }
  if (flow.plan && assumed !== undefined) return assumed;
  needResults(flow);
  return (await mergedTree(flow, partials.outputs, new MergeTree(merge))).total();
}
