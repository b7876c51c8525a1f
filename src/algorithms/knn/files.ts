/** The text of kNN's output files. */
import type { OutputFile } from '../../core/algorithm.ts';
import { largest, smallest } from '../../core/numbers.ts';
import type { Timings } from '../../core/task.ts';
import { csvField } from '../../formats/csv/write.ts';
import { TextPieces } from '../../formats/text-pieces.ts';
import type { ClassificationMetrics } from '../evaluate/metrics.ts';
import type { NeighborLists } from './lists.ts';
import type { KnnParams } from './params.ts';

export interface Answers extends NeighborLists {
  readonly predicted: Float64Array;
}

/** The lines of the i-th test row. `label` gives a label as a CSV field. */
type Lines = (answers: Answers, i: number, label: (target: number) => string) => string;

function neighborLines({ rows, width, neighbors, distances }: Answers, i: number): string {
  let lines = '';
  for (let rank = 0; rank < width; rank++) {
    lines += `${rows[i]},${rank + 1},${neighbors[i * width + rank]},${distances[i * width + rank]}\n`;
  }
  return lines;
}

/** The files with lines for each test row, which reducers write. */
export const ROW_FILES = {
  'predictions.csv': {
    header: 'row,predicted,actual\n',
    lines: ({ rows, predicted, actual }, i, label) => `${rows[i]},${label(predicted[i])},${label(actual[i])}\n`,
  },
  'neighbors.csv': { header: 'row,rank,neighbor,distance\n', lines: neighborLines },
  'Predictions.txt': {
    header: '***Predictions.txt ==> true class index, predicted class index***\n',
    lines: ({ predicted, actual }, i) => `${Number.isNaN(actual[i]) ? '?' : actual[i]}\t${predicted[i]}\n`,
  },
} satisfies Record<string, { header: string; lines: Lines }>;

export type RowFile = keyof typeof ROW_FILES;

export function rowFilesFor({ neighbors, knnIsFiles }: KnnParams): RowFile[] {
  return [
    'predictions.csv',
    ...(neighbors ? (['neighbors.csv'] as const) : []),
    ...(knnIsFiles ? (['Predictions.txt'] as const) : []),
  ];
}

/** Writes in row order, though the rows of different folds lie between one another. */
export function writeRows(
  file: RowFile,
  all: readonly Answers[],
  classes: readonly string[] | undefined,
): Uint8Array[] {
  const filled = all.filter(({ rows }) => rows.length > 0);
  if (filled.length === 0) return [];
  const first = smallest(filled.map(({ rows }) => rows[0]));
  const last = largest(filled.map(({ rows }) => rows[rows.length - 1]));
  const owners = new Int32Array(last - first + 1).fill(-1);
  for (const [owner, { rows }] of filled.entries())
    for (let i = 0; i < rows.length; i++) owners[rows[i] - first] = owner;

  const names = classes?.map(csvField);
  const label = (target: number): string => (Number.isNaN(target) ? '' : (names?.[target] ?? String(target)));
  const { lines } = ROW_FILES[file];
  const written = new Int32Array(filled.length);
  const text = new TextPieces();
  for (const owner of owners) if (owner >= 0) text.add(lines(filled[owner], written[owner]++, label));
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
