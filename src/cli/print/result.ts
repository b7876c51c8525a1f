/** A result as the lines that a person reads. */

import type { ClusterMetrics } from '../../algorithms/kmeans/assign.ts';
import type { SelectionResult } from '../../api/selection.ts';
import { identityOf } from '../../core/data/categories.ts';
import { duration, figure, share } from '../../core/text/figures.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { totalOf } from '../../driver/cost/items.ts';
import { subjectOf, tasksOf } from '../../driver/report/headline.ts';
import { RESULT_FILE, type Result } from '../../driver/result.ts';
import type { ClassificationMetrics, RegressionMetrics } from '../../ml/evaluate/metrics.ts';
import { billLines } from './bill.ts';
import { clusterMetricLines } from './cluster-summary.ts';
import { modelLines } from './model-summary.ts';
import { selectionLines } from './selection-summary.ts';
import { aligned, LABEL_WIDTH, MAX_SHOWN_CLASSES, printable, titled } from './text.ts';

const MAX_SHOWN_FOLDS = 10;
/** `inspect` calls the last column the label, so its being clustered may surprise. */
const NO_LABEL = titled('Label', 'none; --label NAME sets a column aside, and compares the clusters with it');

function foldLines(values: readonly string[] | undefined): string[] {
  if (!values) return [];
  const more = values.length > MAX_SHOWN_FOLDS ? [`… (${values.length} folds)`] : [];
  return [titled('By fold', [...values.slice(0, MAX_SHOWN_FOLDS), ...more].join('  '))];
}

function confusionLines({ classes, confusion }: ClassificationMetrics): string[] {
  if (classes.length > MAX_SHOWN_CLASSES)
    return [`The confusion matrix of the ${grouped(classes.length)} classes is in ${RESULT_FILE}.`];
  const labels = classes.map((label) => printable(label.length > LABEL_WIDTH ? identityOf(label) : label, LABEL_WIDTH));
  const table = [['', ...labels], ...confusion.map((row, i) => [labels[i], ...row.map(String)])];
  return ['Confusion matrix (rows: actual, columns: predicted)', ...aligned(table)];
}

function classificationLines(metrics: ClassificationMetrics): string[] {
  return [
    ...confusionLines(metrics),
    '',
    titled('Accuracy', `${share(metrics.accuracy)} (${grouped(metrics.correct)} of ${grouped(metrics.rows)})`),
    ...foldLines(metrics.perFold?.map((fold) => share(fold.accuracy))),
    titled('Kappa', share(metrics.kappa)),
    titled('Macro F1', share(metrics.macroF1)),
  ];
}

function regressionLines(metrics: RegressionMetrics): string[] {
  return [
    titled('RMSE', figure(metrics.rmse)),
    ...foldLines(metrics.perFold?.map((fold) => figure(fold.rmse))),
    titled('MAE', figure(metrics.mae)),
    titled('R²', share(metrics.r2)),
  ];
}

function metricLines(result: Result): string[] {
  const { algorithm, metrics, data, summary, outputs } = result;
  if ('reduction' in metrics && algorithm !== 'pipeline') return [...selectionLines(result as SelectionResult), ''];
  // These two fit nothing that could be shown.
  const model = algorithm === 'predict' || 'pairs' in summary ? [] : modelLines(algorithm, summary);
  if ('accuracy' in metrics) return [...model, ...classificationLines(metrics as ClassificationMetrics), ''];
  if ('rmse' in metrics) return [...model, ...regressionLines(metrics as RegressionMetrics), ''];
  if ('inertia' in metrics) {
    const hint = algorithm === 'kmeans' && data.label === undefined && !('text' in summary) ? [NO_LABEL] : [];
    return [...model, ...clusterMetricLines(metrics as ClusterMetrics), ...hint, ''];
  }
  if (data.testRows === 0) return model;
  const rows = counted(data.testRows, 'row');
  return [
    ...model,
    outputs.includes('predictions.csv')
      ? titled('Predicted', `${rows}, with no labels to score against`)
      : titled('Projected', rows),
    '',
  ];
}

export function summarise(result: Result, out: string): string {
  const { timings, cost } = result;
  const phases = (['parse', 'prepare', 'map', 'reduce', 'total'] as const).map(
    (phase) => `${phase} ${duration(timings[`${phase}Seconds`])}`,
  );
  return [
    `${result.algorithm}: ${subjectOf(result)}`,
    '',
    ...metricLines(result),
    titled('Time', phases.join(', ')),
    titled('Tasks', tasksOf(result)),
    ...billLines(totalOf(cost), cost),
    titled('Outputs', `${out}: ${[...result.outputs, RESULT_FILE].join(', ')}`),
    '',
  ].join('\n');
}
