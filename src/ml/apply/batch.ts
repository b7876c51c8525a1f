/** Applies a model to a batch, and checks what comes back, since it may be a plugin's. */

import type { Batch } from '../../core/data/batch.ts';
import { runError } from '../../core/errors.ts';
import { MAX_MAGNITUDE } from '../../core/math/numbers.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import type { Answerer, Estimator, ModelEstimator, Predictor, SavedStep, Transformer } from '../estimator.ts';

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
  { name }: Estimator,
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

function probabilitiesOf(step: Predictor, model: unknown, batch: Batch, classes: number): Float64Array {
  const { scores } = step;
  const given = scores ? scores.toProbabilities(scores.of(model, batch), model) : step.probabilities?.(model, batch);
  return checked(step, 'probabilities', given ?? [], batch, classes);
}

/** `classes` is undefined where it predicts numbers. */
export function predictionsOf(
  step: Predictor,
  model: unknown,
  batch: Batch,
  classes: number | undefined,
): Float64Array {
  const given = step.scores
    ? step.scores.toPredictions(step.scores.of(model, batch), model)
    : step.predict?.(model, batch);
  if (!step.scores && !step.predict && classes)
    return mostLikely(probabilitiesOf(step, model, batch, classes), classes);
  const predicted = checked(step, 'predict', given ?? [], batch, 1);
  const odd = classes && predicted.find((label) => label < 0 || label >= classes || !Number.isInteger(label));
  if (odd) throw runError(`${step.name}'s predict gave ${odd}, which is no class; it must give 0 to ${classes - 1}.`);
  return predicted;
}

export function bothOf(
  step: Predictor,
  model: unknown,
  batch: Batch,
  classes: number,
): Record<'predicted' | 'probabilities', Float64Array> {
  if (step.scores) {
    const scores = step.scores.of(model, batch);
    const predicted = step.scores.toPredictions(scores, model);
    return {
      predicted,
      probabilities: checked(step, 'probabilities', step.scores.toProbabilities(scores, model), batch, classes),
    };
  }
  // Copied, since a plugin may use one array for both.
  const predicted = step.predict && predictionsOf(step, model, batch, classes).slice();
  const probabilities = probabilitiesOf(step, model, batch, classes);
  return { predicted: predicted ?? mostLikely(probabilities, classes), probabilities };
}

export function transformed(step: Transformer, model: unknown, batch: Batch, outputs: number): Float64Array {
  return checked(step, 'transform', step.transform(model, batch), batch, outputs);
}

/** `classes` is undefined where it predicts numbers. */
export function answererOf(
  step: ModelEstimator,
  saved: SavedStep,
  classes: number | undefined,
  attached: Uint8Array,
): Answerer {
  const { model } = saved;
  if (step.kind === 'instance-based') return step.inMemory(saved, classes, attached);
  if (step.kind === 'clusterer') return { predict: (batch) => Float64Array.from(step.assign(model, batch).labels) };
  return {
    predict: (batch) => predictionsOf(step, model, batch, classes),
    probabilities: (batch) => probabilitiesOf(step, model, batch, classes ?? 0),
  };
}
