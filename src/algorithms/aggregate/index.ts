/** Aggregation, from raw logs to a table of features: as a job of its own, and as the first step of a pipeline. */

import type { Expectation } from '../../core/data/schema.ts';
import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { defineJob, type LabelNeed, type Needs } from '../../core/jobs/job.ts';
import { flagOf } from '../../core/text/wording.ts';
import type { Given } from '../../formats/load.ts';
import type { ReadOptions } from '../../formats/options.ts';
import type { Link, OpeningStep } from '../../ml/pipeline/step.ts';
import { checkParams } from './checks.ts';
import { combine, openLogs, reduce } from './logs.ts';
import { combineLogs } from './map.ts';
import { type AggregateParams, aggregateParams, OF_TABLES } from './params.ts';
import { openGroups, readerOf } from './reader.ts';
import { mergeGroups } from './reduce.ts';
import type { AggregateSummary } from './summary.ts';

export const aggregateStep: OpeningStep = {
  kind: 'opening',
  name: 'aggregate',
  description: 'group raw logs by time and keys, into a table of counts, sums and means',
  params: aggregateParams,
  tasks: [combineLogs, mergeGroups],
  ...{ scale: 'none', streams: true },
  label: () => 'none',
  check: (params) => checkParams(params as AggregateParams),
};

/** Of a job whose table is the groups that this link makes. */
export function logNeeds({ params, path = [] }: Link<OpeningStep>, label: LabelNeed, expected?: Expectation): Needs {
  const reading = { params: params as AggregateParams, path, label, expected };
  return { label, open: (run: Run, given: Given, options: ReadOptions) => openGroups(run, given, options, reading) };
}

export const aggregateJob = defineJob<typeof aggregateParams, object, AggregateSummary>({
  name: aggregateStep.name,
  description: aggregateStep.description,
  params: aggregateParams,
  tasks: aggregateStep.tasks,

  requirements(params, given) {
    checkParams(params);
    if (given.test) throw inputError('aggregate has no test set; leave out --test.');
    async function open(run: Run, { data }: Given, options: ReadOptions): ReturnType<NonNullable<Needs['open']>> {
      const idle = Object.keys(OF_TABLES).find((option) => options[option as keyof ReadOptions] !== undefined);
      if (idle)
        throw inputError(`aggregate takes no ${flagOf(idle)}; name columns in --by, --sum, --mean and --count-by.`);
      const logs = await openLogs(run, data, params, options);
      // No later step reads the groups, so they are stored as CSV alone, and the table has no partitions.
      return readerOf([logs], run, async () => {
        const origin = await reduce(run, await combine(run, logs), undefined);
        const table = { name: logs.name, schema: { features: [], label: undefined }, rows: 0, parts: [] };
        return { data: table, test: undefined, origin, layout: { columns: [], named: true, missing: 'fill' } };
      });
    }
    return { label: 'none', open };
  },

  forecast: ({ excerpt }) => ({ waves: [], files: excerpt.files, notes: [] }),

  async execute(_, { origin }) {
    const summary = origin?.summary as AggregateSummary;
    const data = { rows: summary.groups, features: summary.columns.length, label: undefined, testRows: 0 };
    return { data, metrics: {}, summary, files: origin?.files ?? [] };
  },
});
