import * as z from 'zod';
import { OptionError } from '../core/errors.ts';
import type { LabelNeed } from '../core/jobs/job.ts';

/** How to divide rows between training and testing when there is no test set. */
export const splitParams = {
  holdout: z
    .number()
    .gt(0)
    .lt(1)
    .optional()
    .meta({ placeholder: 'share', description: 'test on this share of the rows, stratified' }),
  folds: z
    .int()
    .min(2)
    .max(1000)
    .optional()
    .describe('stratified cross-validation (default: 5, unless --test or --holdout)'),
  seed: z.int().default(1).describe('decides which rows go to which fold'),
};

/** How columns become coordinates. Everything is fitted on training rows alone. */
export const encodingParams = {
  scale: z
    .enum(['none', 'minmax', 'standard', 'declared'])
    .default('minmax')
    .describe("how to scale; declared uses a KEEL header's ranges"),
  nominal: z.enum(['onehot', 'ordinal']).default('onehot').describe('how categories become numbers'),
};

/** How the files with lines for each row are written. Neither has a default, so a result lists them only if they were given. */
export const rowParams = {
  id: z.string().min(1).optional().meta({
    placeholder: 'column',
    description: 'a column that is no feature, and names each row in the outputs (default for documents: file)',
  }),
  outFormat: z.enum(['csv', 'parquet']).optional().describe('of the outputs with lines for each row (default: csv)'),
};

export type RowOptions = z.input<z.ZodObject<typeof rowParams>>;
export type SplitParams = z.output<z.ZodObject<typeof splitParams>>;
export type EncodingParams = z.output<z.ZodObject<typeof encodingParams>>;

export type Evaluation =
  | { readonly kind: 'test' }
  | { readonly kind: 'holdout'; readonly share: number }
  /** `aside` is the share of a holdout, whose rows are then in no fold. */
  | { readonly kind: 'folds'; readonly folds: number; readonly aside?: number };

export const DEFAULT_FOLDS = 5;

/** Undefined if none was asked for. */
export function givenEvaluation({ holdout, folds }: Partial<SplitParams>, hasTest: boolean): Evaluation | undefined {
  const given = [hasTest && '--test', holdout && '--holdout', folds && '--folds'].filter(Boolean);
  if (given.length > 1)
    throw new OptionError(
      [holdout ? 'holdout' : 'folds'],
      `${given.join(' and ')} are different ways to evaluate; choose one.`,
    );
  if (hasTest) return { kind: 'test' };
  if (holdout) return { kind: 'holdout', share: holdout };
  return folds ? { kind: 'folds', folds } : undefined;
}

/** With no test set, this makes one split in which every row trains and none is tested. */
export const NOTHING_HELD_OUT: Evaluation = { kind: 'test' };

/** Whether an estimator that reads the label so cannot do without one. */
export function isNeeded(label: LabelNeed): boolean {
  return label === 'nominal' || label === 'numeric';
}
