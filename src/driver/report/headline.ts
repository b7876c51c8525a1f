/** What a run was, in the words that the terminal and the report share. */

import type { TfidfSummary } from '../../algorithms/text/tfidf.ts';
import { counted, grouped, quoted } from '../../core/text/wording.ts';
import type { ModelSummary } from '../../ml/pipeline/execute.ts';
import type { PipelineSummary } from '../../ml/pipeline/index.ts';
import type { Result } from '../result.ts';

export function workersOf({ executor, workers }: Result['execution']): string {
  return executor === 'local' ? `on ${counted(workers, 'thread')}` : `on Lambda, up to ${grouped(workers)} at once`;
}

function scoring({ algorithm, data, metrics, summary, outputs }: Result): string {
  if ('perFold' in metrics && Array.isArray(metrics.perFold))
    return `, cross-validated in ${metrics.perFold.length} folds`;
  if ((summary as ModelSummary).evaluation?.kind === 'training')
    return ', scored on its own training rows; --test, --holdout or --folds scores it on others';
  if ('silhouette' in metrics) return '';
  const tested = data.testRows > 0 && algorithm !== 'predict' && outputs.includes('predictions.csv');
  return tested ? `, tested on ${counted(data.testRows, 'row')}` : '';
}

function sizeOf({ algorithm, data, summary }: Result): string {
  const { text, steps } = summary as { readonly text?: Partial<TfidfSummary>; readonly steps?: readonly unknown[] };
  if (text?.terms) return `${counted(data.rows, 'document')}, with ${counted(text.terms, 'word')} kept`;
  if (algorithm === 'predict' && steps?.[0] === 'text') return counted(data.rows, 'document');
  return `${counted(data.rows, 'row')} of ${counted(data.features, 'feature')}`;
}

export function methodOf({ algorithm, summary }: Result): string {
  return algorithm === 'pipeline' ? (summary as PipelineSummary).steps.map(({ name }) => name).join(' → ') : algorithm;
}

export function subjectOf(result: Result): string {
  const { label } = result.data;
  return `${sizeOf(result)}${label === undefined ? '' : ` and the label ${quoted(label)}`}${scoring(result)}`;
}

export function tasksOf({ tasks, execution }: Pick<Result, 'tasks' | 'execution'>): string {
  const extras = [
    tasks.reused > 0 && `${grouped(tasks.reused)} reused`,
    tasks.retried > 0 && counted(tasks.retried, 'retry', 'retries'),
    tasks.backups > 0 && counted(tasks.backups, 'backup'),
    tasks.splits > 0 && counted(tasks.splits, 'split'),
  ].filter(Boolean);
  return `${grouped(tasks.total)} ${workersOf(execution)}${extras.length > 0 ? `, with ${extras.join(', ')}` : ''}`;
}
