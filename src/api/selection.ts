import type * as z from 'zod';
import type { DemoSummary } from '../algorithms/demo-is/fitness.ts';
import type { demoParams } from '../algorithms/demo-is/params.ts';
import type { LshSummary, lshParams } from '../algorithms/lsh-is/index.ts';
import { algorithmNamed } from '../algorithms/registry.ts';
import type { Job } from '../core/jobs/job.ts';
import { type JobOptions, runJob } from '../driver/jobs/job.ts';
import type { Result } from '../driver/result.ts';
import type { Data } from '../formats/load.ts';
import type { RowOptions } from '../ml/params.ts';
import type { selectionParams } from '../ml/selection/params.ts';
import type { SelectionSummary } from '../ml/selection/summary.ts';
import type { ClassificationTimes, SelectionMetrics } from '../ml/selection/trial.ts';
import { type SelectedRows, selectedIn } from './returned.ts';

/** The flags of `mayfly lsh-is`, `demo-is` and `cnn`, in camel case. */
export type CnnOptions = JobOptions & RowOptions & z.input<z.ZodObject<typeof selectionParams>>;
export type LshIsOptions = CnnOptions & z.input<typeof lshParams>;
export type DemoIsOptions = CnnOptions & z.input<typeof demoParams>;

/** result.json. Accuracies and classification times are there if the selection was tested. */
export type SelectionResult<Summary = object> = Result<SelectionMetrics, SelectionSummary & Summary> & {
  readonly timings: Partial<ClassificationTimes>;
};

/** With `out` the kept rows are written to that folder; without it their numbers are returned. Failures are `MayflyError`s. */
export interface Select<Options, Summary> {
  (data: Data, options: Options & { readonly out: string }): Promise<SelectionResult<Summary>>;
  (data: Data, options?: Options & { readonly out?: undefined }): Promise<SelectionResult<Summary> & SelectedRows>;
  (data: Data, options: Options): Promise<SelectionResult<Summary> & Partial<SelectedRows>>;
}

function selecting<Options, Summary>(name: string): Select<Options, Summary> {
  async function select(
    data: Data,
    options: JobOptions = {},
  ): Promise<SelectionResult<Summary> & Partial<SelectedRows>> {
    const { result, files } = await runJob(
      algorithmNamed(name) as Job<z.ZodObject, SelectionMetrics, SelectionSummary & Summary>,
      data,
      options,
    );
    return { ...result, ...selectedIn(files) };
  }
  return select as Select<Options, Summary>;
}

/**
 * Instance selection by locality-sensitive hashing.
 *
 * @example
 * const { selected, metrics } = await lshIs('train.csv', { or: 2, holdout: 0.2 });
 */
export const lshIs: Select<LshIsOptions, LshSummary> = selecting('lsh-is');

/**
 * Democratic instance selection.
 *
 * @example
 * const { summary } = await demoIs('train.csv', { out: 'smaller' });
 */
export const demoIs: Select<DemoIsOptions, DemoSummary> = selecting('demo-is');

/** Hart's condensed nearest neighbour, for data that fits one task. */
export const cnn: Select<CnnOptions, object> = selecting('cnn');
