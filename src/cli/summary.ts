/** A result as the lines that a person reads. */
import type { ClassificationMetrics, RegressionMetrics } from '../algorithms/evaluate/metrics.ts';
import type { SelectionResult } from '../api/selection.ts';
import { identityOf } from '../core/categories.ts';
import { counted, grouped, quoted } from '../core/wording.ts';
import { RESULT_FILE, type Result } from '../driver/result.ts';
import { costLines } from './bill.ts';
import { selectionLines } from './selection-summary.ts';
import {
  aligned,
  duration,
  figure,
  LABEL_WIDTH,
  MAX_SHOWN_CLASSES,
  printable,
  share,
  titled,
  workersOf,
} from './text.ts';

const MAX_SHOWN_FOLDS = 10;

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
  const { metrics, data } = result;
  if ('reduction' in metrics) return selectionLines(result as SelectionResult);
  if ('accuracy' in metrics) return classificationLines(metrics as ClassificationMetrics);
  if ('rmse' in metrics) return regressionLines(metrics as RegressionMetrics);
  return [titled('Predicted', `${counted(data.testRows, 'row')}, with no labels to score against`)];
}

function headline({ algorithm, data, metrics }: Result): string {
  const folds = 'perFold' in metrics && Array.isArray(metrics.perFold) ? metrics.perFold.length : undefined;
  const tested = folds ? `cross-validated in ${folds} folds` : `tested on ${counted(data.testRows, 'row')}`;
  const label = data.label === undefined ? '' : ` and the label ${quoted(data.label)}`;
  return `${algorithm}: ${counted(data.rows, 'row')} of ${counted(data.features, 'feature')}${label}${data.testRows > 0 ? `, ${tested}` : ''}`;
}

export function summarise(result: Result, out: string): string {
  const { timings, tasks, execution, cost } = result;
  const phases = (['parse', 'prepare', 'map', 'reduce', 'total'] as const).map(
    (phase) => `${phase} ${duration(timings[`${phase}Seconds`])}`,
  );
  const extras = [
    tasks.reused > 0 && `${grouped(tasks.reused)} reused`,
    tasks.retried > 0 && counted(tasks.retried, 'retry', 'retries'),
    tasks.backups > 0 && counted(tasks.backups, 'backup'),
    tasks.splits > 0 && counted(tasks.splits, 'split'),
  ].filter(Boolean);
  return [
    headline(result),
    '',
    ...metricLines(result),
    '',
    titled('Time', phases.join(', ')),
    titled(
      'Tasks',
      `${grouped(tasks.total)} ${workersOf(execution)}${extras.length > 0 ? `, with ${extras.join(', ')}` : ''}`,
    ),
    ...costLines(cost),
    titled('Outputs', `${out}: ${[...result.outputs, RESULT_FILE].join(', ')}`),
    '',
  ].join('\n');
}
