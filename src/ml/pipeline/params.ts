/** A pipeline's own options, beside those of its steps. */
import * as z from 'zod';
import { OptionError } from '../../core/errors.ts';
import { encodingParams, rowParams } from '../params.ts';
import { saveParams } from '../saved/model-file.ts';
import { type Chain, labelOf, lastOf } from './chain.ts';
import { fittingParams, probabilityParams, scoringParams } from './command.ts';

/** The first of each is the default. */
const SCORES = { nominal: ['accuracy', 'kappa', 'macroF1'], numeric: ['rmse', 'mae', 'r2'] } as const;

export const pipelineParams = z.object({
  steps: z.array(z.unknown()).min(1).readonly(),
  grid: z.record(z.string(), z.unknown()).optional(),
  score: z
    .enum([...SCORES.nominal, ...SCORES.numeric])
    .optional()
    .describe('what a grid is searched by (default: accuracy, or rmse)'),
  holdout: scoringParams.holdout,
  folds: scoringParams.folds.describe(
    "stratified cross-validation, or the folds of a grid's search (default: 5 with a grid)",
  ),
  seed: fittingParams.seed,
  nominal: encodingParams.nominal,
  ...probabilityParams,
  ...saveParams,
  ...rowParams,
});

export type PipelineParams = z.output<typeof pipelineParams>;

export function scoreOf({ score }: PipelineParams, chain: Chain): NonNullable<PipelineParams['score']> {
  const allowed: readonly NonNullable<PipelineParams['score']>[] =
    SCORES[labelOf(chain) === 'numeric' ? 'numeric' : 'nominal'];
  if (score && !allowed.includes(score))
    throw new OptionError(
      ['score'],
      `${score} does not score what ${lastOf(chain).step.name} predicts; choose among ${allowed.join(', ')}.`,
    );
  return score ?? allowed[0];
}
