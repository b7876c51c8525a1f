import type * as z from 'zod';
import type { neighborsParams } from '../algorithms/neighbors/index.ts';
import type { NeighborsSummary } from '../algorithms/neighbors/summary.ts';
import { algorithmNamed } from '../algorithms/registry.ts';
import type { TextSummary } from '../algorithms/text/index.ts';
import type { textFlags } from '../algorithms/text/params.ts';
import type { TfidfSummary } from '../algorithms/text/tfidf.ts';
import type { Job } from '../core/jobs/job.ts';
import { type JobOptions, runJob } from '../driver/jobs/job.ts';
import type { Result } from '../driver/result.ts';
import type { Data } from '../formats/load.ts';
import type { RowOptions } from '../ml/params.ts';
import type { fittingParams } from '../ml/pipeline/command.ts';
import type { Fitter } from './fit.ts';
import { type Neighbor, returnedNeighbors } from './returned.ts';

/** The flags of `mayfly neighbors`, in camel case. */
export type NeighborsOptions = Omit<JobOptions, 'test'> &
  RowOptions &
  z.input<typeof neighborsParams> &
  z.input<z.ZodObject<Omit<typeof fittingParams, 'seed'> & typeof textFlags>> & {
    /** Rows to find neighbours for. Without them, each row of the data is searched for among the others. */
    readonly query?: Data | undefined;
  };

/** result.json. */
export type NeighborsResult = Result<object, NeighborsSummary & { readonly text?: TextSummary & TfidfSummary }>;

type Search = Fitter<NeighborsOptions, NeighborsResult, { readonly neighbors: readonly Neighbor[] }>;

/**
 * The exact nearest neighbours of each row, or all the rows within a radius of it. Nothing is scaled unless `scale` says so.
 *
 * @example
 * const found = await neighbors('embeddings.parquet', { query: 'new.parquet', metric: 'cosine', k: 5, id: 'url' });
 */
export const neighbors = (async (data: Data, options: NeighborsOptions = {}) => {
  const { result, files } = await runJob(
    algorithmNamed('neighbors') as Job<z.ZodObject, object, NeighborsSummary>,
    data,
    options,
  );
  return options.out === undefined ? { ...result, neighbors: returnedNeighbors(files) } : result;
}) as Search;
