/** A fitted naive Bayes model: how it follows from the counts, and how it scores rows. */
import type { Batch } from '../../core/block.ts';
import { largest, sum } from '../../core/numbers.ts';
import type { FeatureColumn } from '../learn/data.ts';
import { COUNT, type Counts, NORMAL, PRESENCE, pool } from './counts.ts';

export const BAYES_MODELS = ['gaussian', 'multinomial', 'bernoulli'] as const;
export type BayesKind = (typeof BAYES_MODELS)[number];

/**
 * A class's log-probability, up to a constant, is its bias plus a term for each coordinate x: weight · (x − mean)²
 * if it is `NORMAL`, weight · x if it is a `COUNT`, and the weight if it is a `PRESENCE` above 0.
 */
export interface BayesModel {
  readonly model: BayesKind;
  readonly priors: Float64Array;
  readonly biases: Float64Array;
  readonly kinds: Uint8Array;
  /** The classes of one coordinate after another. `means` is empty unless the model is gaussian. */
  readonly weights: Float64Array;
  readonly means: Float64Array;
}

/** Of the largest variance of a column, added to every variance, as in scikit-learn. */
const VARIANCE_FLOOR = 1e-9;

/** Categories are counted whatever the model. */
export function kindsOf(model: BayesKind, columns: readonly FeatureColumn[], width: number): Uint8Array {
  const kinds = new Uint8Array(width).fill({ gaussian: NORMAL, multinomial: COUNT, bernoulli: PRESENCE }[model]);
  for (const { start, categories } of columns) if (categories) kinds.fill(PRESENCE, start, start + categories.length);
  return kinds;
}

/** Brings in the zeros that sparse data left out, and returns each coordinate's variance over all classes. */
function completeNormals(counts: Counts, coordinates: readonly number[]): number[] {
  const { classRows, totals, means, squares } = counts;
  const classes = classRows.length;
  const [all, mean, spread] = [0, 1, 2].map(() => new Float64Array(coordinates.length));
  const overall = { ...counts, totals: all, means: mean, squares: spread };
  return coordinates.map((coordinate, i) => {
    for (let label = 0, cell = coordinate * classes; label < classes; label++, cell++) {
      pool(counts, cell, classRows[label] - totals[cell], 0, 0);
      pool(overall, i, totals[cell], means[cell], squares[cell]);
    }
    return spread[i] / all[i];
  });
}

export function modelOf(
  model: BayesKind,
  counts: Counts,
  kinds: Uint8Array,
  columns: readonly FeatureColumn[],
  smoothing: number,
): BayesModel {
  const { classRows, totals, means, squares } = counts;
  const classes = classRows.length;
  const priors = classRows.map((rows) => rows / sum(classRows));
  const biases = priors.map(Math.log);
  const weights = new Float64Array(totals.length);
  const numeric = columns.filter(({ categories }) => !categories).map(({ start }) => start);
  const eachCell = (coordinates: readonly number[], visit: (cell: number, label: number) => void): void => {
    for (const coordinate of coordinates)
      for (let label = 0; label < classes; label++)
        if (classRows[label] > 0) visit(coordinate * classes + label, label);
  };
  /** The coordinates as the outcomes of one draw. */
  const smoothedShares = (coordinates: readonly number[], seen: (label: number) => number): void =>
    eachCell(coordinates, (cell, label) => {
      weights[cell] = Math.log((totals[cell] + smoothing) / (seen(label) + smoothing * coordinates.length));
    });

  for (const { start, categories } of columns)
    if (categories)
      smoothedShares(
        categories.map((_, i) => start + i),
        (label) => classRows[label],
      );
  if (model === 'multinomial') {
    const seen = new Float64Array(classes);
    eachCell(numeric, (cell, label) => {
      seen[label] += totals[cell];
    });
    smoothedShares(numeric, (label) => seen[label]);
  } else if (model === 'bernoulli') {
    eachCell(numeric, (cell, label) => {
      const absent = classRows[label] - totals[cell] + smoothing;
      weights[cell] = Math.log((totals[cell] + smoothing) / absent);
      biases[label] += Math.log(absent / (classRows[label] + 2 * smoothing));
    });
  } else {
    const variances = completeNormals(counts, numeric);
    const floor = Math.max(VARIANCE_FLOOR * largest(variances), 1e-300);
    // A constant column adds the same to every class, and so much that the rest would be lost in rounding.
    eachCell(
      numeric.filter((_, i) => variances[i] > 0),
      (cell, label) => {
        const variance = squares[cell] / classRows[label] + floor;
        weights[cell] = -0.5 / variance;
        biases[label] -= 0.5 * Math.log(variance);
      },
    );
  }
  return { model, priors, biases, kinds, weights, means };
}

const zeroRows = new WeakMap<BayesModel, Float64Array>();

/** The scores of a row of zeros, from which those of a sparse row differ by a term for each entry. */
function scoresAtZero(model: BayesModel): Float64Array {
  const { biases, weights, means } = model;
  let scores = zeroRows.get(model);
  if (!scores) {
    scores = biases.slice();
    for (let cell = 0; cell < means.length; cell++) scores[cell % biases.length] += weights[cell] * means[cell] ** 2;
    zeroRows.set(model, scores);
  }
  return scores;
}

/** For each row, each class's log-probability up to a constant. */
export function scoresOf(model: BayesModel, { rows, values, width, sparse }: Batch): Float64Array {
  const { kinds, weights, means } = model;
  const biases = sparse ? scoresAtZero(model) : model.biases;
  const classes = biases.length;
  const scores = new Float64Array(rows.length * classes);
  for (let row = 0; row < rows.length; row++) {
    const start = sparse ? sparse.offsets[row] : row * width;
    const end = sparse ? sparse.offsets[row + 1] : start + width;
    for (let label = 0; label < classes; label++) {
      let score = biases[label];
      for (let at = start; at < end; at++) {
        const coordinate = sparse ? sparse.indices[at] : at - start;
        const cell = coordinate * classes + label;
        const value = values[at];
        if (kinds[coordinate] === NORMAL) {
          const apart = value - means[cell];
          score += weights[cell] * (sparse ? value * (apart - means[cell]) : apart * apart);
        } else if (kinds[coordinate] === COUNT) score += weights[cell] * value;
        else if (value > 0) score += weights[cell];
      }
      scores[row * classes + label] = score;
    }
  }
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
