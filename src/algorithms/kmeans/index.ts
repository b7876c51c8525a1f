/** k-means as a step, and so as a command. */

import { concatenate } from '../../core/data/batch.ts';
import type { Run } from '../../core/engine/task.ts';
import type { TrainingData } from '../../ml/learn/data.ts';
import type { Fit, ModelStep, SavedStep } from '../../ml/pipeline/step.ts';
import { assignClusters, type Handle, writeClusters } from './assign.ts';
import { fitClusters } from './fit.ts';
import { applyingCost, forecastFit, forecastWrite, ROUNDS_NOTE } from './forecast.ts';
import { type KmeansModel, nearestCentres } from './model.ts';
import { type KmeansParams, kmeansParams } from './params.ts';
import { assignRows } from './round.ts';
import { scoreRows } from './silhouette.ts';
import { usedCoordinates } from './space.ts';
import { drawRows, sampleRows, weighCandidates } from './starts.ts';
import { centresFile, summarise } from './summary.ts';
import { sumOriginals, unscaledCentres } from './units.ts';
import { runWholeTrials } from './whole-trials.ts';

/** What a sparse row is taken to be stored in, for planning. */
const SPARSE_ROW_BYTES = 2000;

async function restore(run: Run, saved: Pick<SavedStep, 'model'>): Promise<Handle> {
  const model = saved.model as KmeansModel;
  const { width, sparse, centres } = model;
  const k = centres.length / width;
  const cost = applyingCost({ width, sparse, rows: 1, stored: SPARSE_ROW_BYTES }, k);
  return { model: await run.put(model), k, width, sparse, cost };
}

async function fit(run: Run, data: TrainingData, params: KmeansParams): Promise<Fit<Handle>> {
  const fitted = await fitClusters(run, data, params);
  const model = { ...fitted.space, centres: concatenate(fitted.chosen.clusters.map(({ centre }) => centre)) };
  const summary = summarise(fitted, data, await unscaledCentres(run, data, fitted, model));
  const size = { rows: data.rows, width: data.width, classes: 0, sparse: model.sparse };
  return {
    handle: await restore(run, { model }),
    summary: () => summary,
    metrics: { silhouette: fitted.chosen.silhouette },
    files: [centresFile(fitted, data, summary)],
    save: async () => ({ model, size }),
  };
}

const WAVES = [usedCoordinates, drawRows, sampleRows, weighCandidates, assignRows, scoreRows, sumOriginals];

export const kmeansStep: ModelStep<Handle> = {
  kind: 'model',
  name: 'kmeans',
  description: 'k-means clustering of a table or of documents, with k chosen by the silhouette',
  params: kmeansParams,
  tasks: [...WAVES.flatMap(({ mapTask, reduceTask }) => [mapTask, reduceTask]), runWholeTrials, assignClusters],
  // Workers hold the rows in a form of their own, so there is no call to cache the partitions too.
  ...{ scale: 'none', streams: true, sparse: false, ownClasses: undefined, hasProbabilities: false, needsTest: false },
  clusters: true,
  weighting: 'tfidf',
  caveat: ROUNDS_NOTE,
  label: () => 'optional',
  check: () => undefined,
  fit: (run, data, params) => fit(run, data, params as KmeansParams),
  restore,
  write: writeClusters,
  inMemory: ({ model }) => ({
    predict: (batch) => Float64Array.from(nearestCentres(model as KmeansModel, batch).labels),
  }),
  forecastFit: (size, params, resources) => forecastFit(size, params as KmeansParams, resources),
  forecastWrite,
};
