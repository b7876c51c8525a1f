/**
 * Democratic instance selection (García-Osorio, de Haro-García and García-Pedrajas, 2010).
 *
 * Each round deals the rows into subsets and runs a selector in each, and a row that is discarded gains a vote.
 * The result is the rows with fewer votes than the threshold that best trades error against size.
 */
import { divide } from '../../core/range.ts';
import type { Run } from '../../core/task.ts';
import { counted } from '../../core/wording.ts';
import { stretchesOf } from '../prepare/population.ts';
import { collectRows } from '../prepare/sample.ts';
import { defineSelection } from '../selection/job.ts';
import type { TrainingSet } from '../selection/method.ts';
import { addressedTo, bySet } from '../selection/shuffle.ts';
import { countVotes, type Kept, tallyEnds } from '../selection/votes.ts';
import { dealRows } from './deal.ts';
import { countErrors, errorRates, sampleSize } from './errors.ts';
import { checkSomeKept, curveOf, fittest, type ThresholdFigures } from './fitness.ts';
import { forecastDemo } from './forecast.ts';
import { checkThreshold, type DemoParams, demoParams } from './params.ts';
import { planRound, type RoundPlan } from './plan.ts';
import { selectInSubsets } from './select.ts';
import { firstPlace, lineOf } from './subsets.ts';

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

/** For each set, the rows that the round keeps. */
async function playRound(
  run: Run,
  sets: readonly TrainingSet[],
  round: number,
  plan: RoundPlan,
  params: DemoParams,
): Promise<Kept[][]> {
  const lines = sets.map(({ rows }) => lineOf(rows, params));
  const shares = lines.map(({ subsets }) => divide({ start: 0, end: subsets }, Math.min(subsets, plan.selectors)));

  const deals = sets.map((set, i) => {
    const ends = shares[i].map(({ end }) => firstPlace(lines[i], end));
    return stretchesOf(set, plan.dealers).map((rows) => ({
      rows,
      width: set.width,
      round,
      seed: params.seed,
      ends,
      effort: plan.deal,
    }));
  });
  const dealt = bySet(
    await run.wave(dealRows, deals.flat()),
    deals.map(({ length }) => length),
  );

  const common = {
    selector: params.selector,
    tallyEnds: tallyEnds(sets[0].dataset, run.resources),
    effort: plan.select,
  };
  const selects = sets.flatMap(({ dataset: { encoder } }, i) =>
    shares[i].map((subsets, taker) => ({
      ...{ ...common, encoder, subsets },
      line: lines[i],
      origin: firstPlace(lines[i], subsets.start),
      hands: addressedTo(taker, dealt[i]),
    })),
  );
  return bySet(
    await run.wave(selectInSubsets, selects),
    shares.map(({ length }) => length),
  );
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
        `With --subset-size ${params.subsetSize}, the ${counted(rows, 'training row')} make one subset, so rounds differ only in their order.`,
      );

    const kept = sets.map((): Kept[] => []);
    for (let round = 0; round < params.rounds; round++)
      for (const [set, lists] of (await playRound(run, sets, round, plan, params)).entries()) kept[set].push(...lists);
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
