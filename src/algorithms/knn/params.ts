import * as z from 'zod';
import { METRICS } from '../../kernels/neighbor-index.ts';
import { encodingParams, splitParams } from '../prepare/params.ts';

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
});

export type KnnParams = z.output<typeof knnParams>;
