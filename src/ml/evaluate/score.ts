/** Predictions against actual labels, in a form that tasks can send and the driver can merge exactly. */

import { isSampled, type Residual, type Samples } from '../../core/jobs/samples.ts';
import { add, addAll, type ExactSum } from '../../core/math/exact-sum.ts';
import { type Moments, mergeMoments, noMoments, observe } from '../../core/math/moments.ts';
import { tally } from '../../core/math/numbers.ts';

/** The cells of a confusion matrix that are not zero. */
export type Confusions = readonly (readonly [actual: number, predicted: number, rows: number])[];

export interface Errors {
  readonly actual: Moments;
  readonly absolute: ExactSum;
  readonly squared: ExactSum;
  readonly sample: Residual[];
}

/** Some rows, and what was predicted for them. */
export type Scored = Readonly<Record<'rows' | 'actual' | 'predicted', Float64Array>>;

export interface Scoring {
  /** Undefined where labels are numbers. */
  readonly classes: readonly string[] | undefined;
  /** The share of the rows whose residuals are kept for the report. */
  readonly sampled: number;
}

/** Rows whose actual label is NaN are not scored. */
function countConfusions({ actual, predicted }: Scored, classes: number): Confusions {
  const cells = new Map<number, number>();
  for (let i = 0; i < actual.length; i++)
    if (!Number.isNaN(actual[i])) tally(cells, (actual[i] * classes + predicted[i]) | 0);
  return Array.from(cells, ([cell, rows]) => [Math.floor(cell / classes), cell % classes, rows]);
}

function noErrors(): Errors {
  return { actual: noMoments(), absolute: [], squared: [], sample: [] };
}

function sumErrors({ rows, actual, predicted }: Scored, sampled: number): Errors {
  const errors = noErrors();
  for (let i = 0; i < actual.length; i++) {
    if (Number.isNaN(actual[i])) continue;
    const error = predicted[i] - actual[i];
    observe(errors.actual, actual[i]);
    add(errors.absolute, Math.abs(error));
    add(errors.squared, error * error);
    if (isSampled(rows[i], sampled)) errors.sample.push([rows[i], actual[i], predicted[i]]);
  }
  return errors;
}

export function mergeErrors(parts: readonly Errors[]): Errors {
  const merged = noErrors();
  for (const { actual, absolute, squared, sample } of parts) {
    mergeMoments(merged.actual, actual);
    addAll(merged.absolute, absolute);
    addAll(merged.squared, squared);
    merged.sample.push(...sample);
  }
  return merged;
}

/** The score of some rows of one split. */
export type Score = { readonly split: number } & ({ readonly confusions: Confusions } | { readonly errors: Errors });

export function score(split: number, scored: Scored, { classes, sampled }: Scoring): Score {
  return classes
    ? { split, confusions: countConfusions(scored, classes.length) }
    : { split, errors: sumErrors(scored, sampled) };
}

export function residualsOf(scores: readonly Score[]): Samples {
  const residuals = scores.flatMap((each) => ('errors' in each ? each.errors.sample : []));
  return residuals.length > 0 ? { residuals: residuals.sort(([a], [b]) => a - b) } : {};
}

/** One for each split. */
export function mergeScores(scores: readonly Score[]): Score[] {
  return [...new Set(scores.map(({ split }) => split))].map((split) => {
    const own = scores.filter((each) => each.split === split);
    const errors = own.flatMap((each) => ('errors' in each ? [each.errors] : []));
    if (errors.length > 0) return { split, errors: mergeErrors(errors) };
    const cells = new Map<string, [actual: number, predicted: number, rows: number]>();
    for (const [actual, predicted, rows] of own.flatMap((each) => ('confusions' in each ? each.confusions : [])))
      cells.set(`${actual} ${predicted}`, [actual, predicted, rows + (cells.get(`${actual} ${predicted}`)?.[2] ?? 0)]);
    return { split, confusions: [...cells.values()] };
  });
}
