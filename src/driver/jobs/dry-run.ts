/** Plans a job without running it. It reads samples of the inputs, starts no task, and writes nothing. */

import type * as z from 'zod';
import { inputError, MayflyError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Forecast, Sizing } from '../../core/jobs/forecast.ts';
import type { Job } from '../../core/jobs/job.ts';
import { flagOf } from '../../core/text/wording.ts';
import { planningFlow } from '../../dataflow/plan.ts';
import type { Data, Given } from '../../formats/load.ts';
import { openReader } from '../../formats/reader.ts';
import { type Shape, sizeLike, sizeShape } from '../../formats/shape.ts';
import { sourceReader } from '../../handlers/objects.ts';
import { findFiles } from '../../storage/find.ts';
import { loadPrices } from '../cost/prices.ts';
import { memoryNotes } from '../engine/site.ts';
import { forecastJob } from '../plan/forecast.ts';
import { makePlan, type Plan } from '../plan/plan.ts';
import type { ExecutionOptions } from '../settings/options.ts';
import type { Architecture } from '../settings/stage.ts';
import { type Allowance, allowanceOf, describeWorkers, type Workers } from '../settings/workers.ts';
import { type JobOptions, parseJob, takeTest } from './job.ts';

/** A flow with which inputs can be opened and measured, and nothing else. */
export function lookingRun(resources: Allowance, notes: Set<string>): Flow {
  const { flow } = planningFlow({
    resources,
    readSource: sourceReader(),
    find: (name, wanted) => findFiles(name, { wanted }),
  });
  return { ...flow, note: (message) => void notes.add(message) };
}

/** A price is wanted before anything is deployed, so a stage that cannot be asked is taken to have the defaults. */
async function deployedWorkers(execution: ExecutionOptions, notes: Set<string>): Promise<Workers> {
  if (execution.executor === 'local') return describeWorkers(execution);
  const { lookUpStage } = await import('../executors/lambda-stage.ts');
  const stage = await lookUpStage(execution).catch((error) => {
    if (!(error instanceof MayflyError)) throw error;
    notes.add(`Warning: the functions were taken to have the default settings. ${error.message}`);
  });
  return describeWorkers(execution, stage?.settings);
}

/** With `like`, its columns are those of that data. */
export type GivenShape = Omit<Shape, 'columns'> & (Pick<Shape, 'columns'> | { readonly like: string });

export async function planJob<Params extends z.ZodObject, Metrics, Summary>(
  algorithm: Job<Params, Metrics, Summary>,
  subject: { readonly data: Data } | { readonly shape: GivenShape; readonly architecture: Architecture },
  { onEvent, signal, ...options }: JobOptions,
): Promise<{ readonly plan: Plan } & Pick<Forecast, 'worstCase'>> {
  const [test, given] = takeTest(algorithm, options);
  const shape = 'shape' in subject ? subject.shape : undefined;
  if (shape && test !== undefined)
    throw inputError(`${flagOf(algorithm.testOption?.name ?? 'test')} needs real data; with --rows, pass --test-rows.`);
  const { params, reading, execution, needs } = parseJob(algorithm, given, (test ?? shape?.testRows) !== undefined);
  const prices = loadPrices(execution.prices);
  const notes = new Set<string>();
  const described = shape ? describeWorkers(execution) : await deployedWorkers(execution, notes);
  const workers =
    'shape' in subject
      ? { ...described, lambda: { ...described.lambda, architecture: subject.architecture } }
      : described;
  const allowance = allowanceOf(workers, execution);
  if (shape && (needs.open || needs.text?.columns))
    throw inputError('--rows describes a table of numbers; to plan for text or logs, give the data.');
  const looking = lookingRun(allowance, notes);
  const sizeOf = async (sources: Given, planning: Flow): Promise<Sizing> =>
    (await openReader(looking, sources, reading, needs, algorithm.expects)).size(planning);
  const { sizing, forecast } = await forecastJob(algorithm, params, looking, async (planning) => {
    if ('data' in subject) return sizeOf({ data: subject.data, test }, planning);
    const given = subject.shape;
    if ('columns' in given) return sizeShape(given, allowance);
    return sizeLike(await sizeOf({ data: given.like, test: undefined }, planning), given, allowance);
  });
  const plan = makePlan(algorithm.name, sizing, forecast, { workers, allowance, prices, out: execution.out });
  return {
    plan: { ...plan, notes: [...notes, ...memoryNotes(execution, workers), ...plan.notes] },
    worstCase: forecast.worstCase,
  };
}
