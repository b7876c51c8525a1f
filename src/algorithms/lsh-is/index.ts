/**
 * LSH-IS (Arnaiz-González, Díez-Pastor, Rodríguez and García-Osorio, 2016).
 *
 * In row order, it keeps a row if in some table its bucket has no kept row of its class. That is the union, over
 * tables, of the lowest row of each (bucket, class): the first such row is always kept, and then stands for the others.
 */

import { z } from 'zod';
import { inputError } from '../../core/errors.ts';
import type { Selection, Selector } from '../../ml/estimator.ts';
import { SELECTOR } from '../../ml/selection/params.ts';
import { MAX_ROUNDS, openVote, withFewerVotes } from '../../ml/selection/votes.ts';
import { knn } from '../knn/index.ts';
import { bucketShape, chooseRows, hashRows, keepLowestRows, tablePasses } from './buckets.ts';

export interface LshSummary {
  /** The tasks of each pass over each training set, and the passes that the tables were shared among. */
  readonly maps: number;
  readonly reducers: number;
  readonly passes: number;
}

/** The share of the rows kept beyond which the width is most likely wrong for the data. */
const NEARLY_ALL = 0.99;

export const lshParams = z.object({
  variant: z
    .enum(['s', 'f'])
    .default('s')
    .describe("keep each bucket's first row of each class; f also drops a lone one among other classes"),
  and: z.int().min(1).max(1000).default(10).describe('hashes that make a bucket; more keeps more rows'),
  or: z.int().min(1).max(MAX_ROUNDS).default(4).describe('tables, any of which may keep a row; more keeps more rows'),
  width: z
    .number()
    .gt(0)
    .default(1)
    .meta({ placeholder: 'w', description: 'of a hash, in scaled units; wider keeps fewer rows' }),
});

export const lshIs: Selector<typeof lshParams, Selection, LshSummary> = {
  ...SELECTOR,
  name: 'lsh-is',
  description: 'instance selection by locality-sensitive hashing: one pass, the fastest',
  params: lshParams,
  stages: [hashRows, chooseRows],
  testedWith: knn,

  async fit(flow, data, { variant, and, or, width }) {
    const hashing = { seed: data.seed, and, width };
    const shape = bucketShape(data, hashing);
    const { tallyEnds, count } = openVote(flow, data, or);
    const common = { ...hashing, columns: data.width, shape, withoutNoise: variant === 'f', tallyEnds };
    const passes = [];
    for (const tables of tablePasses(flow, data, common, or))
      passes.push(await keepLowestRows(flow, data, { ...common, tables }));
    // A row stays unless every table passed it over.
    const model = withFewerVotes(await count(passes.map(({ kept }) => kept)), or);

    if (model.rows === 0)
      throw inputError(
        '--variant f took every row for noise, since no bucket has two rows of one class or one class alone; lower --width, or pass --variant s.',
      );
    if (!flow.plan && model.rows / data.rows > NEARLY_ALL)
      flow.note(
        'Nearly every row has a bucket to itself and is kept; to keep fewer, raise --width, or lower --and or --or.',
      );
    const summary = { maps: passes[0].maps, reducers: passes[0].kept.tasks, passes: passes.length };
    return { model, summary: () => summary };
  },
};
