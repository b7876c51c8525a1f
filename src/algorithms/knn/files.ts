/** The text of kNN's output files. */

import type { Timings } from '../../core/engine/task.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import type { Pair } from '../../dataflow/dataset.ts';
import type { RowFormat, RowValues } from '../../dataflow/write-rows.ts';
import { LF, TAB } from '../../formats/ascii.ts';
import type { TextOut } from '../../formats/write/text-out.ts';
import { numberLines } from '../../kernels/digits.ts';
import { lineBytes, predictionsFormat } from '../../ml/apply/formats.ts';
import type { PredictRequest } from '../../ml/estimator.ts';
import type { ClassificationMetrics } from '../../ml/evaluate/metrics.ts';
import type { SearchParams } from './params.ts';

type Column = 'targets' | 'predicted' | 'values' | 'neighbors' | 'distances';

interface KnnFormat extends RowFormat<Column> {
  /** About, given the rows of the training table and of the test table. */
  bytesPerRow(spans: Pair<number, number>): number;
}

const NEIGHBOR_CELLS = 4;

function writeNeighbors(out: TextOut, { rows, neighbors, distances }: RowValues<Column>): void {
  const [cells, width] = [new Float64Array(NEIGHBOR_CELLS * neighbors.length), neighbors.length / rows.length];
  for (let i = 0, at = 0, to = 0; i < rows.length; i++) {
    for (let rank = 1; rank <= width; rank++, at++) {
      cells[to++] = rows[i];
      cells[to++] = rank;
      cells[to++] = neighbors[at];
      cells[to++] = distances[at];
    }
  }
  out.bytes(numberLines(cells, NEIGHBOR_CELLS));
}

const KNN_IS_PREDICTIONS: KnnFormat = {
  name: 'Predictions.txt',
  header: '***Predictions.txt ==> true class index, predicted class index***\n',
  bytesPerRow: () => 4,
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
  { k, neighbors, knnIsFiles }: SearchParams,
  { files, classes }: Pick<PredictRequest, 'files' | 'classes'>,
): KnnFormat[] {
  const predictions: KnnFormat = {
    ...predictionsFormat(classes),
    bytesPerRow: ({ right }) => lineBytes(right, classes ? 0 : 1.5),
  };
  const lists: KnnFormat = {
    name: 'neighbors.csv',
    header: 'row,rank,neighbor,distance\n',
    bytesPerRow: ({ left, right }) => k * (lineBytes(right, 1) + String(left).length + 2),
    write: writeNeighbors,
  };
  return [
    ...(files.length > 0 ? [predictions] : []),
    ...(neighbors ? [lists] : []),
    ...(knnIsFiles ? [KNN_IS_PREDICTIONS] : []),
  ];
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
