/** Aggregation, from raw logs to a table of features: as a job of its own, and as the first step of a pipeline. */

import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Reader } from '../../core/jobs/job.ts';
import { flagOf } from '../../core/text/wording.ts';
import type { Given } from '../../formats/load.ts';
import type { ReadOptions } from '../../formats/options.ts';
import type { TableSource } from '../../ml/estimator.ts';
import { checkParams } from './checks.ts';
import { combine, mergeAll, openLogs } from './logs.ts';
import { combineLogs } from './map.ts';
import { type AggregateParams, aggregateParams, logReadOptions, OF_TABLES } from './params.ts';
import { openGroups, readerOf } from './reader.ts';
import { mergeGroups } from './reduce.ts';
import type { AggregateSummary } from './summary.ts';
import { describeGroups } from './summary.ts';

const { from, to, dateOrder } = aggregateParams.shape;

export const logPredictParams = {
  from: from.meta({ placeholder: 'date', description: 'for a model of logs, the first day to read' }),
  to: to.meta({ placeholder: 'date', description: 'for a model of logs, the last day to read' }),
  dateOrder,
};

/** No later step reads the groups, so they are stored only as their file, and the table has no partitions. */
async function openAlone(
  flow: Flow,
  { data }: Given,
  options: ReadOptions,
  params: AggregateParams,
  parquet: boolean,
): Promise<Reader> {
  const idle = Object.keys(OF_TABLES).find((option) => options[option as keyof ReadOptions] !== undefined);
  if (idle) throw inputError(`aggregate takes no ${flagOf(idle)}; name columns in --by, --sum, --mean and --count-by.`);
  const logs = await openLogs(flow, data, params, options);
  return readerOf([logs], false, parquet, async () => {
    const origin = await mergeAll(flow, await combine(flow, logs), undefined, parquet);
    const features = origin.summary.columns.map((name) => ({ name, kind: 'numeric' as const }));
    const table = { name: logs.name, schema: { features, label: undefined }, rows: origin.summary.groups, parts: [] };
    return { data: table, test: undefined, origin, layout: { columns: [], named: true, missing: 'fill' } };
  });
}

export const aggregate: TableSource<typeof aggregateParams, object | undefined, AggregateSummary> = {
  kind: 'source',
  name: 'aggregate',
  description: 'group raw logs by time and keys, into a table of counts, sums and means',
  params: aggregateParams,
  stages: [combineLogs, mergeGroups],
  reads: 'logs',
  readOptions: logReadOptions,
  predictParams: logPredictParams,
  check: checkParams,

  needs: (params, label, path) => ({
    label: label ?? 'none',
    open: (flow, given: Given, options: ReadOptions, { outFormat }) =>
      label
        ? openGroups(flow, given, options, {
            params,
            path,
            label,
            expected: undefined,
            parquet: outFormat === 'parquet',
          })
        : openAlone(flow, given, options, params, outFormat === 'parquet'),
  }),

  predictNeeds(saved, options, label, expected) {
    const fitted = { ...saved.params, ...(saved.model as object) };
    const params = {
      ...fitted,
      from: options.from,
      to: options.to,
      dateOrder: options.dateOrder ?? fitted.dateOrder,
    } as AggregateParams;
    checkParams(params);
    return {
      label,
      open: (flow, given: Given, read: ReadOptions, { outFormat }) =>
        openGroups(flow, given, read, { params, path: [], label, expected, parquet: outFormat === 'parquet' }),
    };
  },

  /** Reading the logs has already made the groups. */
  open: async (_, inputs) => ({
    inputs,
    model: inputs.origin?.settled,
    summary: inputs.origin?.summary as AggregateSummary,
  }),

  describe: describeGroups,
};
