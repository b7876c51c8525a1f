import { defineAlgorithm, type Outcome } from '../../core/algorithm.ts';
import { inputError } from '../../core/errors.ts';
import { largest, smallest, sum } from '../../core/numbers.ts';
import { soundRows } from '../../core/table.ts';
import { sizeOf } from '../../core/vector.ts';
import { type ClassificationMetrics, type Metrics, metricsOf } from '../evaluate/metrics.ts';
import { type Evaluation, evaluationOf } from '../prepare/params.ts';
import { type Prepared, prepare } from '../prepare/prepare.ts';
import { survey } from '../prepare/survey.ts';
import { knnIsSummaries, ROW_FILES, rowFilesFor } from './files.ts';
import { forecastKnn } from './forecast.ts';
import { findNeighbors } from './map.ts';
import { checkEnoughRows, knnParams } from './params.ts';
import { mergeAndVote } from './reduce.ts';
import { type Search, search } from './search.ts';
import { mergeNeighbors } from './shuffle.ts';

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
  tasks: [survey, findNeighbors, mergeNeighbors, mergeAndVote],
  forecast: forecastKnn,

  requirements(params, given) {
    evaluationOf(params, given.test);
    if (params.knnIsFiles && params.task === 'regress') {
      throw inputError('--knn-is-files describes classes, which --task regress has none of; leave one of them out.');
    }
    return { label: params.task === 'classify' ? 'nominal' : 'numeric' };
  },

  async execute(run, inputs, params): Promise<Outcome<Metrics, KnnSummary>> {
    const prepared = await prepare(run, inputs, params);
    checkEnoughRows(
      smallest(prepared.splits.map((split) => split.trainRows)),
      prepared.evaluation,
      params.k,
      inputs.data.name,
    );
    const found = await search(run, prepared, params);
    const metrics = metricsOf(
      found.reduced.flatMap((output) => output.scores),
      prepared,
    );
    const rowFiles = rowFilesFor(params).map((name, i) => ({
      name,
      pieces: [ROW_FILES[name].header, ...found.reduced.flatMap((output) => output.pieces[i])],
    }));
    const summaries = params.knnIsFiles ? knnIsSummaries(metrics as Partial<ClassificationMetrics>, run.timings()) : [];
    return {
      data: {
        rows: soundRows(inputs.data),
        features: sum(inputs.data.schema.features.map(sizeOf)),
        label: inputs.data.schema.label?.name,
        testRows: sum(prepared.splits.map((split) => split.testRows)),
      },
      metrics,
      summary: summarise(prepared, found),
      files: [...rowFiles, ...summaries],
    };
  },
});
