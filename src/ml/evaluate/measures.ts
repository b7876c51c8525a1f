/** The single numbers that say how good a result is. */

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

/** Those among some figures. */
export function measuresIn(figures: object): Measures {
  const all = figures as Readonly<Record<string, unknown>>;
  return Object.fromEntries(
    MEASURE_NAMES.filter((name) => Number.isFinite(all[name])).map((name) => [name, all[name]]),
  );
}

export type ScoredOn = 'test' | 'holdout' | 'folds' | 'training' | undefined;
