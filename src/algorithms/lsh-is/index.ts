/**
 * LSH-IS (Arnaiz-González, Díez-Pastor, Rodríguez and García-Osorio, 2016).
 *
 * In row order, it keeps a row if in some table its bucket has no kept row of its class. That is the union, over
 * tables, of the lowest row of each (bucket, class): the first such row is always kept, and then stands for the others.
 */

import type { Run } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import { inputError } from '../../core/errors.ts';
import type { Range } from '../../core/math/range.ts';
import { bucketsOf } from '../../kernels/bucket-table.ts';
import { stretchesOf } from '../../ml/prepare/population.ts';
import { addressedTo } from '../../ml/prepare/shuffle.ts';
import { defineSelection } from '../../ml/selection/job.ts';
import type { TrainingSet } from '../../ml/selection/method.ts';
import { countVotes, type Kept, tallyEnds, withVotes } from '../../ml/selection/votes.ts';
import { forecastLsh } from './forecast.ts';
import { type LshParams, lshParams } from './params.ts';
import { type LshPlan, planLsh } from './plan.ts';
import { chooseRows, hashRows } from './tasks.ts';

export interface LshSummary {
  /** The tasks of each pass over each training set, and the passes that the tables were shared among. */
  readonly maps: number;
  readonly reducers: number;
  readonly passes: number;
}

/** The share of the rows kept beyond which the width is most likely wrong for the data. */
const NEARLY_ALL = 0.99;

/** For each set, the rows that some tables keep. */
async function pass(
  run: Run,
  sets: readonly TrainingSet[],
  tables: Range,
  plan: LshPlan,
  params: LshParams,
): Promise<Kept[][]> {
  const { shape, reducers } = plan;
  const { seed, and, width, variant } = params;
  const hashing = { tables, hashing: { seed, and, width }, shape, reducers, effort: plan.map };
  const maps = sets.map((set) => stretchesOf(set, plan.maps).map((rows) => ({ ...hashing, rows, columns: set.width })));
  const hashed = await groupedWave(run, hashRows, maps);

  const choosing = { shape, variant, tallyEnds: tallyEnds(sets[0].dataset, run.resources), effort: plan.reduce };
  const reduces = hashed.map((own) =>
    Array.from({ length: reducers }, (_, i) => ({
      ...choosing,
      buckets: bucketsOf(i, reducers),
      entries: addressedTo(i, own),
    })),
  );
  return groupedWave(run, chooseRows, reduces);
}

export const lshAlgorithm = defineSelection({
  name: 'lsh-is',
  description: 'instance selection by locality-sensitive hashing: one pass, the fastest',
  params: lshParams,
  tasks: [hashRows, chooseRows],
  forecast: forecastLsh,

  async select(run, sets, sizes, params) {
    const plan = planLsh(sizes, params, run.resources);
    const kept = sets.map((): Kept[] => []);
    for (const tables of plan.passes)
      for (const [set, lists] of (await pass(run, sets, tables, plan, params)).entries()) kept[set].push(...lists);
    // A row stays unless every table passed it over.
    const verdicts = (await countVotes(run, sets, kept, params.or)).map((votes) => ({ votes, threshold: params.or }));

    const shares = verdicts.map(
      ({ votes }, set) => withVotes(votes, { start: 0, end: params.or }).rows / sets[set].rows,
    );
    if (shares.includes(0))
      throw inputError(
        '--variant f took every row for noise, since no bucket has two rows of one class or one class alone; lower --width, or pass --variant s.',
      );
    if (shares[shares.length - 1] > NEARLY_ALL)
      run.note(
        'Nearly every row has a bucket to itself and is kept; to keep fewer, raise --width, or lower --and or --or.',
      );
    const summary: LshSummary = { maps: plan.maps, reducers: plan.reducers, passes: plan.passes.length };
    return { verdicts, summary };
  },
});
