/** A fitted naive Bayes model, and how it follows from the counts. */

import { largest, sum } from '../../core/math/numbers.ts';
import { lowerBound, type Range } from '../../core/math/range.ts';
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
  /** The coordinates that have a slot of their own. Those that training saw only as 0 share one more, the last. */
  readonly coordinates: Int32Array;
  /** By slot. */
  readonly kinds: Uint8Array;
  /** The classes of one slot after another. `means` is empty unless the model is gaussian. */
  readonly weights: Float64Array;
  readonly means: Float64Array;
}

/** Of the largest variance of a column, added to every variance, as in scikit-learn. */
const VARIANCE_FLOOR = 1e-9;
const KINDS = { gaussian: NORMAL, multinomial: COUNT, bernoulli: PRESENCE };

/** `nominal` has the coordinates of each one-hot column, which are counted whatever the model. */
export function kindsOf(model: BayesKind, nominal: readonly Range[], width: number): Uint8Array {
  const kinds = new Uint8Array(width).fill(KINDS[model]);
  for (const { start, end } of nominal) kinds.fill(PRESENCE, start, end);
  return kinds;
}

/** The counts by slot. */
function inSlots(counts: Counts, nominal: readonly Range[]): { coordinates: Int32Array; counts: Counts } {
  const classes = counts.classRows.length;
  const seen = new Uint8Array(counts.totals.length / classes);
  for (let cell = 0; cell < counts.totals.length; cell++)
    if (counts.totals[cell] !== 0) seen[Math.floor(cell / classes)] = 1;
  for (const { start, end } of nominal) seen.fill(1, start, end);
  const own: number[] = [];
  for (let coordinate = 0; coordinate < seen.length; coordinate++) if (seen[coordinate]) own.push(coordinate);
  const [totals, means, squares] = [counts.totals, counts.means, counts.squares].map((table) => {
    const kept = new Float64Array(table.length > 0 ? (own.length + 1) * classes : 0);
    for (let cell = 0; cell < kept.length - classes; cell++)
      kept[cell] = table[own[Math.floor(cell / classes)] * classes + (cell % classes)];
    return kept;
  });
  return { coordinates: Int32Array.from(own), counts: { ...counts, totals, means, squares } };
}

/** Brings in the zeros that sparse data left out, and returns each slot's variance over all classes. */
function completeNormals(counts: Counts, slots: readonly number[]): number[] {
  const { classRows, totals, means, squares } = counts;
  const classes = classRows.length;
  const [all, mean, spread] = [0, 1, 2].map(() => new Float64Array(slots.length));
  const overall = { ...counts, totals: all, means: mean, squares: spread };
  return slots.map((slot, i) => {
    for (let label = 0, cell = slot * classes; label < classes; label++, cell++) {
      pool(counts, cell, classRows[label] - totals[cell], 0, 0);
      pool(overall, i, totals[cell], means[cell], squares[cell]);
    }
    return spread[i] / all[i];
  });
}

export function modelOf(model: BayesKind, counted: Counts, nominal: readonly Range[], smoothing: number): BayesModel {
  const { coordinates, counts } = inSlots(counted, nominal);
  const { classRows, totals, means, squares } = counts;
  const [classes, last] = [classRows.length, coordinates.length];
  const unseen = counted.totals.length / classes - last;
  const priors = classRows.map((rows) => rows / sum(classRows));
  const [biases, weights] = [priors.map(Math.log), new Float64Array(totals.length)];
  const groups = nominal.map(({ start, end }) =>
    Array.from({ length: end - start }, (_, i) => lowerBound(coordinates, start + i)),
  );
  const kinds = new Uint8Array(last + 1).fill(KINDS[model]);
  const grouped = new Set(groups.flat());
  const numeric = [...kinds.keys()].filter((slot) => !grouped.has(slot));
  for (const slot of grouped) kinds[slot] = PRESENCE;

  const eachCell = (slots: readonly number[], visit: (cell: number, label: number, times: number) => void): void => {
    for (const slot of slots)
      for (let label = 0; label < classes; label++)
        if (classRows[label] > 0) visit(slot * classes + label, label, slot === last ? unseen : 1);
  };
  /** The slots as the outcomes of one draw, of which each class has seen so many. */
  const smoothedShares = (slots: readonly number[], outcomes: number, seen: Float64Array): void =>
    eachCell(slots, (cell, label) => {
      weights[cell] = Math.log((totals[cell] + smoothing) / (seen[label] + smoothing * outcomes));
    });

  for (const slots of groups) smoothedShares(slots, slots.length, classRows);
  if (model === 'multinomial') {
    const seen = new Float64Array(classes);
    eachCell(numeric, (cell, label) => {
      seen[label] += totals[cell];
    });
    smoothedShares(numeric, Math.max(1, numeric.length - 1 + unseen), seen);
  } else if (model === 'bernoulli') {
    eachCell(numeric, (cell, label, times) => {
      const absent = classRows[label] - totals[cell] + smoothing;
      weights[cell] = Math.log((totals[cell] + smoothing) / absent);
      biases[label] += times * Math.log(absent / (classRows[label] + 2 * smoothing));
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
  return { model, priors, biases, coordinates, kinds, weights, means };
}
