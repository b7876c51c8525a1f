/** Exact k nearest neighbours, by the scheme of kNN-IS (Maillo, Ramírez, Triguero and Herrera, 2016). */

import { counted } from '../../core/text/wording.ts';
import { writtenFiles } from '../../dataflow/write-rows.ts';
import type { InstanceBased } from '../../ml/estimator.ts';
import type { ClassificationMetrics } from '../../ml/evaluate/metrics.ts';
import { metricsOf } from '../../ml/evaluate/metrics.ts';
import type { SearchSummary } from '../../ml/neighbors/graph.ts';
import { reduceGraph } from '../../ml/neighbors/graph.ts';
import { findNeighbors } from '../../ml/neighbors/search.ts';
import type { Evaluation } from '../../ml/params.ts';
import type { TextSummary } from '../text/index.ts';
import { textInput } from '../text/index.ts';
import type { TfidfSummary } from '../text/tfidf.ts';
import { knnFormats, knnIsSummaries } from './files.ts';
import type { KnnModel } from './model.ts';
import { checkSavedRows, inMemory, loadRows, saveRows } from './model.ts';
import {
  checkCommand,
  checkEnoughRows,
  FOLD_NEIGHBORS_NOTE,
  knnParams,
  knnStepParams,
  metricFor,
  noteFewRows,
  SCALED_COSINE_WARNING,
  searchParams,
} from './params.ts';
import { packRows, unpackRows } from './saved-rows.ts';
import { voteOnNeighbors, voting } from './vote.ts';

export interface KnnSummary extends SearchSummary {
  readonly evaluation: Evaluation;
  readonly text?: TextSummary & TfidfSummary;
}

export const knn: InstanceBased<typeof knnStepParams, KnnModel, { trainingRows: number }> = {
  kind: 'instance-based',
  name: 'knn',
  description: 'exact k-nearest-neighbour classification and regression',
  params: knnStepParams,
  command: { params: knnParams, check: checkCommand },
  stages: [voteOnNeighbors, packRows, unpackRows],
  label: ({ task }) => (task === 'classify' ? 'nominal' : 'numeric'),
  scale: 'minmax',
  text: textInput('tfidf'),
  check: ({ k }, _, training) => training && checkEnoughRows(k, training),

  /** There is nothing to learn: the model is the training rows. */
  async fit(flow, train, params) {
    noteFewRows(flow, train.rows, params.k);
    if (params.metric === 'cosine' && train.scale === 'minmax') flow.note(SCALED_COSINE_WARNING);
    const model = { train, params: { ...params, metric: metricFor(flow, params.metric, train) } };
    return { model, summary: () => ({ trainingRows: train.rows }) };
  },

  async predictRows(flow, folds, request) {
    const params = searchParams(
      flow,
      folds.map(({ model }) => model.params),
      request.commandParams,
    );
    if (params.neighbors && folds.length > 1) flow.note(FOLD_NEIGHBORS_NOTE);
    const splits = folds.map(({ model, test }) => ({ train: model.train, test }));
    // Map: each test row finds its k nearest in each partition of the training rows that may hold one.
    const search = await findNeighbors(flow, splits, params);
    // Reduce: each row's lists are merged into its k nearest of all, and those vote.
    const votes = await reduceGraph(flow, voteOnNeighbors, search, voting(search, params, request));

    const scores = votes.outputs.flatMap((output) => output.scores);
    const files = [
      ...writtenFiles(knnFormats(params, request), votes),
      ...(params.knnIsFiles ? knnIsSummaries(metricsOf(scores, request) as ClassificationMetrics, flow.timings()) : []),
    ];
    return { scores, files, seconds: search.seconds, summary: request.commandParams && search.summary };
  },

  save: saveRows,
  load: loadRows,
  checkAttachment: checkSavedRows,
  inMemory,

  describe: (summary) => ({
    views: 'pairs' in summary ? [] : [{ title: 'Model', facts: [['Searches', counted(summary.trainingRows, 'row')]] }],
  }),
};
