/** Runs one algorithm from its inputs to its outputs. The command line and the library both call this. */

import type * as z from 'zod';
import { inputError, OptionError } from '../../core/errors.ts';
import type { Job, Needs } from '../../core/jobs/job.ts';
import { parseOptions, refuseUnknownOptions } from '../../core/options.ts';
import { dollars } from '../../core/text/wording.ts';
import type { Data } from '../../formats/load.ts';
import { type ReadOptions, readOptions } from '../../formats/options.ts';
import { openReader } from '../../formats/reader.ts';
import { isS3 } from '../../storage/open.ts';
import { withRun } from '../engine/session.ts';
import type { Hooks, RunEvent } from '../events/events.ts';
import { refuseEarlierOutput } from '../outputs/folder.ts';
import { besideForeignModel, freeName, refuseToDropModel } from '../outputs/names.ts';
import { type Collected, checkOut, collect, publishTo } from '../outputs/publish.ts';
import { forecastJob } from '../plan/forecast.ts';
import { makePlan, type Plan } from '../plan/plan.ts';
import type { Plugin } from '../plugins/load.ts';
import { stepsWith } from '../plugins/load.ts';
import { rerunOf } from '../report/command.ts';
import { pageWith, REPORT_FILE } from '../report/page.ts';
import { type Extras, runReportOf } from '../report/run-report.ts';
import { Timeline } from '../report/timeline.ts';
import { RESULT_FORMAT_VERSION, type Result } from '../result.ts';
import type { Resumption } from '../runs/lease.ts';
import { type ExecutionOptions, executionOptions } from '../settings/options.ts';

/** The options that every algorithm takes beside its own parameters. */
export interface JobOptions extends z.input<typeof readOptions>, z.input<typeof executionOptions>, Hooks {
  /** Rows to predict, with or without labels. */
  readonly test?: Data | undefined;
}

/** What a job rests on beside its options. */
export interface Background {
  readonly resumed?: Resumption | undefined;
  readonly plugins?: readonly Plugin[] | undefined;
  /** For a job that applies a model: its file, unless it is only in memory. */
  readonly model?: { readonly path?: string | undefined };
}

export interface Finished<Metrics, Summary> {
  readonly result: Result<Metrics, Summary>;
  /** Without `out`, nothing is written and the output files are here, by name. */
  readonly files: ReadonlyMap<string, Collected>;
}

/** The test set, by its job's name for it or as `test`, and the other options. */
export function takeTest(
  { testOption }: Pick<Job, 'testOption'>,
  options: Omit<JobOptions, keyof Hooks>,
): [test: Data | undefined, others: object] {
  const name = testOption?.name ?? 'test';
  const { test, [name]: own, ...others } = options as Record<string, Data | undefined>;
  if (name !== 'test' && test !== undefined && own !== undefined)
    throw new OptionError(['test'], `test and ${name} mean the same here; give only ${name}.`);
  return [own ?? test, others];
}

export function parseJob<Params extends z.ZodObject>(
  algorithm: Pick<Job<Params>, 'params' | 'requirements'>,
  given: object,
  hasTest: boolean,
): { params: z.output<Params>; reading: ReadOptions; execution: ExecutionOptions; needs: Needs } {
  refuseUnknownOptions([algorithm.params, readOptions, executionOptions], given);
  const params = parseOptions(algorithm.params, given);
  const reading = parseOptions(readOptions, given);
  // A plugin's own parameter comes before a newer option of the same name.
  const common = Object.entries(given).filter(([name]) => !(name in algorithm.params.shape));
  const execution = parseOptions(executionOptions, Object.fromEntries(common));
  return { params, reading, execution, needs: algorithm.requirements(params, { test: hasTest }) };
}

export function refuseAbove({ cost }: Plan, maxCost: number | undefined): void {
  if (maxCost === undefined || cost.totalUsd <= maxCost) return;
  throw inputError(
    `The plan comes to ${dollars(cost.totalUsd)} on Lambda, above the --max-cost of ${dollars(maxCost)}; raise that, or see the plan with --dry-run.`,
  );
}

export async function runJob<Params extends z.ZodObject, Metrics, Summary>(
  algorithm: Job<Params, Metrics, Summary>,
  data: Data,
  { onEvent, signal, ...options }: JobOptions,
  { resumed, plugins, model }: Background = {},
): Promise<Finished<Metrics, Summary>> {
  const [test, given] = takeTest(algorithm, options);
  const { params, reading, execution, needs } = parseJob(algorithm, given, test !== undefined);
  const { out, maxCost } = execution;
  if (out === undefined && needs.outFormat === 'parquet')
    throw new OptionError(
      ['outFormat'],
      'outFormat is for files, and without out the rows are returned; give out, or leave it out.',
    );
  const inputs = { ...(typeof data === 'string' && { data }), ...(typeof test === 'string' && { test }) };
  const order = {
    command: algorithm.name,
    data: test === inputs.test && (!model || model.path) ? inputs.data : undefined,
    model: model?.path,
    options: { ...given, [algorithm.testOption?.name ?? 'test']: inputs.test },
  };

  const timeline = new Timeline();
  function listen(event: RunEvent): void {
    timeline.record(event);
    onEvent?.(event);
  }

  return withRun({ request: order, execution, resumed, plugins, onEvent: listen, signal }, async (session) => {
    const { run } = session;
    if (out !== undefined) await checkOut(out, session);
    if (out !== undefined && model) await refuseToDropModel(out, session);
    const reader = await openReader(run, { data, test }, reading, needs, algorithm.expects);
    const locations = [...reader.locations];
    for (const name of algorithm.reads ?? [])
      locations.push(...(await run.find(name)).files.map((file) => file.location));
    if (out !== undefined && !isS3(out)) refuseEarlierOutput(out, locations);
    if (maxCost !== undefined && !resumed) {
      const { sizing, forecast } = await forecastJob(algorithm, params, run, reader.size);
      refuseAbove(makePlan(algorithm.name, sizing, forecast, { ...session, out }), maxCost);
    }
    const { excerpt, ...tables } = await reader.load((chosen) => algorithm.checkColumns?.(chosen, params));
    await session.checkInputs();
    const {
      files: made,
      timings,
      views = [],
      ...outcome
    } = await algorithm.execute(run, out === undefined ? tables : { ...tables, excerpt }, params);
    async function finish(written: readonly { readonly name: string }[]): Promise<Result<Metrics, Summary>> {
      const account = await session.account();
      return {
        formatVersion: RESULT_FORMAT_VERSION,
        runId: session.id,
        algorithm: algorithm.name,
        params: { ...params, ...reading },
        inputs,
        ...outcome,
        ...account,
        timings: { ...account.timings, ...timings },
        outputs: written.map(({ name }) => name),
      };
    }
    session.protect();
    if (out === undefined) return { files: await collect(made, run), result: await finish(made) };
    const files = await besideForeignModel(out, made, session);
    const extras = (): Extras => ({
      finishedAt: new Date(),
      steps: stepsWith(plugins),
      views: [...views, ...(tables.origin?.views ?? [])],
      rerun: rerunOf(order, algorithm.params, plugins),
      attempts: timeline.attempts(),
    });
    const report = {
      name: await freeName(REPORT_FILE, out, run.note, session.traffic),
      page: (result: Result<Metrics, Summary>) => pageWith(runReportOf(result as Result, extras())),
    };
    const publication = { out, files, report, inputs: locations, signal, uniqueName: session.uniqueName };
    return { result: await publishTo(publication, session, () => finish([...files, report])), files: new Map() };
  });
}
