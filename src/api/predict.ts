import type * as z from 'zod';
import type { logPredictParams } from '../algorithms/aggregate/index.ts';
import type { textPredictParams } from '../algorithms/text/index.ts';
import { OptionError } from '../core/errors.ts';
import { flagOf } from '../core/text/wording.ts';
import { openModel } from '../driver/files/models.ts';
import { type JobOptions, runJob } from '../driver/jobs/job.ts';
import { loadPlugins, type PluginOption } from '../driver/plugins/load.ts';
import type { Result } from '../driver/result.ts';
import type { Data } from '../formats/load.ts';
import { readOptions } from '../formats/options.ts';
import type { ClusterMetrics } from '../ml/evaluate/clusters.ts';
import type { ClassificationMetrics, RegressionMetrics } from '../ml/evaluate/metrics.ts';
import type { RowOptions } from '../ml/params.ts';
import type { probabilityParams } from '../ml/pipeline/command.ts';
import { type PredictSummary, predictJob } from '../ml/pipeline/predict.ts';
import type { OpenedModel } from '../ml/saved/opened-model.ts';
import { type Model, sourceOf } from './model.ts';
import { allReturned, type Returned, type Unwritten } from './returned.ts';

/** The model has settled these. */
const SETTLED = { label: true, features: true, ignore: true, categorical: true, numeric: true } as const;

export const predictReadOptions = readOptions.omit(SETTLED).extend({
  missing: readOptions.shape.missing
    .unwrap()
    .optional()
    .describe("fill a gap as in training, drop its row, or stop (default: the model's)"),
});

/** The flags of `mayfly predict`, in camel case. */
export type PredictOptions = Omit<JobOptions, 'test' | keyof typeof SETTLED> &
  z.input<z.ZodObject<typeof probabilityParams & typeof textPredictParams & typeof logPredictParams>> &
  RowOptions &
  PluginOption;

/** result.json. `metrics` is empty where no row has a label. */
export type PredictResult = Result<Partial<ClassificationMetrics & RegressionMetrics & ClusterMetrics>, PredictSummary>;

type Applied = Pick<Returned, 'predictions' | 'probabilities' | 'transformed'>;

/** With the model's own rules on gaps, unless others are given. */
export function optionsFor({ layout }: OpenedModel, options: JobOptions): JobOptions {
  const settled = [...Object.keys(SETTLED), 'test'].find((name) => options[name as keyof JobOptions] !== undefined);
  if (settled)
    throw new OptionError(
      [settled],
      `predict takes no ${flagOf(settled)}, since the model says which columns it reads; leave it out.`,
    );
  return { ...options, missing: options.missing ?? layout.missing, gaps: options.gaps ?? layout.gaps?.slice() };
}

/**
 * Applies a model to any data, on threads or on Lambda, and scores it if the data has the label. With `out` the rows
 * are written to that folder; without it they are returned.
 *
 * @example
 * const { predictions } = await predict('results/model.json', 'new.parquet');
 */
export function predict(
  model: string | Model,
  data: Data,
  options?: PredictOptions & Unwritten,
): Promise<PredictResult & Applied>;
export function predict(
  model: string | Model,
  data: Data,
  options: PredictOptions,
): Promise<PredictResult & Partial<Applied>>;
export async function predict(
  model: string | Model,
  data: Data,
  { plugin, ...options }: PredictOptions = {},
): Promise<PredictResult & Partial<Applied>> {
  const { opened, loaded } = sourceOf(model) ?? {
    opened: await openModel(model as string),
    loaded: await loadPlugins(plugin),
  };
  const job = predictJob(opened, loaded.registry.steps);
  const { result, files } = await runJob(job, data, optionsFor(opened, options), { ...loaded, model: opened });
  return {
    ...(result as PredictResult),
    ...allReturned(options.out, files, loaded, [data], opened.classes !== undefined),
  };
}
