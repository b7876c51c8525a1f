import type * as z from 'zod';
import type { KnnSummary } from '../algorithms/knn/index.ts';
import type { knnParams } from '../algorithms/knn/params.ts';
import { algorithmNamed } from '../algorithms/registry.ts';
import type { Job } from '../core/jobs/job.ts';
import { type JobOptions, runJob } from '../driver/jobs/job.ts';
import { loadPlugins } from '../driver/plugins/load.ts';
import type { Result } from '../driver/result.ts';
import type { ArrayData, Cell } from '../formats/arrays.ts';
import type { Data } from '../formats/load.ts';
import type { ClassificationMetrics, Metrics, RegressionMetrics } from '../ml/evaluate/metrics.ts';
import type { RowOptions } from '../ml/params.ts';
import type { Model } from './model.ts';
import { type Neighbor, type Prediction, returnedFrom, type Unwritten, type Written } from './returned.ts';

/** The flags of `mayfly knn`, in camel case. */
export type KnnOptions = JobOptions & RowOptions & z.input<typeof knnParams>;

/** result.json. `metrics` is empty where no test row has a label. */
export type KnnResult<Measures = Metrics> = Result<Partial<Measures>, KnnSummary>;

/** What a call without `out` returns beside the result, since it writes no files. */
export interface KnnRows<Label> {
  readonly predictions: readonly Prediction<Label>[];
  /** Empty unless `neighbors` is set. */
  readonly neighbors: readonly Neighbor[];
  /** Absent if `saveModel` keeps it from being made. */
  readonly model?: Model;
}

type Regress = { readonly task: 'regress' };
type Classify = { readonly task?: 'classify' | undefined };

/**
 * Exact k-nearest neighbours on files, on disk or in S3, or on arrays. With `out` the rows are written to
 * that folder, whatever their number; without it they are returned. Failures are `MayflyError`s.
 *
 * @example
 * const { metrics } = await knn('train.csv', { test: 'test.csv', k: 3 });
 */
export function knn(data: Data, options: KnnOptions & Regress & Written): Promise<KnnResult<RegressionMetrics>>;
export function knn(data: Data, options: KnnOptions & Classify & Written): Promise<KnnResult<ClassificationMetrics>>;
export function knn(
  data: Data,
  options: KnnOptions & Regress & Unwritten,
): Promise<KnnResult<RegressionMetrics> & KnnRows<number>>;
export function knn<Label extends Cell = string>(
  data: string | ArrayData<Label>,
  options?: KnnOptions & Classify & Unwritten,
): Promise<KnnResult<ClassificationMetrics> & KnnRows<NonNullable<Label>>>;
export function knn(data: Data, options: KnnOptions): Promise<KnnResult & Partial<KnnRows<Cell>>>;
export async function knn(data: Data, options: KnnOptions = {}): Promise<KnnResult & Partial<KnnRows<Cell>>> {
  const { result, files } = await runJob(algorithmNamed('knn') as Job<z.ZodObject, Metrics, KnnSummary>, data, options);
  if (options.out !== undefined) return result;
  return {
    ...result,
    neighbors: [],
    ...returnedFrom(files, await loadPlugins(), [options.test, data], options.task !== 'regress'),
  };
}
