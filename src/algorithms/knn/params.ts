import * as z from 'zod';
import type { Run } from '../../core/engine/task.ts';
import { inputError, OptionError } from '../../core/errors.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { METRICS, type Metric } from '../../kernels/neighbor-index.ts';
import type { Params } from '../../ml/estimator.ts';
import { encodingParams, splitParams } from '../../ml/params.ts';
import type { TrainingData } from '../../ml/rows/training.ts';
import { saveParams } from '../../ml/saved/model-file.ts';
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

/** As a step of a pipeline, and in model.json. */
export const knnStepParams = knnParams.pick({ k: true, metric: true, weights: true, task: true });
export type StepParams = z.output<typeof knnStepParams>;
export type SearchParams = StepParams & Partial<Pick<KnnParams, 'neighbors' | 'knnIsFiles' | 'iterations'>>;

export function checkCommand({ knnIsFiles, task }: Params): void {
  if (knnIsFiles && task === 'regress')
    throw inputError('--knn-is-files describes classes, which --task regress has none of; leave one of them out.');
}

export function checkEnoughRows(k: number, { name, rows }: Pick<TrainingData, 'name' | 'rows'>): void {
  if (k > rows)
    throw new OptionError(
      ['k'],
      `k is ${grouped(k)}, but ${name} has only ${counted(rows, 'training row')}; pass -k ${rows} or less.`,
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
export function metricFor(run: Run, metric: Metric, { ofTerms, emptyRows, reach }: TrainingData): Metric {
  if (metric === 'cosine' || !(ofTerms && emptyRows)) return metric;
  const alike = metric === 'euclidean' && reach <= 1;
  run.note(
    alike
      ? COSINE_NOTE
      : 'Warning: documents with no words are near to all others by this metric; pass --metric cosine.',
  );
  return alike ? 'cosine' : metric;
}

const COSINE_NOTE =
  'Distances are by the cosine metric, since by the Euclidean one the documents with no words would be nearest to all.';

/** All the folds share one search, so if one had to take the cosine metric, all do. */
export function searchParams(run: Run, folds: readonly StepParams[], command: Partial<KnnParams> = {}): SearchParams {
  const cosine = folds.find(({ metric }) => metric === 'cosine');
  if (cosine && folds.some(({ metric }) => metric !== 'cosine')) run.note(COSINE_NOTE);
  const { neighbors, knnIsFiles, iterations } = command;
  return { ...(cosine ?? folds[0]), neighbors, knnIsFiles, iterations };
}

export const SCALED_COSINE_WARNING =
  'Warning: min-max scaling moves the origin, which changes the angles that the cosine metric measures; for embeddings, pass --scale none.';

export const FOLD_NEIGHBORS_NOTE =
  "With folds, a row's neighbours come only from the other folds; mayfly neighbors searches among all the rows.";
