import * as z from 'zod';
import { encodingParams, splitParams } from '../params.ts';

/** What the command of every selector takes. */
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

/** What every selector says of itself. */
export const SELECTOR = { kind: 'selector', label: 'nominal', scale: 'minmax' } as const;
