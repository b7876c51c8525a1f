import type * as z from 'zod';
import { cnnAlgorithm, type cnnParams } from '../algorithms/cnn/index.ts';
import { type DemoSummary, demoAlgorithm } from '../algorithms/demo-is/index.ts';
import type { demoParams } from '../algorithms/demo-is/params.ts';
import { type LshSummary, lshAlgorithm } from '../algorithms/lsh-is/index.ts';
import type { lshParams } from '../algorithms/lsh-is/params.ts';
import type { Algorithm } from '../core/jobs/job.ts';
import { type JobOptions, runJob } from '../driver/jobs/job.ts';
import type { Result } from '../driver/result.ts';
import type { Data } from '../formats/load.ts';
import { ROWS_FILE } from '../ml/selection/files.ts';
import type { SelectionMetrics, SelectionSummary } from '../ml/selection/job.ts';
import type { ClassificationTimes } from '../ml/selection/trial.ts';
import { selectedIn } from './returned.ts';

/** The flags of `mayfly lsh-is`, `demo-is` and `cnn`, in camel case. */
export type LshIsOptions = JobOptions & z.input<typeof lshParams>;
export type DemoIsOptions = JobOptions & z.input<typeof demoParams>;
export type CnnOptions = JobOptions & z.input<typeof cnnParams>;

/** result.json. Accuracies and classification times are there if the selection was tested. */
export type SelectionResult<Summary = object> = Result<SelectionMetrics, SelectionSummary & Summary> & {
  readonly timings: Partial<ClassificationTimes>;
};

/** What a call without `out` returns beside the result, since it writes no files. */
export interface SelectedRows {
  /** The numbers of the kept rows, ascending from 0. */
  readonly selected: readonly number[];
}

/** With `out` the kept rows are written to that folder; without it their numbers are returned. Failures are `MayflyError`s. */
export interface Select<Options, Summary> {
  (data: Data, options: Options & { readonly out: string }): Promise<SelectionResult<Summary>>;
  (data: Data, options?: Options & { readonly out?: undefined }): Promise<SelectionResult<Summary> & SelectedRows>;
  (data: Data, options: Options): Promise<SelectionResult<Summary> & Partial<SelectedRows>>;
}

function selecting<Params extends z.ZodObject, Summary>(
  algorithm: Algorithm<Params, SelectionMetrics, SelectionSummary & Summary>,
): Select<JobOptions & z.input<Params>, Summary> {
  async function select(
    data: Data,
    options: JobOptions = {},
  ): Promise<SelectionResult<Summary> & Partial<SelectedRows>> {
    const { result, files } = await runJob(algorithm, data, options);
    const listed = files.get(ROWS_FILE);
    if (!listed) return result;
    return { ...result, selected: selectedIn(listed) };
  }
  return select as Select<JobOptions & z.input<Params>, Summary>;
}

/**
 * Instance selection by locality-sensitive hashing.
 *
 * @example
 * const { selected, metrics } = await lshIs('train.csv', { or: 2, holdout: 0.2 });
 */
export const lshIs: Select<LshIsOptions, LshSummary> = selecting(lshAlgorithm);

/**
 * Democratic instance selection.
 *
 * @example
 * const { summary } = await demoIs('train.csv', { out: 'smaller' });
 */
export const demoIs: Select<DemoIsOptions, DemoSummary> = selecting(demoAlgorithm);

/** Hart's condensed nearest neighbour, for data that fits one task. */
export const cnn: Select<CnnOptions, object> = selecting(cnnAlgorithm);
