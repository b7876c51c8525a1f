import * as z from 'zod';
import { jobNamed } from '../algorithms/registry.ts';
import { inputError } from '../core/errors.ts';
import { parseOptions, refuseUnknownOptions } from '../core/options.ts';
import { codeVersion } from '../core/runtime/code-version.ts';
import type { Hooks } from '../driver/events/events.ts';
import { openModel } from '../driver/files/models.ts';
import { runJob } from '../driver/jobs/job.ts';
import { defaultOut } from '../driver/outputs/folder.ts';
import { type Loaded, loadPlugins, type PluginOption } from '../driver/plugins/load.ts';
import type { Result } from '../driver/result.ts';
import { findRuns, oneRun } from '../driver/runs/catalog.ts';
import { type Resumption, stillRunning } from '../driver/runs/lease.ts';
import { isRunning, type RunState } from '../driver/runs/state.ts';
import { executionOptions } from '../driver/settings/options.ts';
import type { Estimator } from '../ml/estimator.ts';
import { predictJob } from '../ml/pipeline/predict.ts';
import { type Conversion, runConversion } from './convert.ts';
import { type Inspection, runInspection } from './inspect.ts';
import { placeOptions, storeToSearch } from './runs.ts';

const { out, workers, deadline, maxCost, prices } = executionOptions.shape;

/** What is not given stays as the run had it. */
export const resumeOptions = z.object({
  out: out.meta({ placeholder: 'dir|s3://…', description: "where outputs go, or a conversion's destination" }),
  ...placeOptions.shape,
  stage: placeOptions.shape.stage.meta({ placeholder: 'name', description: 'the stage to invoke, and to look in' }),
  executor: placeOptions.shape.executor.describe('where to continue; Lambda needs the store to be in S3'),
  workers: workers.describe('tasks at once'),
  deadline,
  maxCost: maxCost.meta({ placeholder: 'usd', description: 'a new cap on the cost of the whole run' }),
  prices,
  force: z.boolean().optional().describe("replace a conversion's destination if it exists"),
  trustInputs: z.boolean().optional().describe('go on if inputs have new dates or ETags, but the same sizes'),
});

export type ResumeOptions = z.input<typeof resumeOptions> & Hooks & PluginOption;

export type Resumed =
  | { readonly kind: 'job'; readonly report: Result; readonly out: string; readonly steps: readonly Estimator[] }
  | { readonly kind: 'inspect'; readonly report: Inspection }
  | { readonly kind: 'convert'; readonly report: Conversion };

async function findResumable(
  id: string,
  place: z.output<typeof placeOptions>,
): Promise<Omit<Resumption, 'trustInputs'> & { data: string }> {
  const known = await findRuns(place.store, [id]);
  const elsewhere = known.runs.length === 0 && place.store === undefined ? await storeToSearch(place) : undefined;
  const { state, store } = oneRun(elsewhere ? await findRuns(elsewhere, [id]) : known, id);
  const hopeless = (why: string): Error =>
    inputError(`The run ${id} ${why}; remove it with mayfly clean ${id}, and start again.`);
  if (!state) throw hopeless('has no state that can be read');
  if (isRunning(state)) throw stillRunning(id, state.driver);
  if (state.order.data === undefined) throw hopeless('read arrays in memory, which are gone');
  if (state.code !== codeVersion())
    throw inputError(
      `The run ${id} was begun by Mayfly ${state.code}, and this is ${codeVersion()}; resume it with that one, or start again.`,
    );
  return { state, store: store.location, data: state.order.data };
}

/** The run's own, from where they were unless `given` says where they are now. */
async function pluginsOf({ id, order }: RunState, given: PluginOption['plugin']): Promise<Loaded> {
  const then = order.plugins ?? [];
  const loaded = await loadPlugins(given?.length ? given : then.map(({ path }) => path));
  const changed = then.find(({ digest }) => !loaded.plugins.some((plugin) => plugin.digest === digest));
  if (changed)
    throw inputError(
      `The plugin ${changed.path} has changed since the run ${id} began; pass it as it was with --plugin, or start again.`,
    );
  if (loaded.plugins.length > then.length)
    throw inputError(`The run ${id} began without some of these plugins; leave out --plugin.`);
  return loaded;
}

export async function resumeRun(id: string, { onEvent, signal, plugin, ...given }: ResumeOptions): Promise<Resumed> {
  refuseUnknownOptions([resumeOptions], given);
  const { trustInputs = false, force, ...changes } = parseOptions(resumeOptions, given);
  const { data, state, store } = await findResumable(id, changes);
  const resumed = { state, store, trustInputs };
  const { command, destination, options: saved } = state.order;
  const changed = Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined));
  const { out, ...options } = { ...saved, ...changed, store, runId: id, onEvent, signal } as ResumeOptions;
  if (command === 'convert') {
    // Leave to replace one file, and the format chosen for it, do not pass to another.
    const own = out === undefined ? force && { force } : { force, to: undefined };
    return {
      kind: command,
      report: await runConversion(data, out ?? destination ?? '', { ...options, ...own }, resumed),
    };
  }
  if (command === 'inspect') {
    if (out !== undefined) throw inputError(`The run ${id} is an inspection, which writes no files; leave out --out.`);
    return { kind: command, report: await runInspection(data, options, resumed) };
  }
  const folder = out ?? defaultOut(id);
  const { plugins, registry } = await pluginsOf(state, plugin);
  const model = state.order.model === undefined ? undefined : await openModel(state.order.model);
  const job = model ? predictJob(model, registry.steps) : jobNamed(command, registry);
  const { result } = await runJob<z.ZodObject, object, object>(
    job,
    data,
    { ...options, out: folder },
    { resumed, plugins, ...(model && { model }) },
  );
  return { kind: 'job', report: result, out: folder, steps: registry.steps };
}

/**
 * Continues a run that was interrupted, killed or failed, reusing its finished tasks, and returns what the first
 * call would have. Rows are always written to files: to `out`, or where the run was told, or in mayfly-out.
 *
 * @example
 * await knn('big.csv', { out: 'results' }).catch((error) => (error.runId ? resume(error.runId) : Promise.reject(error)));
 */
export async function resume(id: string, options: ResumeOptions = {}): Promise<Result | Inspection | Conversion> {
  return (await resumeRun(id, options)).report;
}
