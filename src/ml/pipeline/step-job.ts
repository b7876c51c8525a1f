/** The job of one step alone, which is a command such as `mayfly forest`. */

import * as z from 'zod';
import { checkTextFlags, textChoiceOf, textStart } from '../../algorithms/text/command.ts';
import { isText } from '../../algorithms/text/index.ts';
import { textFlags } from '../../algorithms/text/params.ts';
import type { Schema } from '../../core/data/schema.ts';
import { type Algorithm, defineJob } from '../../core/jobs/job.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import { checkKinds } from '../prepare/checks.ts';
import { encodingParams, splitParams } from '../prepare/params.ts';
import { survey } from '../prepare/survey.ts';
import { type Chain, evaluationFor, filesFor, knownWidth, labelOf, PROBABILITIES_HELP } from './chain.ts';
import { type Executed, executeChain, type ModelSummary } from './execute.ts';
import { forecastChain } from './forecast.ts';
import { nameRows } from './row-names.ts';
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

/** The chain of a step's command. `schema` is that of the data, once it is known. */
export function commandChain(step: FeatureStep | ModelStep, given: Params, schema?: Schema): Chain {
  const params = Object.fromEntries(Object.keys(step.params.shape).map((name) => [name, given[name]]));
  const common = given as unknown as Chain;
  const start =
    schema && step.kind === 'model' && step.weighting && isText(schema) ? textStart(given, step) : undefined;
  const { holdout, folds, seed, nominal, scale, probabilities } = common;
  return {
    ...{ name: step.name, holdout, folds, seed, nominal, scale, probabilities, ...start },
    links: [...(start?.links ?? []), { step, params }],
    check: (width, rows) => step.check(params, start ? undefined : width, rows),
  };
}

/** The summary of a command's own step, and of any that made its text into features. */
function commandSummary(summaries: Executed['summaries']): object {
  const all = [...summaries.values()];
  return { ...(all.length > 1 && { text: Object.assign({}, ...all.slice(0, -1)) }), ...all.at(-1) };
}

export function jobOf(step: FeatureStep | ModelStep): Algorithm<z.ZodObject, Metrics, ModelSummary> {
  const isModel = step.kind === 'model';
  const takesText = isModel && step.weighting !== undefined;
  const shared = (): z.ZodRawShape => ({
    ...(isModel && step.hasProbabilities && probabilityParams),
    ...(isModel && !step.clusters && scoringParams),
    ...fittingParams,
    ...(takesText && textFlags),
  });
  let schema: z.ZodObject | undefined;

  return defineJob({
    name: step.name,
    description: step.description,
    // Made when it is first wanted, which for workers and for other commands is never.
    get params() {
      schema ??= step.params.safeExtend(shared());
      return schema;
    },
    tasks: [survey, nameRows, ...step.tasks],

    requirements(params, given) {
      const chain = commandChain(step, params);
      chain.check(undefined);
      evaluationFor(chain, given.test);
      filesFor(chain);
      return { label: labelOf(chain), text: takesText ? textChoiceOf(params) : undefined };
    },

    checkColumns(data, params) {
      const chain = commandChain(step, params, data.schema);
      if (!chain.text) checkKinds(data);
      if (takesText) checkTextFlags(data, { ...params, scale: params.scale as Chain['scale'] }, 'none');
      chain.check(knownWidth(data.schema, chain));
    },

    forecast(sizes, params, resources) {
      const chain = commandChain(step, params, sizes.data.schema);
      return forecastChain(sizes, chain, evaluationFor(chain, sizes.test !== undefined), resources);
    },

    async execute(run, inputs, params) {
      const { summaries, summary, ...outcome } = await executeChain(
        run,
        inputs,
        commandChain(step, params, inputs.data.schema),
      );
      return { ...outcome, summary: { ...summary, ...commandSummary(summaries) } };
    },
  });
}
