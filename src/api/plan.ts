import * as z from 'zod';
import { jobNamed } from '../algorithms/registry.ts';
import { inputError } from '../core/errors.ts';
import type { Job } from '../core/jobs/job.ts';
import { parseOptions, refuseUnknownOptions } from '../core/options.ts';
import { planJob } from '../driver/jobs/dry-run.ts';
import type { JobOptions } from '../driver/jobs/job.ts';
import type { Plan } from '../driver/plan/plan.ts';
import { loadPlugins, type PluginOption } from '../driver/plugins/load.ts';
import { ARCHITECTURES, DEFAULT_FUNCTION } from '../driver/settings/stage.ts';
import type { Data } from '../formats/load.ts';
import type { AggregateOptions } from './aggregate.ts';
import type { BayesOptions, ForestOptions, KmeansOptions, LinregOptions, PcaOptions } from './fit.ts';
import type { KnnOptions } from './knn.ts';
import type { PipelineOptions } from './pipeline.ts';
import type { CnnOptions, DemoIsOptions, LshIsOptions } from './selection.ts';

/** Beyond these, no figure would mean much. */
const MAX_ROWS = 1e11;
const MAX_BYTES = 2e13;

export const shapeOptions = z.object({
  rows: z.int().min(2).max(MAX_ROWS).describe('rows of data'),
  columns: z.int().min(1).max(1e6).describe('numeric features, without the label'),
  testRows: z.int().min(1).max(MAX_ROWS).optional().describe('rows of a separate test set'),
  bytes: z.int().min(1).max(MAX_BYTES).optional().describe('the size of the data as CSV (default: 10 for each value)'),
  architecture: z.enum(ARCHITECTURES).default(DEFAULT_FUNCTION.architecture).describe("the functions' processor"),
});

export const likeOptions = shapeOptions.omit({ columns: true }).extend({
  like: z.string().min(1).meta({
    placeholder: 'data',
    description: 'in place of --columns, a small file of such rows, on which a search is measured',
  }),
});

/** Data that is not at hand. */
export type DataShape = z.input<typeof shapeOptions>;
/** Data that is not at hand, but for a small file of such rows. */
export type DataLike = z.input<typeof likeOptions>;
export type Planned = Data | DataShape | DataLike;

/**
 * The waves, time and cost of a job, without running it. Given data, it reads a small sample and plans the very
 * run that these options would start. Given a shape, it reaches nothing but any `like`, and plans for Lambda unless told otherwise.
 *
 * @example
 * const { cost } = await plan('knn', { rows: 5_000_000, columns: 18 }, { holdout: 0.2 });
 */
export function plan(algorithm: 'knn', data: Planned, options?: KnnOptions): Promise<Plan>;
export function plan(algorithm: 'lsh-is', data: Planned, options?: LshIsOptions): Promise<Plan>;
export function plan(algorithm: 'demo-is', data: Planned, options?: DemoIsOptions): Promise<Plan>;
export function plan(algorithm: 'cnn', data: Planned, options?: CnnOptions): Promise<Plan>;
export function plan(algorithm: 'linreg', data: Planned, options?: LinregOptions): Promise<Plan>;
export function plan(algorithm: 'pca', data: Planned, options?: PcaOptions): Promise<Plan>;
export function plan(algorithm: 'kmeans', data: Planned, options?: KmeansOptions): Promise<Plan>;
export function plan(algorithm: 'aggregate', data: string, options?: AggregateOptions): Promise<Plan>;
export function plan(algorithm: 'bayes', data: Planned, options?: BayesOptions): Promise<Plan>;
export function plan(algorithm: 'forest', data: Planned, options?: ForestOptions): Promise<Plan>;
export function plan(algorithm: 'pipeline', data: Planned, options: PipelineOptions): Promise<Plan>;
export function plan(algorithm: string, data: Planned, options?: object): Promise<Plan>;
export async function plan(
  algorithm: string,
  data: Planned,
  { plugin, ...options }: JobOptions & PluginOption = {},
): Promise<Plan> {
  const { registry } = await loadPlugins(plugin);
  return planFor(jobNamed(algorithm, registry), data, options);
}

export async function planFor(chosen: Job, data: Planned, options: JobOptions): Promise<Plan> {
  if (typeof data !== 'object' || data === null || 'features' in data)
    return (await planJob(chosen, { data }, options)).plan;
  refuseUnknownOptions([shapeOptions, likeOptions], data);
  const { like, columns } = data as Partial<DataShape & DataLike>;
  if (like !== undefined && columns !== undefined) throw inputError('--like gives the columns; leave out --columns.');
  const { architecture, ...shape } =
    like === undefined ? parseOptions(shapeOptions, data) : parseOptions(likeOptions, data);
  return (await planJob(chosen, { shape, architecture }, { ...options, executor: options.executor ?? 'lambda' })).plan;
}
