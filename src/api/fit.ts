import type * as z from 'zod';
import type { BayesSummary, bayesParams } from '../algorithms/bayes/index.ts';
import type { ForestSummary } from '../algorithms/forest/index.ts';
import type { forestParams } from '../algorithms/forest/params.ts';
import type { kmeansParams } from '../algorithms/kmeans/params.ts';
import type { KmeansSummary } from '../algorithms/kmeans/summary.ts';
import type { LinregSummary, linregParams } from '../algorithms/linreg/index.ts';
import type { pcaParams } from '../algorithms/pca/index.ts';
import type { PcaSummary } from '../algorithms/pca/summary.ts';
import { algorithmNamed } from '../algorithms/registry.ts';
import type { TextSummary } from '../algorithms/text/index.ts';
import type { textFlags } from '../algorithms/text/params.ts';
import type { TfidfSummary } from '../algorithms/text/tfidf.ts';
import { type JobOptions, runJob } from '../driver/jobs/job.ts';
import { loadPlugins, type PluginOption } from '../driver/plugins/load.ts';
import type { Result } from '../driver/result.ts';
import type { Cell } from '../formats/arrays.ts';
import type { Data } from '../formats/load.ts';
import type { ClusterMetrics } from '../ml/evaluate/clusters.ts';
import type { ClassificationMetrics, Metrics, RegressionMetrics } from '../ml/evaluate/metrics.ts';
import type { RowOptions } from '../ml/params.ts';
import type { fittingParams, probabilityParams, scoringParams } from '../ml/pipeline/command.ts';
import type { ModelSummary } from '../ml/pipeline/execute.ts';
import { allReturned, type Returned, type Unwritten, type Written } from './returned.ts';

type Given<Shape extends z.ZodRawShape> = z.input<z.ZodObject<Shape>>;
type Fitting = JobOptions & Given<typeof fittingParams>;
type Scoring = Fitting & Given<typeof scoringParams>;
type Classifying = Scoring & Given<typeof probabilityParams>;

/** The flags of `mayfly linreg`, `pca`, `kmeans`, `bayes` and `forest`, in camel case. */
export type LinregOptions = Scoring & RowOptions & z.input<typeof linregParams>;
export type PcaOptions = Fitting & RowOptions & z.input<typeof pcaParams>;
export type KmeansOptions = Fitting & RowOptions & Given<typeof textFlags> & z.input<typeof kmeansParams>;
export type BayesOptions = Classifying & RowOptions & Given<typeof textFlags> & z.input<typeof bayesParams>;
export type ForestOptions = Classifying & RowOptions & z.input<typeof forestParams>;
/** And of any algorithm, with its own parameters among them. */
export type FitOptions = Classifying & PluginOption & { readonly [parameter: string]: unknown };

/** result.json. `metrics` is empty where no row that was predicted has a label. */
export type FitResult<Measures = Metrics, Summary = object> = Result<Partial<Measures>, ModelSummary & Summary>;

type AnyResult = FitResult<ClassificationMetrics & RegressionMetrics, Record<string, unknown>>;
type OfText = { readonly text?: TextSummary & TfidfSummary };
type Predicted<Label> = Pick<Returned<Label>, 'predictions' | 'probabilities' | 'model'>;

/** With `out` the files are written to that folder; without it their content is returned. Failures are `MayflyError`s. */
export interface Fitter<Options, Outcome, Rows> {
  (data: Data, options: Options & Written): Promise<Outcome>;
  (data: Data, options?: Options & Unwritten): Promise<Outcome & Rows>;
  (data: Data, options: Options): Promise<Outcome & Partial<Rows>>;
}

/**
 * Runs an algorithm by its name, such as one of a plugin.
 *
 * @example
 * const { model } = await fit('logistic', 'train.csv', { plugin: './logistic.ts', lambda: 0.1 });
 */
export function fit(algorithm: string, data: Data, options?: FitOptions & Unwritten): Promise<AnyResult & Returned>;
export function fit(algorithm: string, data: Data, options?: FitOptions): Promise<AnyResult & Partial<Returned>>;
export async function fit(
  algorithm: string,
  data: Data,
  { plugin, ...options }: FitOptions = {},
): Promise<AnyResult & Partial<Returned>> {
  const loaded = await loadPlugins(plugin);
  const { result, files } = await runJob(algorithmNamed(algorithm, loaded.registry), data, options, loaded);
  return {
    ...(result as FitResult<object, Record<string, unknown>>),
    ...allReturned(options.out, files, loaded, [options.test, data], options.task !== 'regress'),
  };
}

function fitter<Call>(algorithm: string): Call {
  return ((data: Data, options?: FitOptions) => fit(algorithm, data, options)) as Call;
}

/**
 * Linear regression, with a ridge penalty if `lambda` is given.
 *
 * @example
 * const { summary, metrics } = await linreg('houses.csv', { label: 'price', folds: 5 });
 */
export const linreg: Fitter<
  LinregOptions,
  FitResult<RegressionMetrics, LinregSummary>,
  Omit<Predicted<number>, 'probabilities'>
> = fitter('linreg');

/**
 * Principal components.
 *
 * @example
 * const { summary, transformed } = await pca('wine.csv', { scale: 'standard', variance: 0.95 });
 */
export const pca: Fitter<PcaOptions, FitResult<object, PcaSummary>, Pick<Returned, 'transformed' | 'model'>> = fitter(
  'pca',
);

/**
 * k-means, on a table or on documents. A prediction is the number of a cluster.
 *
 * @example
 * const { summary, predictions } = await kmeans('articles', { k: [3, 5, 8] });
 */
export const kmeans: Fitter<
  KmeansOptions,
  FitResult<ClusterMetrics, KmeansSummary & OfText>,
  Omit<Predicted<number>, 'probabilities'>
> = fitter('kmeans');

/**
 * Naive Bayes.
 *
 * @example
 * const { metrics } = await bayes('train.libsvm', { test: 'test.libsvm', model: 'bernoulli' });
 */
export const bayes: Fitter<
  BayesOptions,
  FitResult<ClassificationMetrics, BayesSummary & OfText>,
  Predicted<NonNullable<Cell>>
> = fitter('bayes');

/**
 * A random forest.
 *
 * @example
 * const { summary, model } = await forest('train.csv', { trees: 200, holdout: 0.2 });
 */
export const forest: Fitter<
  ForestOptions & { readonly task: 'regress' },
  FitResult<RegressionMetrics, ForestSummary>,
  Predicted<number>
> &
  Fitter<
    ForestOptions & { readonly task?: 'classify' | undefined },
    FitResult<ClassificationMetrics, ForestSummary>,
    Predicted<NonNullable<Cell>>
  > &
  Fitter<ForestOptions, FitResult<Metrics, ForestSummary>, Predicted<NonNullable<Cell>>> = fitter('forest');
