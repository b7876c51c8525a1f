import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { defineJob, type Inputs, type Outcome, type OutputFile } from '../../core/jobs/job.ts';
import { largest, smallest, sum } from '../../core/math/numbers.ts';
import { type ClassificationMetrics, type Metrics, metricsOf } from '../../ml/evaluate/metrics.ts';
import { residualsOf } from '../../ml/evaluate/score.ts';
import { saveSteps } from '../../ml/pipeline/execute.ts';
import { advance, flowsOf } from '../../ml/pipeline/flow.ts';
import { forecastChain, forecastSaving } from '../../ml/pipeline/forecast.ts';
import { withNamedRows } from '../../ml/pipeline/row-names.ts';
import { advanceAll, type Progress, startChain } from '../../ml/pipeline/start.ts';
import { commandChain } from '../../ml/pipeline/step-job.ts';
import type { Encoder } from '../../ml/prepare/encoder.ts';
import { forecastPrepare } from '../../ml/prepare/forecast.ts';
import { type Evaluation, evaluationOf } from '../../ml/prepare/params.ts';
import { describeData, type Prepared, prepare } from '../../ml/prepare/prepare.ts';
import { survey } from '../../ml/prepare/survey.ts';
import { checkTextFlags, textChoiceOf } from '../text/command.ts';
import type { TextSummary } from '../text/index.ts';
import type { TfidfSummary } from '../text/tfidf.ts';
import { knnIsSummaries, rowFilesFor } from './files.ts';
import { FULL_SCAN_NOTE, forecastSearch } from './forecast.ts';
import { checkEnoughRows, type KnnParams, knnParams, metricFor } from './params.ts';
import { joinedFiles, type Search, search } from './search.ts';
import { knnStep, knnStepParams } from './step.ts';

export interface KnnSummary {
  readonly evaluation: Evaluation;
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
  readonly text?: TextSummary & TfidfSummary;
  /** Training partitions and test chunks of each fold, and reduce tasks. */
  readonly maps: number;
  readonly iterations: number;
  readonly reducers: number;
  /** Pairs of (test row, training row), and how many went through the quantised filters and the float64 scan. */
  readonly pairs: { readonly total: number; readonly filtered: number; readonly scanned: number };
}

/** The splits to search and, for text, the steps that made them. */
interface Ready {
  readonly inputs: Inputs;
  readonly prepared: Prepared;
  readonly before?: Progress & { readonly encoder: Encoder };
}

async function ready(run: Run, given: Inputs, params: KnnParams): Promise<Ready> {
  const evaluation = evaluationOf(params, given.test !== undefined);
  const chain = commandChain(knnStep, params, given.data.schema);
  if (!chain.text) return { inputs: given, prepared: await prepare(run, given, params, evaluation) };
  const { inputs, prepared, ...start } = await startChain(run, given, chain, evaluation, true);
  const { flows, done } = await advanceAll(run, start, chain.links.slice(0, -1), false);
  const splits = prepared.splits.map((split, i) => {
    const { train, test } = flows[i];
    return { ...split, train: train.dataset, test: test?.rows ?? split.test, width: train.width };
  });
  const { encoder } = start.flows[flows.length - 1].train;
  return { inputs, prepared: { ...prepared, splits }, before: { flows, done, encoder } };
}

function summarise({ prepared: { splits, evaluation }, before }: Ready, { plan, mapped }: Search): KnnSummary {
  return {
    evaluation,
    dimensions: largest(splits.map((split) => split.width)),
    ...(before && { text: Object.assign({}, ...before.done.map((each) => each.summary())) }),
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
async function saveModel(run: Run, { inputs, prepared, before }: Ready, params: KnnParams): Promise<OutputFile[]> {
  if (params.saveModel === 'never') return [];
  const flows = (
    before?.flows ?? (await flowsOf(inputs, prepared, { seed: params.seed, cached: true, onItself: false }))
  ).slice(-1);
  const { done } = await advance(
    run,
    { step: knnStep, params: knnStepParams.parse(params, { jitless: true }) },
    flows,
    true,
  );
  const model = {
    algorithm: knnStep.name,
    layout: inputs.layout,
    encoder: (before ?? flows[0].train).encoder,
    classes: prepared.trained,
  };
  return saveSteps(run, params.saveModel, model, [...(before?.done ?? []), done]);
}

export const knnAlgorithm = defineJob({
  name: knnStep.name,
  description: knnStep.description,
  params: knnParams,
  tasks: [survey, ...knnStep.tasks],

  forecast(sizes, params, resources) {
    const given = evaluationOf(params, sizes.test !== undefined);
    const chain = commandChain(knnStep, params, sizes.data.schema);
    if (chain.text) return forecastChain(sizes, { ...chain, saveModel: params.saveModel }, given, resources);
    const prepared = {
      ...forecastPrepare(sizes, params, resources, given),
      sparse: sizes.data.hasVectors && params.scale === 'none',
    };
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
    return { label: knnStep.label(params), text: textChoiceOf(params) };
  },

  checkColumns: (data, params) => checkTextFlags(data, params, knnStep.scale),

  async execute(run, given, asked): Promise<Outcome<Metrics, KnnSummary>> {
    const made = await ready(run, given, asked);
    const params = {
      ...asked,
      metric: metricFor(run, asked.metric, made.before?.flows.map(({ train }) => train) ?? []),
    };
    const { inputs, prepared } = made;
    checkEnoughRows(
      smallest(prepared.splits.map((split) => split.trainRows)),
      prepared.evaluation,
      params.k,
      inputs.data.name,
    );
    const rowFiles = rowFilesFor(params);
    const found = await search(run, prepared, params, rowFiles);
    const scores = found.reduced.flatMap((output) => output.scores);
    const metrics = metricsOf(scores, prepared);
    const summaries = params.knnIsFiles ? knnIsSummaries(metrics as Partial<ClassificationMetrics>, run.timings()) : [];
    return {
      data: describeData(inputs.data, prepared),
      metrics,
      summary: summarise(made, found),
      samples: residualsOf(scores),
      files: [
        ...(await withNamedRows(run, inputs.test ?? inputs.data, joinedFiles(found, rowFiles))),
        ...summaries,
        ...(await saveModel(run, made, params)),
      ],
    };
  },
});
