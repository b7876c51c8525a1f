import type * as z from 'zod';
import type { aggregateParams, logReadOptions } from '../algorithms/aggregate/params.ts';
import { type AggregateSummary, GROUPS_FILE } from '../algorithms/aggregate/summary.ts';
import { jobNamed } from '../algorithms/registry.ts';
import type { Job } from '../core/jobs/job.ts';
import type { Hooks } from '../driver/events/events.ts';
import { runJob } from '../driver/jobs/job.ts';
import type { Result } from '../driver/result.ts';
import type { executionOptions } from '../driver/settings/options.ts';
import type { RowOptions } from '../ml/params.ts';
import { rowsOf, type Unwritten } from './returned.ts';

/** The flags of `mayfly aggregate`, in camel case. */
export type AggregateOptions = z.input<typeof aggregateParams> &
  z.input<typeof logReadOptions> &
  z.input<typeof executionOptions> &
  Pick<RowOptions, 'outFormat'> &
  Hooks;

/** result.json. */
export type AggregateResult = Result<object, AggregateSummary>;

/** A row of aggregated.csv, by column. Keys are text. The mean of no numbers is null. */
export type Group = Readonly<Record<string, string | number | null>>;

/**
 * Groups CSV logs by time and keys. With `out` the groups are written to that folder; without it they are returned.
 *
 * @example
 * const { groups } = await aggregate('dnslogs', { preset: 'umbrella', by: ['site'], countBy: ['categories'] });
 */
export function aggregate(
  data: string,
  options?: AggregateOptions & Unwritten,
): Promise<AggregateResult & { readonly groups: readonly Group[] }>;
export function aggregate(
  data: string,
  options: AggregateOptions,
): Promise<AggregateResult & { readonly groups?: readonly Group[] }>;
export async function aggregate(
  data: string,
  options: AggregateOptions = {},
): Promise<AggregateResult & { readonly groups?: readonly Group[] }> {
  const { result, files } = await runJob(
    jobNamed('aggregate') as Job<z.ZodObject, object, AggregateSummary>,
    data,
    options,
  );
  if (options.out !== undefined) return result;
  const { keys, columns } = result.summary;
  const groups = rowsOf(files.get(GROUPS_FILE), (cells) =>
    Object.fromEntries([
      ...keys.map((key, i) => [key, cells[i]]),
      ...columns.map((column, i) => [column, cells[keys.length + i] === '' ? null : Number(cells[keys.length + i])]),
    ]),
  );
  return { ...result, groups };
}
