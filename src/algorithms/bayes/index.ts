/** Naive Bayes: each class is described column by column, as if the columns were independent. */

import * as z from 'zod';
import { inputError } from '../../core/errors.ts';
import { grouped, quoted } from '../../core/text/wording.ts';
import { stagesOf } from '../../dataflow/tree-reduce.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { mostLikely } from '../../ml/apply/batch.ts';
import { oneHotRanges } from '../../ml/encoding/encoder.ts';
import type { Predictor } from '../../ml/estimator.ts';
import type { PassCost } from '../../ml/pass.ts';
import { planPass } from '../../ml/pass.ts';
import { byName, coordinateNames } from '../../ml/rows/training.ts';
import { textInput } from '../text/index.ts';
import { countClasses } from './counts.ts';
import { BAYES_MODELS, type BayesKind, type BayesModel, kindsOf, modelOf } from './model.ts';
import { scoresOf, toProbabilities } from './scores.ts';

export const bayesParams = z.object({
  model: z
    .enum(BAYES_MODELS)
    .optional()
    .describe('of the numeric columns (default: multinomial for sparse data, else gaussian)'),
  smoothing: z.number().gt(0).max(1e100).default(1).describe('added to every count'),
});

export interface BayesSummary {
  readonly model: BayesKind;
  /** Each class's share of the training rows. */
  readonly priors: Readonly<Record<string, number>>;
}

/** What a sparse row is taken to hold at most, for planning. */
const SPARSE_ENTRIES = 200;

function entriesOf(width: number, sparse: boolean): number {
  return sparse ? Math.min(width, SPARSE_ENTRIES) : width;
}

function costOf(kind: BayesKind, width: number, classes: number, sparse: boolean): PassCost {
  const [cells, entries] = [width * classes, entriesOf(width, sparse)];
  return {
    secondsPerRow: entries / PER_SECOND.scalarProducts,
    bytes: (kind === 'gaussian' ? 24 : 8) * cells,
    // Enough rows that adding them up outweighs making and merging their table.
    leafRows: Math.ceil((4 * cells) / entries),
  };
}

export const bayes: Predictor<typeof bayesParams, BayesModel, BayesSummary> = {
  kind: 'predictor',
  name: 'bayes',
  description: 'naive Bayes classification: gaussian, multinomial or bernoulli',
  params: bayesParams,
  label: 'nominal',
  stages: stagesOf(countClasses),
  sparse: true,
  streams: true,
  // Its multinomial model is one of counts.
  text: textInput('counts'),

  async fit(flow, data, params) {
    const [kind, classes] = [params.model ?? (data.storedSparse ? 'multinomial' : 'gaussian'), data.classes ?? []];
    // Planned first, so that data that is too wide is refused before anything is made for each column.
    const countAll = planPass(flow, countClasses, data, costOf(kind, data.width, classes.length, data.encoder.sparse));
    const nominal = oneHotRanges(data.encoder);
    const counts = await countAll({ classes: classes.length, kinds: kindsOf(kind, nominal, data.width) });
    if (counts.negative) {
      const { row, coordinate, value } = counts.negative;
      throw inputError(
        `Multinomial Bayes takes counts, but row ${grouped(row)} of ${data.name} has ${value} in ${quoted(coordinateNames(data)[coordinate])}; ` +
          'pass --model gaussian or --model bernoulli, or scale by minmax.',
      );
    }
    const model = modelOf(kind, counts, nominal, params.smoothing);
    return { model, summary: () => ({ model: kind, priors: byName(classes, model.priors) }) };
  },

  scores: {
    of: scoresOf,
    toPredictions: (scores, { priors }) => mostLikely(scores, priors.length),
    toProbabilities: (scores, { priors }) => toProbabilities(scores, priors),
  },

  cost: ({ width, classes, sparse }) => ({
    secondsPerRow: (classes * entriesOf(width, sparse)) / PER_SECOND.scalarProducts,
    bytes: 16 * width * classes,
  }),

  describe: ({ model }) => ({ views: [{ title: 'Model', facts: [['Model', `${model} naive Bayes`]] }] }),
};
