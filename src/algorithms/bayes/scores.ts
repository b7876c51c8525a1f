/** How a naive Bayes model scores rows. */
import type { Batch } from '../../core/data/batch.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { COUNT, NORMAL } from './counts.ts';
import type { BayesModel } from './model.ts';

/**
 * A sparse row's scores are those of a row of zeros, and a difference for each entry. Where a normal term at 0 is
 * above this, as for a column of timestamps, that difference would cancel it and take the other terms' digits along.
 */
const MAX_TERM_AT_ZERO = 1e4;

interface Lookup {
  readonly slots: Int32Array;
  /** The slots whose terms are always worked out in full, and 1 for each of them. */
  readonly far: readonly number[];
  readonly isFar: Uint8Array;
  /** The scores of a row of zeros, without those terms. */
  readonly atZero: Float64Array;
}

const lookups = new WeakMap<BayesModel, Lookup>();

function lookupOf({ coordinates, biases, kinds, weights, means }: BayesModel, width: number): Lookup {
  const slots = new Int32Array(width).fill(coordinates.length);
  for (let slot = 0; slot < coordinates.length; slot++) slots[coordinates[slot]] = slot;
  const [isFar, atZero, classes] = [new Uint8Array(kinds.length), biases.slice(), biases.length];
  const termAtZero = (cell: number): number => weights[cell] * means[cell] * means[cell];
  for (let cell = 0; cell < means.length; cell++)
    if (-termAtZero(cell) > MAX_TERM_AT_ZERO) isFar[Math.floor(cell / classes)] = 1;
  for (let cell = 0; cell < means.length; cell++)
    if (!isFar[Math.floor(cell / classes)]) atZero[cell % classes] += termAtZero(cell);
  return { slots, far: [...isFar.keys()].filter((slot) => isFar[slot]), isFar, atZero };
}

function termOf(kind: number, weight: number, value: number): number {
  return kind === COUNT ? weight * value : value > 0 ? weight : 0;
}

function scoreDense(
  { biases, kinds, weights, means }: BayesModel,
  { slots }: Lookup,
  { values, width }: Batch,
  scores: Float64Array,
): void {
  const classes = biases.length;
  for (let start = 0, to = 0; start < values.length; start += width) {
    for (let label = 0; label < classes; label++) {
      let score = biases[label];
      for (let coordinate = 0; coordinate < width; coordinate++) {
        const slot = slots[coordinate];
        const cell = slot * classes + label;
        if (kinds[slot] === NORMAL) {
          const apart = values[start + coordinate] - means[cell];
          score += weights[cell] * apart * apart;
        } else score += termOf(kinds[slot], weights[cell], values[start + coordinate]);
      }
      scores[to++] = score;
    }
  }
}

function scoreSparse(
  { kinds, weights, means }: BayesModel,
  { slots, far, isFar, atZero }: Lookup,
  values: Float64Array,
  { offsets, indices }: NonNullable<Batch['sparse']>,
  scores: Float64Array,
): void {
  const classes = atZero.length;
  const farValues = new Float64Array(far.length > 0 ? kinds.length : 0);
  for (let row = 0, first = 0; row < offsets.length - 1; row++, first += classes) {
    scores.set(atZero, first);
    for (let at = offsets[row]; at < offsets[row + 1]; at++) {
      const slot = slots[indices[at]];
      const value = values[at];
      if (isFar[slot]) farValues[slot] = value;
      else
        for (let label = 0, cell = slot * classes; label < classes; label++, cell++)
          scores[first + label] +=
            kinds[slot] === NORMAL
              ? weights[cell] * value * (value - 2 * means[cell])
              : termOf(kinds[slot], weights[cell], value);
    }
    for (const slot of far) {
      for (let label = 0, cell = slot * classes; label < classes; label++, cell++) {
        const apart = farValues[slot] - means[cell];
        scores[first + label] += weights[cell] * apart * apart;
      }
      farValues[slot] = 0;
    }
  }
}

/** For each row, each class's log-probability up to a constant. */
export function scoresOf(model: BayesModel, batch: Batch): Float64Array {
  const lookup = lookups.get(model) ?? lookupOf(model, batch.width);
  lookups.set(model, lookup);
  const scores = new Float64Array(batch.rows.length * model.biases.length);
  if (batch.sparse) scoreSparse(model, lookup, batch.values, batch.sparse, scores);
  else scoreDense(model, lookup, batch, scores);
  return scores;
}

/** Turns each row's scores into probabilities, in place. A row too far from every class to score gets the priors. */
export function toProbabilities(scores: Float64Array, priors: Float64Array): Float64Array {
  for (let start = 0; start < scores.length; start += priors.length) {
    const row = scores.subarray(start, start + priors.length);
    const best = largest(row);
    if (Number.isFinite(best)) for (let i = 0; i < row.length; i++) row[i] = Math.exp(row[i] - best);
    else row.set(priors);
    const total = sum(row);
    for (let i = 0; i < row.length; i++) row[i] /= total;
  }
  return scores;
}
