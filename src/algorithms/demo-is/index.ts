/** Democratic instance selection (García-Osorio, de Haro-García and García-Pedrajas, 2010). */

import { counted } from '../../core/text/wording.ts';
import type { Selection, Selector } from '../../ml/estimator.ts';
import { SELECTOR } from '../../ml/selection/params.ts';
import { openVote, withFewerVotes } from '../../ml/selection/votes.ts';
import { knn } from '../knn/index.ts';
import { countErrors, errorRates, sampleSize } from './errors.ts';
import type { DemoSummary } from './fitness.ts';
import { checkSomeKept, curveView, fitnessCurve, fittest } from './fitness.ts';
import { checkThreshold, demoParams } from './params.ts';
import { partitionRows, playRounds, selectInSubsets } from './rounds.ts';
import { lineOf } from './subsets.ts';

export const demoIs: Selector<typeof demoParams, Selection & { readonly threshold: number }, DemoSummary> = {
  ...SELECTOR,
  name: 'demo-is',
  description: 'democratic instance selection: rounds of CNN or ENN on random subsets, and a vote',
  params: demoParams,
  stages: [partitionRows, selectInSubsets, countErrors],
  testedWith: knn,
  check: checkThreshold,

  async fit(flow, data, params) {
    const { subsets } = lineOf(data.rows, params);
    if (subsets === 1)
      flow.note(
        `With --subset-size ${params.subsetSize} and ${counted(data.rows, 'training row')} there is one subset, so rounds differ only in their order.`,
      );

    // In each round the rows are divided at random into subsets, and a row gets a vote if its subset's selector drops it.
    const { tallyEnds, count } = openVote(flow, data, params.rounds);
    const votes = await count(await playRounds(flow, data, params, tallyEnds));
    checkSomeKept(votes, params);

    // The rows with fewer votes than a threshold stay. The fittest threshold trades 1-NN's error against their number.
    const errors = await errorRates(flow, data, votes, params);
    const thresholds = fitnessCurve(votes, errors, params);
    const threshold = params.threshold ?? fittest(thresholds);

    return {
      model: { ...withFewerVotes(votes, threshold), threshold },
      summary: (folds) => ({
        threshold,
        thresholds,
        ...(folds.length > 0 && { foldThresholds: folds.map((fold) => fold.threshold) }),
        subsets,
        sampleRows: sampleSize(data.rows, params),
      }),
    };
  },

  describe: (summary) => ({ views: [curveView(summary)] }),
};
