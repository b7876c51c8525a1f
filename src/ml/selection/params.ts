import * as z from 'zod';
import { encodingParams, splitParams } from '../prepare/params.ts';

/** Votes are stored in 16 bits, and the driver counts each number of them for each partition. */
export const MAX_BALLOTS = 1000;

/** What every way of selecting takes. */
export const selectionParams = {
  holdout: splitParams.holdout.meta({
    placeholder: 'share',
    description: 'keep this share of the rows aside, and test the selection on it',
  }),
  folds: splitParams.folds.describe('test by stratified cross-validation, and write the selection from all rows'),
  k: z.int().min(1).default(1).describe('neighbours that vote when the selection is tested'),
  seed: splitParams.seed.describe('decides every random choice'),
  ...encodingParams,
};

export type SelectionParams = z.output<z.ZodObject<typeof selectionParams>>;
