/** Applies a model to a batch, and checks what comes back, since it may be a plugin's. */

import type { Batch } from '../../core/data/batch.ts';
import { runError } from '../../core/errors.ts';
import { MAX_MAGNITUDE } from '../../core/math/numbers.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { ANSWERS_BOTH, type Both, type ByScores } from './by-scores.ts';
import type { Learner, Predictor, Transformer } from './learner.ts';

/** For each row of scores, the class with the highest, or the first of those. */
export function mostLikely(scores: Float64Array, classes: number): Float64Array {
  const best = new Float64Array(scores.length / classes);
  for (let row = 0, first = 0; row < best.length; row++, first += classes) {
    let label = 0;
    for (let other = 1; other < classes; other++) if (scores[first + other] > scores[first + label]) label = other;
    best[row] = label;
  }
  return best;
}

function checked(
  { name }: Learner,
  method: string,
  given: ArrayLike<number>,
  { rows }: Batch,
  each: number,
): Float64Array {
  if (given?.length !== rows.length * each)
    throw runError(
      `${name}'s ${method} gave ${counted(given?.length ?? 0, 'value')} for ${counted(rows.length, 'row')}; it must give ${each} for each.`,
    );
  const values = given instanceof Float64Array ? given : Float64Array.from(given);
  for (let at = 0; at < values.length; at++) {
    if (Math.abs(values[at]) <= MAX_MAGNITUDE) continue;
    throw runError(
      `${name}'s ${method} gave ${values[at]} for row ${grouped(rows[Math.floor(at / each)])}, which is no number within ±${MAX_MAGNITUDE}; check that row, or scale the data.`,
    );
  }
  return values;
}

export function probabilitiesOf(learner: Predictor, model: unknown, batch: Batch, classes: number): Float64Array {
  return checked(learner, 'probabilities', learner.probabilities?.(model, batch) ?? [], batch, classes);
}

/** `classes` is undefined where it predicts numbers. */
export function predictionsOf(
  learner: Predictor,
  model: unknown,
  batch: Batch,
  classes: number | undefined,
): Float64Array {
  if (!learner.predict && classes) return mostLikely(probabilitiesOf(learner, model, batch, classes), classes);
  const predicted = checked(learner, 'predict', learner.predict?.(model, batch) ?? [], batch, 1);
  const odd = classes && predicted.find((label) => label < 0 || label >= classes || !Number.isInteger(label));
  if (odd)
    throw runError(`${learner.name}'s predict gave ${odd}, which is no class; it must give 0 to ${classes - 1}.`);
  return predicted;
}

export function bothOf(
  learner: Predictor & Partial<Pick<ByScores<unknown>, typeof ANSWERS_BOTH>>,
  model: unknown,
  batch: Batch,
  classes: number,
): Both {
  const both = learner[ANSWERS_BOTH]?.(model, batch);
  if (both) return { ...both, probabilities: checked(learner, 'probabilities', both.probabilities, batch, classes) };
  // Copied, since a plugin may use one array for both.
  const predicted = learner.predict && predictionsOf(learner, model, batch, classes).slice();
  const probabilities = probabilitiesOf(learner, model, batch, classes);
  return { predicted: predicted ?? mostLikely(probabilities, classes), probabilities };
}

export function transformed(learner: Transformer, model: unknown, batch: Batch, outputs: number): Float64Array {
  return checked(learner, 'transform', learner.transform(model, batch), batch, outputs);
}
