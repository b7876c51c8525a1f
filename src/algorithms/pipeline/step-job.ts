/** The job of one step alone, which is a command such as `mayfly forest`. */
import * as z from 'zod';
import { type Algorithm, defineJob } from '../../core/algorithm.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import { checkKinds } from '../prepare/checks.ts';
import { encodingParams, splitParams } from '../prepare/params.ts';
import { survey } from '../prepare/survey.ts';
import { type Chain, evaluationFor, filesFor, knownWidth, labelOf, PROBABILITIES_HELP } from './chain.ts';
import { executeChain, type ModelSummary } from './execute.ts';
import { forecastChain } from './forecast.ts';
import type { FeatureStep, ModelStep, Params } from './step.ts';

/** What every such job takes beside the step's own parameters. */
export const fittingParams = {
  scale: encodingParams.scale
    .unwrap()
    .default('none')
    .describe(encodingParams.scale.description ?? ''),
  nominal: encodingParams.nominal,
  seed: splitParams.seed.describe('decides every random choice'),
};

/** And one that predicts labels. */
export const scoringParams = {
  holdout: splitParams.holdout,
  folds: splitParams.folds.describe(
    'stratified cross-validation, and then a fit on all rows (default: score the training rows)',
  ),
};

export const probabilityParams = { probabilities: z.boolean().default(false).describe(PROBABILITIES_HELP) };

export function jobOf(step: FeatureStep | ModelStep): Algorithm<z.ZodObject, Metrics, ModelSummary> {
  const isModel = step.kind === 'model';
  const shared = {
    ...(isModel && step.hasProbabilities && probabilityParams),
    ...(isModel && scoringParams),
    ...fittingParams,
  };
  let schema: z.ZodObject | undefined;
  function chainOf(given: Params): Chain {
    const params = Object.fromEntries(Object.keys(step.params.shape).map((name) => [name, given[name]]));
    const common = Object.fromEntries(Object.keys(shared).map((name) => [name, given[name]]));
    const check: Chain['check'] = (width, rows) => step.check(params, width, rows);
    return {
      ...(common as Omit<Chain, 'name' | 'links' | 'check'>),
      name: step.name,
      links: [{ step, params }],
      check,
    };
  }
  return defineJob({
    name: step.name,
    description: step.description,
    // Made when it is first wanted, which for workers and for other commands is never.
    get params() {
      schema ??= step.params.safeExtend(shared as z.ZodRawShape);
      return schema;
    },
    tasks: [survey, ...step.tasks],

    requirements(params, given) {
      const chain = chainOf(params);
      chain.check(undefined);
      evaluationFor(chain, given.test);
      filesFor(chain);
      return { label: labelOf(chain) };
    },

    checkColumns(data, params) {
      const chain = chainOf(params);
      checkKinds(data);
      chain.check(knownWidth(data.schema, chain));
    },

    forecast(sizes, params, resources) {
      const chain = chainOf(params);
      return forecastChain(sizes, chain, evaluationFor(chain, sizes.test !== undefined), resources);
    },

    async execute(run, inputs, params) {
      const { summaries, summary, ...outcome } = await executeChain(run, inputs, chainOf(params));
      return { ...outcome, summary: { ...summary, ...summaries[0] } };
    },
  });
}
