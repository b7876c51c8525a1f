/** The `metrics` of result.json. Overall figures pool the rows of every fold. */

import { rounded } from '../../core/math/exact-sum.ts';
import { squaredDeviations } from '../../core/math/moments.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Evaluation } from '../params.ts';
import { type Confusions, mergeErrors, type Score } from './score.ts';

export interface ClassMetrics {
  readonly label: string;
  /** Test rows of this class. */
  readonly support: number;
  readonly precision: number;
  readonly recall: number;
  readonly f1: number;
}

export interface ClassificationFigures {
  /** Test rows that had a label. */
  readonly rows: number;
  readonly correct: number;
  readonly accuracy: number;
  /** Cohen's. */
  readonly kappa: number;
  /** Over the classes that occur among the actual or the predicted labels. */
  readonly macroF1: number;
}

export interface ClassificationMetrics extends ClassificationFigures {
  readonly classes: readonly string[];
  /** Rows are actual classes and columns predicted ones, both in the order of `classes`. */
  readonly confusion: readonly (readonly number[])[];
  readonly perClass: readonly ClassMetrics[];
  readonly perFold?: readonly ClassificationFigures[];
}

interface RegressionFigures {
  readonly rows: number;
  readonly rmse: number;
  readonly mae: number;
  /** Where the actual labels are all equal: 1 for a perfect prediction, else 0. */
  readonly r2: number;
}

export interface RegressionMetrics extends RegressionFigures {
  readonly perFold?: readonly RegressionFigures[];
}

/** Empty where no test row has a label. */
export type Metrics = Partial<ClassificationMetrics> | Partial<RegressionMetrics>;

const ratio = (part: number, whole: number): number => (whole === 0 ? 0 : part / whole);

function confusionsIn(scores: readonly Score[]): Confusions {
  return scores.flatMap((score) => ('confusions' in score ? score.confusions : []));
}

function classificationFigures(
  cells: Confusions,
  classes: readonly string[],
): ClassificationFigures & { perClass: ClassMetrics[] } {
  const totals = classes.map(() => ({ support: 0, predicted: 0, hits: 0 }));
  for (const [actual, predicted, rows] of cells) {
    totals[actual].support += rows;
    totals[predicted].predicted += rows;
    if (actual === predicted) totals[actual].hits += rows;
  }
  const perClass = totals.map(({ support, predicted, hits }, i) => ({
    label: classes[i],
    support,
    precision: ratio(hits, predicted),
    recall: ratio(hits, support),
    f1: ratio(2 * hits, support + predicted),
  }));
  const rows = sum(totals.map(({ support }) => support));
  const correct = sum(totals.map(({ hits }) => hits));
  const byChance = sum(totals.map(({ support, predicted }) => support * predicted));
  const occurring = perClass.filter((_, i) => totals[i].support + totals[i].predicted > 0);
  return {
    rows,
    correct,
    accuracy: correct / rows,
    kappa: byChance === rows * rows ? 1 : (rows * correct - byChance) / (rows * rows - byChance),
    macroF1: sum(occurring.map(({ f1 }) => f1).sort((a, b) => a - b)) / occurring.length,
    perClass,
  };
}

function classificationMetrics(
  scores: readonly Score[],
  folds: Score[][] | undefined,
  classes: readonly string[],
): ClassificationMetrics {
  const cells = confusionsIn(scores);
  const confusion = classes.map(() => classes.map(() => 0));
  for (const [actual, predicted, rows] of cells) confusion[actual][predicted] += rows;
  const perFold = folds?.map((fold) => {
    const { perClass: _, ...figures } = classificationFigures(confusionsIn(fold), classes);
    return figures;
  });
  return { ...classificationFigures(cells, classes), classes, confusion, ...(perFold && { perFold }) };
}

function regressionFigures(scores: readonly Score[]): RegressionFigures {
  const { actual, absolute, squared } = mergeErrors(
    scores.flatMap((score) => ('errors' in score ? [score.errors] : [])),
  );
  const residual = rounded(squared);
  const total = squaredDeviations(actual);
  return {
    rows: actual.count,
    rmse: Math.sqrt(residual / actual.count),
    mae: rounded(absolute) / actual.count,
    r2: total > 0 ? 1 - residual / total : Number(residual === 0),
  };
}

export function metricsOf(
  scores: readonly Score[],
  { evaluation, classes }: { readonly evaluation?: Evaluation; readonly classes: readonly string[] | undefined },
): Metrics {
  const folds =
    evaluation?.kind === 'folds'
      ? Array.from({ length: evaluation.folds }, (_, fold) => scores.filter(({ split }) => split === fold))
      : undefined;
  const metrics = classes
    ? classificationMetrics(scores, folds, classes)
    : { ...regressionFigures(scores), ...(folds && { perFold: folds.map(regressionFigures) }) };
  return metrics.rows > 0 ? metrics : {};
}
