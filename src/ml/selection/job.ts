/** What every selection job does around its method: prepare the training sets, test the selections, and write one. */

import type * as z from 'zod';
import { checkEnoughRows, noteFewRows } from '../../algorithms/knn/params.ts';
import { SEARCH_TASKS } from '../../algorithms/knn/search.ts';
import type { Run } from '../../core/engine/task.ts';
import { type Algorithm, defineJob, type Inputs, type Outcome } from '../../core/jobs/job.ts';
import { smallest } from '../../core/math/numbers.ts';
import type { SelectionStep } from '../pipeline/step.ts';
import { type Evaluation, givenEvaluation, NOTHING_HELD_OUT } from '../prepare/params.ts';
import { populationOf } from '../prepare/population.ts';
import { describeData, type Prepared, prepare } from '../prepare/prepare.ts';
import { drawSample } from '../prepare/sample.ts';
import { survey } from '../prepare/survey.ts';
import { listRows, selectionFiles } from './files.ts';
import { forecastSelection } from './forecast.ts';
import type { Method, MethodParams, TrainingSet } from './method.ts';
import { type KeptRows, selectFrom } from './select.ts';
import { selectionStep } from './step.ts';
import { reductionOf, type Trial, trySelections } from './trial.ts';
import { tallyVotes } from './votes.ts';

export type SelectionMetrics = Trial['metrics'];

/** Of the selection that is written. With folds, that is the one from all rows. */
export interface SelectionSummary extends KeptRows {
  /** Absent if the selection was not tested. */
  readonly evaluation?: Evaluation;
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
}

async function trainingSets(prepared: Prepared): Promise<TrainingSet[]> {
  const all = await prepared.trainings();
  return all.map(({ train, width, reach }) => ({ ...populationOf(train, prepared.sizes), width, reach }));
}

async function execute<Params extends MethodParams, Summary>(
  method: Method<Params, Summary>,
  run: Run,
  inputs: Inputs,
  params: z.output<Params>,
): Promise<Outcome<SelectionMetrics, SelectionSummary & Summary>> {
  const evaluation = givenEvaluation(params, inputs.test !== undefined);
  const prepared = await prepare(run, inputs, params, evaluation ?? NOTHING_HELD_OUT);
  const sets = await trainingSets(prepared);
  if (evaluation) checkEnoughRows(smallest(sets.map(({ rows }) => rows)), evaluation, params.k, inputs.data.name);

  const { selections, summary } = await selectFrom(run, method, sets, params, {
    name: inputs.data.name,
    classes: prepared.classes,
  });

  const tested = selections.slice(0, prepared.splits.length);
  if (evaluation) noteFewRows(run, smallest(tested.map(({ rows }) => rows)), params.k);
  if (!evaluation && params.k !== 1)
    run.note('-k had no effect; it is for testing, with --test, --holdout or --folds.');
  const trial = evaluation && (await trySelections(run, prepared, sets.slice(0, tested.length), tested, params));

  const last = sets.length - 1;
  return {
    data: describeData(inputs.data, prepared),
    metrics: trial?.metrics ?? { reduction: reductionOf(sets, selections) },
    summary: {
      ...(evaluation && { evaluation }),
      dimensions: sets[last].width,
      ...summary,
    },
    timings: trial?.timings,
    files: [...(await selectionFiles(run, inputs, selections[last].dataset)), ...(trial?.files ?? [])],
  };
}

/** The job, and the method as a step of pipelines. */
export function defineSelection<Params extends MethodParams, Summary>(
  method: Method<Params, Summary>,
): Algorithm<Params, SelectionMetrics, SelectionSummary & Summary> & { readonly step: SelectionStep } {
  const job = defineJob({
    name: method.name,
    description: method.description,
    params: method.params,
    tasks: [survey, ...method.tasks, tallyVotes, drawSample, ...SEARCH_TASKS, listRows],
    requirements(params, given) {
      givenEvaluation(params, given.test);
      method.check?.(params);
      return { label: 'nominal' };
    },
    forecast: (sizes, params, resources) => forecastSelection(method, sizes, params, resources),
    execute: (run, inputs, params) => execute(method, run, inputs, params),
  });
  return { ...job, step: selectionStep(method) };
}
