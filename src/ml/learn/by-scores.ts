/** For a predictor whose predictions and probabilities both follow from the same scores, which are most of the work. */
import type { Batch } from '../../core/data/batch.ts';

/** A symbol, so that no member of a plugin's can be taken for it. */
export const ANSWERS_BOTH = Symbol('answers both');

export interface Both {
  readonly predicted: Float64Array;
  readonly probabilities: Float64Array;
}

export interface ByScores<Model> {
  predict(model: Model, batch: Batch): Float64Array;
  probabilities(model: Model, batch: Batch): Float64Array;
  /** Scores the batch only once. */
  [ANSWERS_BOTH](model: Model, batch: Batch): Both;
}

/** The members to spread into its definition. `probabilities` may overwrite the scores. */
export function byScores<Model>(
  scoresOf: (model: Model, batch: Batch) => Float64Array,
  from: Readonly<Record<'predict' | 'probabilities', (scores: Float64Array, model: Model) => Float64Array>>,
): ByScores<Model> {
  return {
    predict: (model, batch) => from.predict(scoresOf(model, batch), model),
    probabilities: (model, batch) => from.probabilities(scoresOf(model, batch), model),
    [ANSWERS_BOTH](model, batch) {
      const scores = scoresOf(model, batch);
      return { predicted: from.predict(scores, model), probabilities: from.probabilities(scores, model) };
    },
  };
}
