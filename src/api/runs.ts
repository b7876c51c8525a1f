/** `runs` and `clean`: the runs that have not finished. One that finishes removes itself. */
import * as z from 'zod';
import { parseOptions, refuseUnknownOptions } from '../core/options.ts';
import { pooled } from '../core/runtime/pool.ts';
import { storeOfStage } from '../driver/engine/site.ts';
import { type FoundRun, findRuns, oneRun, removeRun, sizeOfRun } from '../driver/runs/catalog.ts';
import { stillRunning } from '../driver/runs/lease.ts';
import { isRunning } from '../driver/runs/state.ts';
import { executionOptions } from '../driver/settings/options.ts';
import { stageOptions } from '../driver/settings/stage.ts';

export const placeOptions = z.object({
  store: executionOptions.shape.store.meta({
    placeholder: 'dir|s3://…',
    description: 'the store to look in (default: wherever this machine began runs)',
  }),
  stage: stageOptions.shape.stage
    .unwrap()
    .optional()
    .meta({ placeholder: 'name', description: "look in this stage's bucket" }),
  region: stageOptions.shape.region,
  executor: executionOptions.shape.executor.unwrap().optional().describe("with lambda, look in the stage's bucket"),
});

export const cleanOptions = placeOptions.extend({
  olderThan: z
    .number()
    .min(0)
    .optional()
    .meta({ placeholder: 'days', description: 'only runs that have been still this long' }),
});

export type RunsOptions = z.input<typeof placeOptions>;
export type CleanOptions = z.input<typeof cleanOptions>;

export interface RunListing {
  readonly id: string;
  readonly store: string;
  /** `stopped` and `killed` runs can be resumed. `leftovers` are objects with no sound state, and have none of the optional fields. */
  readonly status: 'running' | 'stopped' | 'killed' | 'leftovers';
  readonly bytes: number;
  readonly finishedTasks: number;
  readonly command?: string;
  readonly data?: string | undefined;
  readonly executor?: 'local' | 'lambda';
  /** In ISO 8601. */
  readonly startedAt?: string;
  readonly updatedAt?: string;
  readonly wave?: string | undefined;
  /** So far. Unless it is `payable`, it is what Lambda would have cost. */
  readonly totalUsd?: number;
  readonly payable?: boolean;
  readonly reason?: string | undefined;
}

export interface Runs {
  readonly runs: readonly RunListing[];
  /** Stores that could not be read, and runs that were left alone. */
  readonly notes: readonly string[];
}

const DAY_MILLISECONDS = 86_400_000;
const RUNS_AT_ONCE = 8;

/** Undefined for the default store and those that it points to. */
export async function storeToSearch({
  store,
  stage,
  region,
  executor,
}: z.output<typeof placeOptions>): Promise<string | undefined> {
  if (store !== undefined || (stage === undefined && executor !== 'lambda')) return store;
  return storeOfStage(parseOptions(stageOptions, { stage, region }));
}

async function describe(run: FoundRun): Promise<RunListing> {
  const { id, store, state } = run;
  const size = await sizeOfRun(run);
  if (!state) return { id, store: store.location, status: 'leftovers', ...size };
  const { order, executor, wave, totalUsd, billed: payable, stopped: reason } = state;
  const [startedAt, updatedAt] = [state.startedAt, state.updatedAt].map((time) => new Date(time).toISOString());
  const status = isRunning(state) ? 'running' : reason === undefined ? 'killed' : 'stopped';
  return {
    id,
    store: store.location,
    status,
    command: order.command,
    data: order.data,
    executor,
    startedAt,
    updatedAt,
    wave,
    ...size,
    totalUsd,
    payable,
    reason,
  };
}

/** Lists unfinished runs, the oldest first. */
export async function runs(options: RunsOptions = {}): Promise<Runs> {
  refuseUnknownOptions([placeOptions], options);
  const found = await findRuns(await storeToSearch(parseOptions(placeOptions, options)));
  return { runs: await pooled(found.runs, RUNS_AT_ONCE, describe), notes: found.problems };
}

/**
 * Removes the objects of the named runs or, with none named, of all that are not running, and returns those runs.
 * It touches no input, output or saved data.
 */
export async function clean(ids: readonly string[] = [], options: CleanOptions = {}): Promise<Runs> {
  refuseUnknownOptions([cleanOptions], options);
  const { olderThan, ...place } = parseOptions(cleanOptions, options);
  const named = [...new Set([ids].flat())];
  const found = await findRuns(await storeToSearch(place), named.length > 0 ? named : undefined);
  const chosen = named.length > 0 ? named.map((id) => oneRun(found, id)) : found.runs;
  const running = chosen.filter(({ state }) => state && isRunning(state));
  if (named.length > 0 && running[0]?.state) throw stillRunning(running[0].id, running[0].state.driver);
  const isOld = ({ state }: FoundRun): boolean =>
    !olderThan || (state !== undefined && Date.now() - state.updatedAt >= olderThan * DAY_MILLISECONDS);
  const removed: RunListing[] = [];
  for (const run of chosen.filter((each) => !running.includes(each) && isOld(each))) {
    removed.push(await describe(run));
    await removeRun(run);
  }
  return { runs: removed, notes: [...found.problems, ...running.map(({ id }) => `Left ${id}, which is running.`)] };
}
