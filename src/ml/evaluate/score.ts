/** Predictions against actual labels, in a form that tasks can send and the driver can merge exactly. */

import { add, addAll, type ExactSum } from '../../core/math/exact-sum.ts';
import { type Moments, mergeMoments, noMoments, observe } from '../../core/math/moments.ts';
import { tally } from '../../core/math/numbers.ts';
import { randomKey, uniform } from '../../core/math/random.ts';
import type { RowValues } from '../../dataflow/write-rows.ts';

/** The cells of a confusion matrix that are not zero. */
export type Confusions = readonly (readonly [actual: number, predicted: number, rows: number])[];

export type Residual = readonly [row: number, actual: number, predicted: number];

const SAMPLED_ROWS = 2000;
const SAMPLE_KEY = randomKey(0, 'report sample');

/** The share of some rows that the report draws. */
export function sampleShare(rows: number): number {
  return Math.min(1, SAMPLED_ROWS / rows);
}

/** It depends on the row alone, so the sample is the same however the work is divided. */
export function isSampled(row: number, share: number): boolean {
  return uniform(SAMPLE_KEY, row) < share;
}

interface Errors {
  readonly actual: Moments;
  readonly absolute: ExactSum;
  readonly squared: ExactSum;
  readonly sample: Residual[];
}

/** Some rows, and what was predicted for them. */
type Scored = RowValues<'targets' | 'predicted'>;

export interface Scoring {
  /** Undefined where labels are numbers. */
  readonly classes: readonly string[] | undefined;
  /** The share of the rows whose residuals are kept for the report. */
  readonly sampled: number;
}

/** Rows whose actual label is NaN are not scored. */
function countConfusions(cells: Map<number, number>, { targets, predicted }: Scored, classes: number): void {
  for (let i = 0; i < targets.length; i++)
    if (!Number.isNaN(targets[i])) tally(cells, (targets[i] * classes + predicted[i]) | 0);
}

function noErrors(): Errors {
  return { actual: noMoments(), absolute: [], squared: [], sample: [] };
}

function addErrors(errors: Errors, { rows, targets: actual, predicted }: Scored, sampled: number): void {
  for (let i = 0; i < actual.length; i++) {
    if (Number.isNaN(actual[i])) continue;
    const error = predicted[i] - actual[i];
    observe(errors.actual, actual[i]);
    add(errors.absolute, Math.abs(error));
    add(errors.squared, error * error);
    if (isSampled(rows[i], sampled)) errors.sample.push([rows[i], actual[i], predicted[i]]);
  }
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

/** Adds up a task's predictions. */
export class Scorer {
  readonly #scoring: Scoring;
  readonly #splits = new Map<number, { readonly cells: Map<number, number>; readonly errors: Errors }>();

  constructor(scoring: Scoring) {
    this.#scoring = scoring;
  }

  add(split: number, scored: Scored): void {
    const { classes, sampled } = this.#scoring;
    const totals = this.#splits.get(split) ?? { cells: new Map(), errors: noErrors() };
    this.#splits.set(split, totals);
    if (classes) countConfusions(totals.cells, scored, classes.length);
    else addErrors(totals.errors, scored, sampled);
  }

  /** One for each split. */
  finish(): Score[] {
    const count = this.#scoring.classes?.length;
    return Array.from(this.#splits, ([split, { cells, errors }]) =>
      count === undefined
        ? { split, errors }
        : {
            split,
            confusions: Array.from(cells, ([cell, rows]) => [Math.floor(cell / count), cell % count, rows] as const),
          },
    );
  }
}

/** In row order. */
export function residualsOf(scores: readonly Score[]): Residual[] {
  return scores.flatMap((each) => ('errors' in each ? each.errors.sample : [])).sort(([a], [b]) => a - b);
}
