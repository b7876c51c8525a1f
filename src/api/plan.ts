import * as z from 'zod';
import { algorithmNamed } from '../algorithms/registry.ts';
import type { Plan } from '../driver/cost/plan.ts';
import { planJob } from '../driver/dry-run.ts';
import { parseOptions, refuseUnknownOptions } from '../driver/options.ts';
import { ARCHITECTURES, DEFAULT_FUNCTION } from '../driver/stage.ts';
import type { Data } from '../formats/load.ts';
import type { KnnOptions } from './knn.ts';
import type { CnnOptions, DemoIsOptions, LshIsOptions } from './selection.ts';

/** Beyond these, the plan itself would not fit in memory. */
const MAX_ROWS = 1e11;
const MAX_BYTES = 2e13;

export const shapeOptions = z.object({
  rows: z.int().min(2).max(MAX_ROWS).describe('rows of data'),
  columns: z.int().min(1).max(1e6).describe('numeric features, without the label'),
  testRows: z.int().min(1).max(MAX_ROWS).optional().describe('rows of a separate test set'),
  bytes: z.int().min(1).max(MAX_BYTES).optional().describe('the size of the data as CSV (default: 10 for each value)'),
  architecture: z.enum(ARCHITECTURES).default(DEFAULT_FUNCTION.architecture).describe("the functions' processor"),
});

/** Data that is not at hand. */
export type DataShape = z.input<typeof shapeOptions>;

/**
 * The waves, time and cost of a job, without running it. Given data, it reads a small sample and plans the very
 * run that these options would start. Given a shape, it reaches nothing, and plans for Lambda unless told otherwise.
 *
 * @example
 * const { cost } = await plan('knn', { rows: 5_000_000, columns: 18 }, { holdout: 0.2 });
 */
export function plan(algorithm: 'knn', data: Data | DataShape, options?: KnnOptions): Promise<Plan>;
export function plan(algorithm: 'lsh-is', data: Data | DataShape, options?: LshIsOptions): Promise<Plan>;
export function plan(algorithm: 'demo-is', data: Data | DataShape, options?: DemoIsOptions): Promise<Plan>;
export function plan(algorithm: 'cnn', data: Data | DataShape, options?: CnnOptions): Promise<Plan>;
export function plan(algorithm: string, data: Data | DataShape, options?: object): Promise<Plan>;
export async function plan(algorithm: string, data: Data | DataShape, options: KnnOptions = {}): Promise<Plan> {
  const chosen = algorithmNamed(algorithm);
  if (typeof data !== 'object' || data === null || 'features' in data) return planJob(chosen, { data }, options);
  refuseUnknownOptions([shapeOptions], data);
  const { architecture, ...shape } = parseOptions(shapeOptions, data);
  return planJob(chosen, { shape, architecture }, { ...options, executor: options.executor ?? 'lambda' });
}
