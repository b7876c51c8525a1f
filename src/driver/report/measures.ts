/** The single numbers that say how good a result is. */

import { sum } from '../../core/math/numbers.ts';
import type { ModelSummary } from '../../ml/pipeline/execute.ts';
import type { Result } from '../result.ts';

/** In the order in which they are shown. The first that a result has is its quality. */
export const MEASURES = {
  accuracy: { title: 'Accuracy', better: 1 },
  rmse: { title: 'RMSE', better: -1 },
  silhouette: { title: 'Silhouette', better: 1 },
  explainedVariance: { title: 'Variance explained', better: 1 },
  reduction: { title: 'Reduction', better: 1 },
  baselineAccuracy: { title: 'Accuracy on all rows', better: 1 },
  kappa: { title: 'Kappa', better: 1 },
  macroF1: { title: 'Macro F1', better: 1 },
  mae: { title: 'MAE', better: -1 },
  r2: { title: 'R²', better: 1 },
  inertia: { title: 'Inertia', better: -1 },
  nmi: { title: 'NMI', better: 1 },
} as const;

export type Measure = keyof typeof MEASURES;
export type Measures = Readonly<Partial<Record<Measure, number>>>;

export const MEASURE_NAMES = Object.keys(MEASURES) as Measure[];

interface Figures {
  readonly explainedVarianceRatio?: unknown;
  readonly classes?: unknown;
  readonly rows?: unknown;
  readonly kept?: unknown;
  readonly steps?: readonly { readonly summary?: Figures }[];
}

export function measuresOf({ algorithm, metrics, summary }: Result): Measures {
  const steps = algorithm === 'pipeline' ? ((summary as Figures).steps ?? []).map((step) => step.summary) : [summary];
  const ratios = (steps.at(-1) as Figures | undefined)?.explainedVarianceRatio;
  const kept = (steps as Figures[])
    .map((step) => (Array.isArray(step?.classes) ? Number(step.kept) / Number(step.rows) : Number.NaN))
    .filter(Number.isFinite);
  const all: Record<string, unknown> = {
    explainedVariance: Array.isArray(ratios) ? sum(ratios) : undefined,
    reduction: kept.length > 0 ? 1 - kept.reduce((a, b) => a * b) : undefined,
    ...metrics,
  };
  return Object.fromEntries(
    MEASURE_NAMES.filter((name) => Number.isFinite(all[name])).map((name) => [name, all[name]]),
  );
}

export type ScoredOn = 'test' | 'holdout' | 'folds' | 'training' | undefined;

export function scoredOn({ summary }: Result): ScoredOn {
  return (summary as ModelSummary).evaluation?.kind;
}
