import { defineAlgorithm, type Outcome } from '../../core/algorithm.ts';
import { inputError } from '../../core/errors.ts';
import { largest, smallest, sum } from '../../core/numbers.ts';
import { type ClassificationMetrics, type Metrics, metricsOf } from '../evaluate/metrics.ts';
import { type Evaluation, evaluationOf } from '../prepare/params.ts';
import { describeData, type Prepared, prepare } from '../prepare/prepare.ts';
import { survey } from '../prepare/survey.ts';
import { knnIsSummaries, rowFilesFor } from './files.ts';
import { forecastKnn } from './forecast.ts';
import { checkEnoughRows, knnParams } from './params.ts';
import { joinedFiles, SEARCH_TASKS, type Search, search } from './search.ts';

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

export const knnAlgorithm = defineAlgorithm({
  name: 'knn',
  description: 'exact k-nearest-neighbour classification and regression',
  params: knnParams,
  tasks: [survey, ...SEARCH_TASKS],
  forecast: forecastKnn,

  requirements(params, given) {
    evaluationOf(params, given.test);
    if (params.knnIsFiles && params.task === 'regress') {
      throw inputError('--knn-is-files describes classes, which --task regress has none of; leave one of them out.');
    }
    return { label: params.task === 'classify' ? 'nominal' : 'numeric' };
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
      files: [...joinedFiles(found, rowFiles), ...summaries],
    };
  },
});
