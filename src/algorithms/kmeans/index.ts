/** k-means: the best of some restarts for each k, and the k whose silhouette is best. */

import { concatenate } from '../../core/data/batch.ts';
import { needResults } from '../../dataflow/plan.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import type { Clusterer } from '../../ml/estimator.ts';
import { textInput } from '../text/index.ts';
import type { TrialResult } from './lloyd.ts';
import { moveCentres, roundInput, startTrial } from './lloyd.ts';
import type { KmeansModel } from './model.ts';
import { assignClusters, assigningCost } from './model.ts';
import type { KmeansParams, Trial } from './params.ts';
import { kmeansParams, trialsOf } from './params.ts';
import { placeInPlane } from './plane.ts';
import type { Points } from './points.ts';
import { bestRestarts, cachePoints, defineWholeTrials } from './points.ts';
import { assignRows, slicersFor } from './round.ts';
import { scoreRows, withSilhouettes } from './silhouette.ts';
import { chooseSpace, usedCoordinates } from './space.ts';
import { drawPoints, findStarts, sampleCandidates, weighCandidates } from './starts.ts';
import type { KmeansSummary } from './summary.ts';
import { centresFile, noteOutcome, summarise } from './summary.ts';
import { sumOriginals, unscaledCentres } from './units.ts';
import { describeClusters } from './views.ts';

/** Lloyd's algorithm (1982), for several trials side by side. Each wave serves all that are still going. */
async function lloyd(points: Points, trials: readonly Trial[], params: KmeansParams): Promise<TrialResult[]> {
  const { centres, sampleRows } = await findStarts(points, trials, params);
  const slicers = slicersFor(points.count, points.reach, sampleRows, points.space.width);
  let going = centres.map((start, i) => startTrial(trials[i], start));
  const ended: TrialResult[] = [];
  for (const round of points.rounds(params.maxIter + 1, () => going.length > 0)) {
    const sums = await round.scan(assignRows, trials, roundInput(going, slicers));
    const results = sums.map((own, i) => moveCentres(going[i], own, points, params, slicers));
    ended.push(...results.filter((result) => result !== undefined));
    going = going.filter((_, i) => !results[i]);
  }
  return ended;
}

const wholeTrials = defineWholeTrials(lloyd);

export const kmeans: Clusterer<typeof kmeansParams, KmeansModel, KmeansSummary> = {
  kind: 'clusterer',
  name: 'kmeans',
  description: 'k-means clustering of a table or of documents, with k chosen by the silhouette',
  params: kmeansParams,
  stages: [
    ...stagesOf(usedCoordinates, drawPoints, sampleCandidates, weighCandidates, assignRows, scoreRows, sumOriginals),
    wholeTrials.stage,
  ],
  label: 'optional',
  sparse: true,
  // Workers hold the rows in a form of their own, so there is no call to cache the partitions too.
  streams: true,
  text: textInput('tfidf'),

  async fit(flow, data, params) {
    const space = await chooseSpace(flow, data, params.metric === 'cosine');
    const trials = trialsOf(params, data.rows);
    const points = await cachePoints(flow, data, space, trials, params);
    const restarts = await bestRestarts(flow, points, wholeTrials, params);
    const solutions = await withSilhouettes(points, trials, restarts);
    const chosen = solutions.reduce((lead, each) => (each.silhouette > lead.silhouette ? each : lead), solutions[0]);

    const model = { ...space, centres: concatenate(chosen?.clusters.map(({ centre }) => centre) ?? []) };
    const unscaled = await unscaledCentres(flow, data, model, chosen?.clusters, trials);
    needResults(flow);
    const clustering = { space, solutions, chosen };
    noteOutcome(flow, data, clustering, params);
    const summary = summarise(clustering, data, unscaled);
    const files = [centresFile(clustering, data, summary)];
    return { model, sparse: space.sparse, summary: () => summary, metrics: { silhouette: chosen.silhouette }, files };
  },

  assign: assignClusters,
  clusterCount: ({ centres, width }) => centres.length / width,
  plane: placeInPlane,
  cost: assigningCost,
  describe: describeClusters,
};
