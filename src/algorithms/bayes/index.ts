/** Naive Bayes: each class is described column by column, as if the columns were independent. */

import * as z from 'zod';
import { inputError } from '../../core/errors.ts';
import { grouped, quoted } from '../../core/text/wording.ts';
import { mostLikely } from '../../ml/learn/apply.ts';
import { byScores } from '../../ml/learn/by-scores.ts';
import { byName, coordinateNames } from '../../ml/learn/data.ts';
import { defineAlgorithm } from '../../ml/learn/learner.ts';
import { checkPass, mapReduce } from '../../ml/learn/pass.ts';
import { forecastPass, type PassCost } from '../../ml/learn/pass-plan.ts';
import { oneHotRanges } from '../../ml/prepare/encoder.ts';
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

/** A rough rate of one core. */
const TERMS_PER_SECOND = 3e8;
/** What a sparse row is taken to hold at most, for planning. */
const SPARSE_ENTRIES = 200;

function entriesOf(width: number, sparse: boolean): number {
  return sparse ? Math.min(width, SPARSE_ENTRIES) : width;
}

function costOf(kind: BayesKind, width: number, classes: number, sparse: boolean): PassCost {
  const [cells, entries] = [width * classes, entriesOf(width, sparse)];
  return {
    secondsPerRow: entries / TERMS_PER_SECOND,
    bytes: (kind === 'gaussian' ? 24 : 8) * cells,
    // Enough rows that adding them up outweighs making and merging their table.
    leafRows: Math.ceil((4 * cells) / entries),
  };
}

function kindFor(given: BayesKind | undefined, sparse: boolean): BayesKind {
  return given ?? (sparse ? 'multinomial' : 'gaussian');
}

export const bayes = defineAlgorithm({
  name: 'bayes',
  description: 'naive Bayes classification: gaussian, multinomial or bernoulli',
  params: bayesParams,
  label: 'nominal',
  passes: [countClasses],
  sparse: true,
  streams: true,

  async fit(run, data, params): Promise<BayesModel> {
    const [kind, classes] = [kindFor(params.model, data.storedSparse), data.classes?.length ?? 0];
    const cost = costOf(kind, data.width, classes, data.encoder.sparse);
    // Before anything is made for each column.
    checkPass(run, countClasses, data, cost);
    const nominal = oneHotRanges(data.encoder);
    const kinds = kindsOf(kind, nominal, data.width);
    const counts = await mapReduce(run, countClasses, data, { classes, kinds }, cost);
    if (counts.negative) {
      const { row, coordinate, value } = counts.negative;
      throw inputError(
        `Multinomial Bayes takes counts, but row ${grouped(row)} of ${data.name} has ${value} in ${quoted(coordinateNames(data)[coordinate])}; ` +
          'pass --model gaussian or --model bernoulli, or scale by minmax.',
      );
    }
    return modelOf(kind, counts, nominal, params.smoothing);
  },

  ...byScores(scoresOf, {
    predict: (scores, { priors }) => mostLikely(scores, priors.length),
    probabilities: (scores, { priors }) => toProbabilities(scores, priors),
  }),
  summary: ({ model, priors }, { classes = [] }): BayesSummary => ({ model, priors: byName(classes, priors) }),

  forecast(size, { model }, resources) {
    const sparse = size.table.hasVectors;
    return forecastPass(
      countClasses,
      size,
      costOf(kindFor(model, sparse), size.width, size.classes, sparse),
      resources,
    );
  },
  cost: ({ width, classes, sparse }) => ({
    secondsPerRow: (classes * entriesOf(width, sparse)) / TERMS_PER_SECOND,
    bytes: 16 * width * classes,
  }),
});
