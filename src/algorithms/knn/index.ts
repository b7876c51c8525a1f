import { defineJob, type Inputs, type Outcome, type OutputFile } from '../../core/algorithm.ts';
import { inputError } from '../../core/errors.ts';
import { largest, smallest, sum } from '../../core/numbers.ts';
import type { Run } from '../../core/task.ts';
import { type ClassificationMetrics, type Metrics, metricsOf } from '../evaluate/metrics.ts';
import { saveSteps } from '../pipeline/execute.ts';
import { advance, flowsOf } from '../pipeline/flow.ts';
import { forecastSaving } from '../pipeline/forecast.ts';
import { forecastPrepare } from '../prepare/forecast.ts';
import { type Evaluation, evaluationOf } from '../prepare/params.ts';
import { describeData, type Prepared, prepare } from '../prepare/prepare.ts';
import { survey } from '../prepare/survey.ts';
import { knnIsSummaries, rowFilesFor } from './files.ts';
import { FULL_SCAN_NOTE, forecastSearch } from './forecast.ts';
import { checkEnoughRows, type KnnParams, knnParams } from './params.ts';
import { joinedFiles, type Search, search } from './search.ts';
import { knnStep, knnStepParams } from './step.ts';

export interface KnnSummary {
  readonly evaluation: Evaluation;
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
  /** Training partitions and test chunks of each fold, and reduce tasks. */
  readonly maps: number;
  readonly iterations: number;
  readonly reducers: number;
  /** Pairs of (test row, training row), and how many went through the int16 filter and the float64 scan. */
  readonly pairs: { readonly total: number; readonly filtered: number; readonly scanned: number };
}

function summarise({ splits, evaluation }: Prepared, { plan, mapped }: Search): KnnSummary {
  return {
    evaluation,
    dimensions: largest(splits.map((split) => split.width)),
    maps: plan.partitions,
    iterations: plan.chunks,
    reducers: plan.reducers,
    pairs: {
      total: sum(splits.map((split) => split.trainRows * split.testRows)),
      filtered: sum(mapped.map((output) => output.filteredPairs)),
      scanned: sum(mapped.map((output) => output.scannedPairs)),
    },
  };
}

/** After folds, the model has all the rows. */
async function saveModel(run: Run, inputs: Inputs, prepared: Prepared, params: KnnParams): Promise<OutputFile[]> {
  if (params.saveModel === 'never') return [];
  const flows = (await flowsOf(inputs, prepared, { seed: params.seed, cached: true, onItself: false })).slice(-1);
  const { done } = await advance(
    run,
    { step: knnStep, params: knnStepParams.parse(params, { jitless: true }) },
    flows,
    true,
  );
  const model = {
    algorithm: knnStep.name,
    layout: inputs.layout,
    encoder: flows[0].train.encoder,
    classes: prepared.trained,
  };
  return saveSteps(run, params.saveModel, model, [done]);
}

export const knnAlgorithm = defineJob({
  name: knnStep.name,
  description: knnStep.description,
  params: knnParams,
  tasks: [survey, ...knnStep.tasks],

  forecast(sizes, params, resources) {
    const prepared = forecastPrepare(sizes, params, resources, evaluationOf(params, sizes.test !== undefined));
    const { evaluation, train, width } = prepared;
    if (sizes.exact) checkEnoughRows(train.rows, evaluation, params.k, sizes.data.name);
    const searching = forecastSearch(prepared, params, resources, { written: rowFilesFor(params) });
    const rows = [evaluation.kind === 'folds' ? sizes.data.rows : train.rows];
    const saving = forecastSaving(knnStep, { table: sizes.data, rows, width, classes: 0 }, params.saveModel, resources);
    return {
      waves: [prepared.wave, ...searching.waves, ...saving.waves],
      files: [...searching.files, ...saving.files],
      notes: [FULL_SCAN_NOTE],
    };
  },

  requirements(params, given) {
    evaluationOf(params, given.test);
    if (params.knnIsFiles && params.task === 'regress') {
      throw inputError('--knn-is-files describes classes, which --task regress has none of; leave one of them out.');
    }
    return { label: knnStep.label(params) };
  },

  async execute(run, inputs, params): Promise<Outcome<Metrics, KnnSummary>> {
    const prepared = await prepare(run, inputs, params, evaluationOf(params, inputs.test !== undefined));
    checkEnoughRows(
      smallest(prepared.splits.map((split) => split.trainRows)),
      prepared.evaluation,
      params.k,
      inputs.data.name,
    );
    const rowFiles = rowFilesFor(params);
    const found = await search(run, prepared, params, rowFiles);
    const metrics = metricsOf(
      found.reduced.flatMap((output) => output.scores),
      prepared,
    );
    const summaries = params.knnIsFiles ? knnIsSummaries(metrics as Partial<ClassificationMetrics>, run.timings()) : [];
    return {
      data: describeData(inputs.data, prepared),
      metrics,
      summary: summarise(prepared, found),
      files: [...joinedFiles(found, rowFiles), ...summaries, ...(await saveModel(run, inputs, prepared, params))],
    };
  },
});
