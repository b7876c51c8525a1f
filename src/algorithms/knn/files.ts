/** The text of kNN's output files. */

import type { Timings } from '../../core/engine/task.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { largest, smallest } from '../../core/math/numbers.ts';
import { lowerBound } from '../../core/math/range.ts';
import { LF, TAB } from '../../formats/ascii.ts';
import type { TextOut } from '../../formats/write/text-out.ts';
import { TextPieces } from '../../formats/write/text-pieces.ts';
import { numberLines } from '../../kernels/digits.ts';
import type { ClassificationMetrics } from '../../ml/evaluate/metrics.ts';
import { type Answers, CELLS_AT_ONCE, inRowOrder, RowLines } from '../../ml/learn/row-lines.ts';
import { listsWithin, type NeighborLists } from './lists.ts';
import type { KnnParams } from './params.ts';

export type RowFile = 'predictions.csv' | 'neighbors.csv' | 'Predictions.txt';

export interface Voted extends NeighborLists {
  readonly predicted: Float64Array;
}

interface Format {
  readonly header: string;
  /** The numbers that it needs beside each row's labels. */
  values?(lists: NeighborLists): Float64Array;
  writer(out: TextOut, classes: readonly string[] | undefined): (answers: Answers) => void;
}

/** In a line of predictions.csv, and in one of neighbors.csv. */
const LABEL_CELLS = 3;
const NEIGHBOR_CELLS = 4;
const NONE = new Float64Array(0);

function neighborCells({ rows, width, neighbors, distances }: NeighborLists): Float64Array {
  const cells = new Float64Array(NEIGHBOR_CELLS * neighbors.length);
  for (let i = 0, at = 0, to = 0; i < rows.length; i++) {
    for (let rank = 1; rank <= width; rank++, at++) {
      cells[to++] = rows[i];
      cells[to++] = rank;
      cells[to++] = neighbors[at];
      cells[to++] = distances[at];
    }
  }
  return cells;
}

function writeClassPairs(out: TextOut, { targets, predicted }: Answers): void {
  for (let i = 0; i < targets.length; i++) {
    if (Number.isNaN(targets[i])) out.text('?');
    else out.number(targets[i]);
    out.byte(TAB);
    out.number(predicted[i]);
    out.byte(LF);
  }
}

/** The files with lines for each test row, which reducers write. */
export const ROW_FILES: Record<RowFile, Format> = {
  'predictions.csv': {
    header: 'row,predicted,actual\n',
    writer(out, classes) {
      const lines = new RowLines(out, 'labels', classes);
      return (answers) => lines.add(answers);
    },
  },
  'neighbors.csv': {
    header: 'row,rank,neighbor,distance\n',
    values: neighborCells,
    writer: (out) => (answers) => out.bytes(numberLines(answers.values, NEIGHBOR_CELLS)),
  },
  'Predictions.txt': {
    header: '***Predictions.txt ==> true class index, predicted class index***\n',
    writer: (out) => (answers) => writeClassPairs(out, answers),
  },
};

export function rowFilesFor({ neighbors, knnIsFiles }: KnnParams): RowFile[] {
  return [
    'predictions.csv',
    ...(neighbors ? (['neighbors.csv'] as const) : []),
    ...(knnIsFiles ? (['Predictions.txt'] as const) : []),
  ];
}

/** A few rows at a time, so that putting the folds' rows in order takes no memory to speak of. */
export function writeRows(
  file: RowFile,
  folds: readonly Voted[],
  classes: readonly string[] | undefined,
): Uint8Array[] {
  const filled = folds.filter(({ rows }) => rows.length > 0);
  const { values, writer } = ROW_FILES[file];
  const text = new TextPieces();
  const write = writer(text.out, classes);
  const step = Math.ceil(
    CELLS_AT_ONCE / (values ? NEIGHBOR_CELLS * largest(filled.map(({ width }) => width)) : LABEL_CELLS),
  );
  const end = 1 + largest(filled.map(({ rows }) => rows[rows.length - 1]));
  for (let start = smallest(filled.map(({ rows }) => rows[0])); start < end; start += step) {
    const range = { start, end: start + step };
    const answers = filled.flatMap((fold): Answers[] => {
      const lists = listsWithin(fold, range);
      const first = lowerBound(fold.rows, start);
      const predicted = fold.predicted.subarray(first, first + lists.rows.length);
      return predicted.length > 0
        ? [{ rows: lists.rows, targets: lists.actual, predicted, values: values?.(lists) ?? NONE }]
        : [];
    });
    if (answers.length > 0) write(answers.length > 1 ? inRowOrder(answers, range) : answers[0]);
    text.cutIfFull();
  }
  return text.finish();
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
