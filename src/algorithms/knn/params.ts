import * as z from 'zod';
import type { Run } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { METRICS, type Metric } from '../../kernels/neighbor-index.ts';
import type { TrainingData } from '../../ml/learn/data.ts';
import { saveParams } from '../../ml/pipeline/model-file.ts';
import { type Evaluation, encodingParams, splitParams } from '../../ml/prepare/params.ts';
import { textFlags } from '../text/params.ts';

export const knnParams = z.object({
  k: z.int().min(1).default(5).describe('neighbours that vote'),
  metric: z.enum(METRICS).default('euclidean').describe('how distance is measured'),
  weights: z.enum(['uniform', 'distance']).default('uniform').describe('equal votes, or votes of 1 / distance'),
  task: z.enum(['classify', 'regress']).default('classify').describe('predict a class or a number'),
  ...splitParams,
  ...encodingParams,
  neighbors: z.boolean().default(false).describe('also write neighbors.csv'),
  knnIsFiles: z.boolean().default(false).describe("also write kNN-IS's Predictions.txt, Result.txt and Times.txt"),
  iterations: z.int().min(1).optional().describe('chunks of test rows (default: planned from --memory and --workers)'),
  ...saveParams,
  ...textFlags,
});

export type KnnParams = z.output<typeof knnParams>;

/** `rows` are the training rows of the smallest split. */
export function checkEnoughRows(rows: number, evaluation: Evaluation, k: number, name: string): void {
  if (k <= rows) return;
  const where = { test: name, holdout: `${name} after the holdout`, folds: `a fold of ${name}` }[evaluation.kind];
  throw inputError(
    `k is ${grouped(k)}, but ${where} has only ${counted(rows, 'training row')}; pass -k ${rows} or less.`,
  );
}

/** A selection's size is not known beforehand, so one with fewer than k rows is no error. */
export function noteFewRows(run: Run, rows: number, k: number): void {
  if (rows < k) run.note(`Warning: k is ${k}, but a selection has only ${counted(rows, 'row')}, so all of them voted.`);
}

/**
 * Among documents of unit length, one with no words is 1 from every other, which is nearer than most real neighbours.
 * The cosine metric ranks the others just as the Euclidean one does, and puts it last.
 */
export function metricFor(run: Run, metric: Metric, sets: readonly TrainingData[]): Metric {
  if (metric === 'cosine' || !sets.some(({ ofTerms, emptyRows }) => ofTerms && emptyRows)) return metric;
  const alike = metric === 'euclidean' && sets.every(({ reach }) => reach <= 1);
  run.note(
    alike
      ? 'Distances are by the cosine metric, since by the Euclidean one the documents with no words would be nearest to all.'
      : 'Warning: documents with no words are near to all others by this metric; pass --metric cosine.',
  );
  return alike ? 'cosine' : metric;
}
