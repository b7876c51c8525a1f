import { counted } from '../../core/text/wording.ts';
import { collectRows } from '../../ml/prepare/sample.ts';
import { defineSelection } from '../../ml/selection/job.ts';
import { countVotes } from '../../ml/selection/votes.ts';
import { dealRows } from './deal.ts';
import { countErrors, errorRates, sampleSize } from './errors.ts';
import { checkSomeKept, curveOf, fittest, type ThresholdFigures } from './fitness.ts';
import { forecastDemo } from './forecast.ts';
import { checkThreshold, demoParams } from './params.ts';
import { planRound } from './plan.ts';
import { playRounds } from './rounds.ts';
import { selectInSubsets } from './select.ts';
import { lineOf } from './subsets.ts';

export interface DemoSummary {
  /** The fittest, or the one that was asked for. */
  readonly threshold: number;
  readonly thresholds: readonly ThresholdFigures[];
  /** With folds, the threshold of each. */
  readonly foldThresholds?: readonly number[];
  /** Subsets in a round, and rows on which error was measured. */
  readonly subsets: number;
  readonly sampleRows: number;
}

export const demoAlgorithm = defineSelection({
  name: 'demo-is',
  description: 'democratic instance selection: rounds of CNN or ENN on random subsets, and a vote',
  params: demoParams,
  tasks: [dealRows, selectInSubsets, collectRows, countErrors],
  check: checkThreshold,
  forecast: forecastDemo,

  async select(run, sets, sizes, params) {
    const plan = planRound(sizes, params, run.resources);
    const last = sets.length - 1;
    const { rows, subsets } = lineOf(sets[last].rows, params);
    if (subsets === 1)
      run.note(
        `With --subset-size ${params.subsetSize} and ${counted(rows, 'training row')} there is one subset, so rounds differ only in their order.`,
      );

    const kept = await playRounds(run, sets, plan, params);
    const votes = await countVotes(run, sets, kept, params.rounds);
    for (const own of votes) checkSomeKept(own, params);

    const errors = await errorRates(run, sets, votes, params);
    const curves = votes.map((own, set) => curveOf(own, errors[set], params));
    const thresholds = curves.map((curve) => params.threshold ?? fittest(curve));
    const summary: DemoSummary = {
      threshold: thresholds[last],
      thresholds: curves[last],
      ...(last > 0 && { foldThresholds: thresholds.slice(0, last) }),
      subsets,
      sampleRows: sampleSize(rows, params),
    };
    return { verdicts: votes.map((own, set) => ({ votes: own, threshold: thresholds[set] })), summary };
  },
});
