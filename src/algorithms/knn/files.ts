/** kNN's output files. */

import type { Timings } from '../../core/engine/task.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import type { RowFormat, RowText } from '../../dataflow/write-rows.ts';
import { lineBytes } from '../../dataflow/write-rows.ts';
import { LF, TAB } from '../../formats/ascii.ts';
import { NEIGHBORS_FILE, NEIGHBORS_TABLE, predictionsTable } from '../../ml/apply/formats.ts';
import type { PredictRequest } from '../../ml/estimator.ts';
import type { ClassificationMetrics } from '../../ml/evaluate/metrics.ts';
import type { SearchParams } from './params.ts';

type Column = 'targets' | 'predicted' | 'values' | 'ranks' | 'neighbors' | 'distances';

const KNN_IS_LINE_BYTES = 4;

const KNN_IS_PREDICTIONS: RowText<Column> = {
  name: 'Predictions.txt',
  header: '***Predictions.txt ==> true class index, predicted class index***\n',
  write(out, { targets, predicted }) {
    for (let i = 0; i < targets.length; i++) {
      if (Number.isNaN(targets[i])) out.text('?');
      else out.number(targets[i]);
      out.byte(TAB);
      out.number(predicted[i]);
      out.byte(LF);
    }
  },
};

/** The files with lines for each test row. */
export function knnFormats(
  { neighbors, knnIsFiles }: SearchParams,
  { files, classes, staged }: Pick<PredictRequest, 'files' | 'classes' | 'staged'>,
): RowFormat<Column>[] {
  return [
    ...(files.length > 0 ? [{ ...predictionsTable(classes), staged }] : []),
    ...(neighbors ? [{ ...NEIGHBORS_TABLE, staged }] : []),
    ...(knnIsFiles ? [KNN_IS_PREDICTIONS] : []),
  ];
}

/** About what one of those takes for each test row, in tables of up to so many `rows`. */
export function bytesPerRow(format: RowFormat<Column>, k: number, rows: number): number {
  if ('write' in format) return KNN_IS_LINE_BYTES;
  return (format.name === NEIGHBORS_FILE ? k : 1) * lineBytes(format, rows);
}

/** The two summary files of the original kNN-IS program, for scripts that read them. */
export function knnIsSummaries(metrics: Partial<ClassificationMetrics>, timings: Timings): OutputFile[] {
  const { mapSeconds, reduceSeconds, totalSeconds } = timings;
  const result = [
    '***Result.txt ==> confusion matrix (actual by predicted), accuracy, seconds***',
    ...(metrics.confusion ?? []).map((row) => row.join('\t')),
    metrics.accuracy ?? '?',
    totalSeconds,
  ];
  const times = [
    '***Times.txt ==> seconds by phase***',
    ...['@mapTime', mapSeconds, '@reduceTime', reduceSeconds],
    ...['@iterativeTime', (mapSeconds + reduceSeconds).toFixed(3), '@totalRunTime', totalSeconds],
  ];
  return [
    { name: 'Result.txt', pieces: [`${result.join('\n')}\n`] },
    { name: 'Times.txt', pieces: [`${times.join('\n')}\n`] },
  ];
}
