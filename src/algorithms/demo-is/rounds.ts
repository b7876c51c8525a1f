/** The rounds of every training set. They do not depend on one another, so several share a wave if workers would be idle. */

import type { Run } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import { divide } from '../../core/math/range.ts';
import { stretchesOf } from '../../ml/prepare/population.ts';
import { addressedTo } from '../../ml/prepare/shuffle.ts';
import type { TrainingSet } from '../../ml/selection/method.ts';
import { type Kept, tallyEnds } from '../../ml/selection/votes.ts';
import { dealRows } from './deal.ts';
import type { DemoParams } from './params.ts';
import type { RoundPlan } from './plan.ts';
import { selectInSubsets } from './select.ts';
import { firstPlace, lineOf } from './subsets.ts';

/** For each set, the rows that its rounds kept. */
export async function playRounds(
  run: Run,
  sets: readonly TrainingSet[],
  plan: RoundPlan,
  params: DemoParams,
): Promise<Kept[][]> {
  const { seed, selector } = params;
  const common = { selector, tallyEnds: tallyEnds(sets[0].dataset, run.resources), effort: plan.select };
  const plays = sets.map((set) => {
    const line = lineOf(set.rows, params);
    const shares = divide({ start: 0, end: line.subsets }, Math.min(line.subsets, plan.selectors));
    const ends = shares.map(({ end }) => firstPlace(line, end));
    return { ...set, line, shares, ends, stretches: stretchesOf(set, plan.dealers), kept: [] as Kept[] };
  });

  for (const { start, end } of plan.batches) {
    const games = plays.flatMap((play) =>
      Array.from({ length: end - start }, (_, i) => ({ ...play, round: start + i })),
    );
    const dealt = await groupedWave(
      run,
      dealRows,
      games.map(({ stretches, width, round, ends }) =>
        stretches.map((rows) => ({ rows, width, round, seed, ends, effort: plan.deal })),
      ),
    );
    const selected = await groupedWave(
      run,
      selectInSubsets,
      games.map(({ line, shares, dataset: { encoder } }, game) =>
        shares.map((subsets, taker) => ({
          ...{ ...common, encoder, line, subsets },
          origin: firstPlace(line, subsets.start),
          hands: addressedTo(taker, dealt[game]),
        })),
      ),
    );
    for (const [game, { kept }] of games.entries()) kept.push(...selected[game]);
  }
  return plays.map(({ kept }) => kept);
}
