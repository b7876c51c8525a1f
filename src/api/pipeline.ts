import type * as z from 'zod';
import type { aggregateParams } from '../algorithms/aggregate/params.ts';
import type { bayesParams } from '../algorithms/bayes/index.ts';
import type { demoParams } from '../algorithms/demo-is/params.ts';
import type { forestParams } from '../algorithms/forest/params.ts';
import type { kmeansParams } from '../algorithms/kmeans/params.ts';
import type { knnStepParams } from '../algorithms/knn/params.ts';
import type { linregParams } from '../algorithms/linreg/index.ts';
import type { lshParams } from '../algorithms/lsh-is/index.ts';
import type { neighborsParams } from '../algorithms/neighbors/index.ts';
import type { pcaParams } from '../algorithms/pca/index.ts';
import type { scaleParams } from '../algorithms/scale/index.ts';
import type { textParams, tfidfParams } from '../algorithms/text/params.ts';
import { MayflyError, OptionError } from '../core/errors.ts';
import { readPipelineFile } from '../driver/files/pipeline-file.ts';
import { type JobOptions, parseJob, runJob } from '../driver/jobs/job.ts';
import { type Loaded, loadPlugins, type PluginOption } from '../driver/plugins/load.ts';
import type { Result } from '../driver/result.ts';
import type { Data } from '../formats/load.ts';
import type { ClusterMetrics } from '../ml/evaluate/clusters.ts';
import type { ClassificationMetrics, RegressionMetrics } from '../ml/evaluate/metrics.ts';
import { type PipelineSummary, pipelineJob } from '../ml/pipeline/index.ts';
import type { pipelineParams } from '../ml/pipeline/params.ts';
import { allReturned, type Returned, type Unwritten } from './returned.ts';

/** The parameters of each step, by its name. A plugin's are added by declaring this interface again. */
export interface StepParams {
  aggregate: z.input<typeof aggregateParams>;
  text: z.input<typeof textParams>;
  tfidf: z.input<typeof tfidfParams>;
  scale: z.input<typeof scaleParams>;
  pca: z.input<typeof pcaParams>;
  'lsh-is': z.input<typeof lshParams>;
  'demo-is': z.input<typeof demoParams>;
  cnn: Record<never, never>;
  knn: z.input<typeof knnStepParams>;
  neighbors: z.input<typeof neighborsParams>;
  linreg: z.input<typeof linregParams>;
  kmeans: z.input<typeof kmeansParams>;
  bayes: z.input<typeof bayesParams>;
  forest: z.input<typeof forestParams>;
}

/** A name, or a name with parameters. */
export type PipelineStep =
  | keyof StepParams
  | { readonly scale: NonNullable<StepParams['scale']['method']> }
  | { [Name in keyof StepParams]: { readonly [Key in Name]: StepParams[Name] } }[keyof StepParams];

type GridKey = { [Name in keyof StepParams]: `${Name}.${keyof StepParams[Name] & string}` }[keyof StepParams];
type GridValue<Key> = Key extends `${infer Name extends keyof StepParams}.${infer Param}`
  ? NonNullable<StepParams[Name][Param & keyof StepParams[Name]]>
  : never;

/** The values to try for `step.parameter`. A step may also be named by its position, from 1. */
export type Grid = { readonly [Key in GridKey]?: readonly GridValue<Key>[] } & {
  readonly [key: `${number}.${string}`]: readonly unknown[];
};

/** What a pipeline file says, in camel case. */
export interface PipelineOptions
  extends JobOptions,
    PluginOption,
    Omit<z.input<typeof pipelineParams>, 'steps' | 'grid'> {
  readonly steps: readonly PipelineStep[];
  readonly grid?: Grid | undefined;
}

/** result.json. One that ends by choosing rows has only a `reduction`. */
export type PipelineResult = Result<
  Partial<ClassificationMetrics & RegressionMetrics & ClusterMetrics & { reduction: number }>,
  PipelineSummary
>;

/** There is no model if it ends by choosing rows, or if `saveModel` keeps one from being made. */
type PipelineRows = Omit<Returned, 'model'> & Partial<Pick<Returned, 'model'>>;

export function pluginsFor(plugin: PluginOption['plugin']): Promise<Loaded> {
  return loadPlugins(plugin).catch((error) =>
    Promise.reject(error instanceof MayflyError ? new OptionError(['plugin'], error.message) : error),
  );
}

/**
 * Fits steps one after another, inside each fold if there are folds. With `out` the files are written to that
 * folder; without it their content is returned.
 *
 * @example
 * const { metrics, model } = await pipeline('train.csv', {
 *   steps: [{ scale: 'standard' }, { pca: { components: 8 } }, 'lsh-is', 'knn'],
 *   grid: { 'knn.k': [1, 3, 5] },
 *   holdout: 0.2,
 * });
 */
export function pipeline(data: Data, options: PipelineOptions & Unwritten): Promise<PipelineResult & PipelineRows>;
export function pipeline(data: Data, options: PipelineOptions): Promise<PipelineResult & Partial<Returned>>;
export async function pipeline(data: Data, given: PipelineOptions): Promise<PipelineResult & Partial<Returned>> {
  const { plugin, ...options } = { ...given };
  const loaded = await pluginsFor(plugin);
  const job = pipelineJob(loaded.registry.steps);
  const { result, files } = await runJob(job, data, options, loaded);
  const { test, onEvent, signal, ...own } = options;
  const ofClasses = parseJob(job, own, test !== undefined).needs.label !== 'numeric';
  return { ...(result as PipelineResult), ...allReturned(options.out, files, loaded, [test, data], ofClasses) };
}

/** These replace what a pipeline file says, but for plugins, which are added to its own. */
export type PipelineOverrides = Partial<PipelineOptions> & { readonly data?: Data | undefined };

/** Calls `work` with what a file says, and gives its errors their lines. */
export async function withPipelineFile<T>(
  path: string,
  overrides: PipelineOverrides,
  work: (data: Data, options: PipelineOptions) => Promise<T>,
): Promise<T> {
  const file = await readPipelineFile(path);
  const given = Object.entries(overrides).filter(([name, value]) => value !== undefined && name !== 'plugin');
  // One way to evaluate replaces another. With a grid, the folds are the search's, and go with either.
  const ways = ['test', 'holdout', ...((overrides.grid ?? file.options.grid) ? [] : ['folds'])];
  const replaced = given.some(([name]) => ways.includes(name))
    ? Object.fromEntries(ways.map((name) => [name, undefined]))
    : {};
  const { data, ...options } = {
    ...file.options,
    ...replaced,
    ...Object.fromEntries(given),
  } as unknown as PipelineOptions & PipelineOverrides;
  try {
    const hook = ['onEvent', 'signal', 'json', 'dryRun'].find((name) => name in file.options);
    if (hook) throw new OptionError([hook], `${hook} is not an option of a pipeline file; leave it out.`);
    if (typeof data !== 'string' && !overrides.data)
      throw new OptionError(['data'], 'data must name a file, a folder, a glob or an s3:// location.');
    if (typeof (options.test ?? '') !== 'string' && !overrides.test)
      throw new OptionError(['test'], 'test must name a file, a folder, a glob or an s3:// location.');
    return await work(data as Data, { ...options, plugin: [overrides.plugin ?? [], options.plugin ?? []].flat() });
  } catch (error) {
    throw file.locate(
      error,
      given.map(([name]) => name),
    );
  }
}

/**
 * Runs a pipeline file, as `pipeline` does. Its paths start from its own folder, and errors give its line.
 *
 * @example
 * await runPipeline('pipeline.yml', { out: 'results' });
 */
export function runPipeline(
  path: string,
  overrides: PipelineOverrides = {},
): Promise<PipelineResult & Partial<Returned>> {
  return withPipelineFile(path, overrides, pipeline);
}
