/**
 * A stage is a named pure function with a cost model. From that model follow the number of its tasks, their deadlines
 * and memory, and the wave's line in a plan. `map` is the operator that every other is built on.
 */

import type { Effort, Objects, Phase, Ref, Shortage, Spare, Task, WorkerContext } from '../core/engine/task.ts';
import { Overflow } from '../core/errors.ts';
import type { Flow } from '../core/jobs/flow.ts';
import type { Volume } from '../core/jobs/forecast.ts';
import { times, totalVolume } from '../core/jobs/forecast.ts';
import { batched } from '../core/math/range.ts';
import { pooled } from '../core/runtime/pool.ts';
import { flagOf, grouped, MEGABYTE } from '../core/text/wording.ts';
import type { Dataset, Divisible, Halved } from './dataset.ts';
import { volumeOf } from './dataset.ts';
import { fewestThatFit, refuseOversize, taskCount, taskRoom } from './sizing.ts';

/** What one task takes, beside reading its share and its broadcasts. */
export interface Cost {
  /** On one core. */
  readonly seconds: number;
  /** The most that it allocates. */
  readonly bytes?: number;
  /** More memory, of a size that is only estimated. It leaves less room, but is never a reason to refuse. */
  readonly estimatedBytes?: number;
  /** What it gets from a shuffle. */
  readonly shuffledBytes?: number;
  /** Objects of about one size go together. */
  readonly writes?: readonly Volume[];
  /** Set where `seconds` is a blind guess, by which no task may be taken to be late. */
  readonly guessed?: boolean;
}

export interface StageDefinition<Share, Args, Output> {
  /** Workers find the stage by it, and it names the wave. */
  readonly name: string;
  /** The default is `map`. */
  readonly phase?: Phase;
  /** The option by which users may set the number of its tasks. */
  readonly tasksOption?: 'maps' | 'reducers';
  /** Set where a number that they set is refused if it does not fit. Otherwise it is raised, with a warning. */
  readonly refusesTooFew?: boolean;
  /** More than the default of 1 evens out tasks that take unequal times. */
  readonly tasksPerWorker?: number;
  /** The least work that is worth a task, in place of the executor's. 0 suits a stage whose tasks add no reads. */
  readonly minTaskSeconds?: number;
  /** Set where no later task wants what this one reads or writes. */
  readonly uncached?: boolean | ((args: Args) => boolean);
  /** Stages of one scope find what one another have `cached`. The default is the stage's name. */
  readonly cacheScope?: string;
  /** For messages: what a task of so many units does, and what else to try if even the smallest does not fit. */
  subject?(args: Args, units: number): string;
  readonly remedy?: string;
  /** Of a task with so many of its dataset's units and items. */
  cost(units: number, args: Args, items: number): Cost;
  /** The same `args` go to every task. A reference among them is a broadcast, which each task is reckoned to read. */
  run(share: Share, args: Args, context: WorkerContext): Promise<Output>;
  /** Cuts the share of a task that ran out of memory or time, or threw an `Overflow`. The halves' outputs then stand in its place. */
  halve?(share: Share, args: Args, shortage: Shortage): Halved<Share>;
}

interface StageInput<Share, Args> {
  readonly share: Share;
  readonly args: Args;
  readonly effort: Effort | undefined;
}

export interface Stage<Share, Args, Output> extends Task<StageInput<Share, Args>, Output[]> {
  readonly definition: StageDefinition<Share, Args, Output>;
}

export function defineStage<Share, Args, Output>(
  definition: StageDefinition<Share, Args, Output>,
): Stage<Share, Args, Output> {
  const { name, phase = 'map', uncached = false, cacheScope, remedy } = definition;
  async function run(share: Share, args: Args, context: WorkerContext): Promise<Output[]> {
    try {
      return [await definition.run(share, args, context)];
    } catch (error) {
      const halves = error instanceof Overflow && definition.halve?.(share, args, 'memory');
      if (!halves) throw error;
      return (await pooled(halves, 1, (half) => run(half, args, context))).flat();
    }
  }
  return {
    name,
    phase,
    remedy,
    definition,
    shelf: cacheScope,
    uncached: typeof uncached === 'boolean' ? uncached : ({ args }) => uncached(args),
    effort: ({ effort }) => effort,
    run: ({ share, args }, context) => run(share, args, context as WorkerContext),
    split({ share, args, effort: whole }, shortage) {
      const effort = whole && { ...whole, seconds: whole.seconds / 2 };
      const [first, second] =
        definition.halve?.(share, args, shortage)?.map((half) => ({ share: half, args, effort })) ?? [];
      return first && { inputs: [first, second], join: (a, b) => [...a, ...b] };
    },
  };
}

/** What a wave gave. */
export interface Mapped<Output> {
  /** In the order of the shares; more than `tasks` if some were halved, and none in a plan. */
  readonly outputs: readonly Output[];
  readonly tasks: number;
  /** What the cost model expected all the tasks to write. */
  readonly writes: readonly Volume[];
}

type Costed<Args> = Pick<StageDefinition<never, Args, unknown>, 'cost'>;

/** The cost of the largest task, with its reading. */
function largestCost<Args>({ cost }: Costed<Args>, dataset: Dataset<unknown>, args: Args): Cost & Required<Effort> {
  const { tasks, items = tasks, reading } = dataset;
  const own = cost(dataset.largest, args, Math.ceil(items / tasks));
  return { ...own, seconds: own.seconds + reading.seconds / tasks, bytes: (own.bytes ?? 0) + reading.bytes };
}

export function fitsTasks<Args>(
  flow: Flow,
  stage: { readonly definition: Costed<Args> },
  dataset: Dataset<unknown>,
  args: Args,
): boolean {
  return largestCost(stage.definition, dataset, args).bytes <= taskRoom(flow.resources);
}

/** Cuts data into as many shares as suit a stage. It throws if not even the smallest fits a task. */
export function partition<Share, Args>(
  flow: Flow,
  { definition }: { readonly definition: Omit<StageDefinition<never, Args, unknown>, 'run' | 'halve'> },
  data: Divisible<Share>,
  args: Args,
): Dataset<Share> {
  const { name, remedy, tasksOption, tasksPerWorker = 1, minTaskSeconds = flow.resources.minTaskSeconds } = definition;
  const resources = { ...flow.resources, minTaskSeconds };
  const room = taskRoom(resources);
  const costWith = (tasks: number) => largestCost(definition, data.into(tasks), args);
  const [whole, least] = [costWith(1), costWith(data.maxTasks)];
  function check(tasks: number, otherwise: string | undefined): void {
    const subject = definition.subject?.(args, data.into(tasks).largest) ?? `A ${name} task`;
    refuseOversize(subject, costWith(tasks).bytes, room, { remedy: otherwise });
  }
  check(data.maxTasks, remedy);
  const chosen = tasksOption && resources[tasksOption];
  if (chosen && definition.refusesTooFew) {
    check(Math.min(chosen, data.maxTasks), `raise ${flagOf(tasksOption)} or leave it out`);
    return data.into(Math.min(chosen, data.maxTasks));
  }

  const limit = Math.min(room, Math.max(room - (whole.estimatedBytes ?? 0), least.bytes + room / 8));
  const forMemory = fewestThatFit(data.maxTasks, (tasks) => costWith(tasks).bytes <= limit);
  const fewest = Math.max(forMemory, data.minTasks ?? 1);
  const movedBytes =
    data.into(1).reading.volume.bytes + (whole.shuffledBytes ?? 0) + totalVolume(whole.writes ?? []).bytes;
  if (chosen && chosen < forMemory)
    flow.note(
      `Warning: with ${flagOf(tasksOption)} ${grouped(chosen)} the ${name} tasks would not fit in --memory, so there are more.`,
    );
  const tasks = chosen ?? taskCount({ seconds: whole.seconds, movedBytes, fewest, tasksPerWorker }, resources);
  return data.into(Math.min(data.maxTasks, Math.max(tasks, fewest)));
}

function isRef(value: unknown): value is Ref<unknown> {
  return typeof value === 'object' && value !== null && 'crc32' in value && 'key' in value;
}

/** Stores a value that every task of a wave needs. A plan takes it to have `plannedBytes`. */
export async function broadcast<T>(flow: Flow, value: T, plannedBytes = 0): Promise<Ref<T>> {
  const ref = await flow.put(value);
  return flow.plan ? { ...ref, end: plannedBytes } : ref;
}

/** Runs a task for each share. `blocks` is the number of shuffle blocks that the driver refers to in the shares. */
export async function map<Share, Args, Output>(
  flow: Flow,
  stage: Stage<Share, Args, Output>,
  data: Dataset<Share> | Divisible<Share>,
  args: Args,
  blocks = 0,
): Promise<Mapped<Output>> {
  const { name, phase, remedy, definition } = stage;
  const dataset = 'into' in data ? partition(flow, stage, data, args) : data;
  const { tasks, items = tasks, reading, cachedPart = 0 } = dataset;
  const [mean, most] = [
    definition.cost(dataset.units / tasks, args, items / tasks),
    largestCost(definition, dataset, args),
  ];
  const taskBytes = most.bytes + (most.estimatedBytes ?? 0);
  const writes = (mean.writes ?? []).map(({ count, bytes }) => ({
    count: Math.round(tasks * count),
    bytes: tasks * bytes,
  }));

  if (!flow.plan) {
    const effort = most.guessed ? undefined : { seconds: most.seconds, bytes: taskBytes };
    const inputs = dataset.shares().map((share) => ({ share, args, effort }));
    return { outputs: (await flow.wave(stage, inputs)).flat() as Output[], tasks, writes };
  }

  const reads = totalVolume([
    times(1 - cachedPart, reading.volume),
    times(
      tasks,
      volumeOf(
        Object.values(args ?? {})
          .flat()
          .filter(isRef),
      ),
    ),
    { count: 0, bytes: tasks * (mean.shuffledBytes ?? 0) },
  ]);
  await flow.plan.wave({
    name,
    phase,
    tasks,
    remedy,
    seconds: tasks * mean.seconds + (1 - cachedPart) * reading.seconds,
    taskBytes,
    records: blocks,
    reads: { ...reads, count: Math.round(reads.count) },
    writes: writes.filter(({ count }) => count > 0),
  });
  return { outputs: [], tasks, writes };
}

/** The most that `fetched` holds at once, unless one value is larger. */
export const FETCHED_AT_ONCE_BYTES = 8 * MEGABYTE;
export const FETCHES_AT_ONCE = 8;

/**
 * Reads values in order. Small ones are fetched several at a time, since each costs a wait. With `spare`, large ones
 * are read into the same memory, so each is valid only until the next is asked for.
 */
export async function* fetched<T>(objects: Objects, refs: readonly Ref<T>[], spare?: Spare): AsyncGenerator<T> {
  for (const batch of batched(refs, ({ start, end }) => end - start, FETCHED_AT_ONCE_BYTES))
    yield* await pooled(batch, FETCHES_AT_ONCE, (ref) => objects.get(ref, batch.length === 1 ? spare : undefined));
}
