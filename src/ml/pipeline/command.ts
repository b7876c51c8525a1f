/** The command of an estimator, such as `mayfly forest`: a pipeline of that one step. */

import * as z from 'zod';
import type { Table } from '../../core/data/table.ts';
import { inputError } from '../../core/errors.ts';
import type { Job } from '../../core/jobs/job.ts';
import type { Params, RowStep, TableSource } from '../estimator.ts';
import { hasProbabilities } from '../estimator.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import { encodingParams, rowParams, splitParams } from '../params.ts';
import { checkKinds } from '../prepare/checks.ts';
import { describeData } from '../prepare/prepare.ts';
import { selectionParams } from '../selection/params.ts';
import { type Chain, checkLinks, evaluationFor, filesFor, knownWidth, labelOf, withRowOutput } from './chain.ts';
import { executeChain, type ModelSummary } from './execute.ts';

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

export const probabilityParams = {
  probabilities: z.boolean().default(false).describe('also write probabilities.csv, with a column for each class'),
};

/** The options on outputs, or their values, but for any whose name a plugin has for a parameter of its own. */
function rowOptionsOf(step: RowStep, all: Params): Params {
  const names = Object.keys(rowParams).filter((name) => !(name in step.params.shape));
  return Object.fromEntries(names.map((name) => [name, all[name]]));
}

function commandParams(step: RowStep): z.ZodObject {
  const ofRows = rowOptionsOf(step, rowParams) as z.ZodRawShape;
  if (step.kind === 'instance-based') return step.command.params.safeExtend(ofRows);
  if (step.kind === 'selector') return step.params.safeExtend({ ...selectionParams, ...ofRows });
  const { seed, ...encoding } = fittingParams;
  if (step.kind === 'analysis') return step.params.safeExtend({ ...encoding, ...ofRows, ...step.text?.params });
  return step.params.safeExtend({
    ...(hasProbabilities(step) && probabilityParams),
    ...(step.kind === 'predictor' && scoringParams),
    ...fittingParams,
    ...ofRows,
    ...step.text?.params,
  });
}

/** `data` is given once its columns are known. If it is text, the steps that make features of it come first. */
function commandChain(step: RowStep, given: Params, data?: Pick<Table, 'name' | 'schema'>): Chain {
  const params = Object.fromEntries(Object.keys(step.params.shape).map((name) => [name, given[name]]));
  const { holdout, folds, seed = 1, nominal, scale, probabilities, saveModel } = given as unknown as Chain;
  const [source, ...before] = (data && step.text?.steps(data, given, step.scale ?? 'none')) ?? [];
  const chain: Chain = {
    ...{ name: step.name, holdout, folds, seed, nominal, probabilities, source, commandParams: given },
    ...rowOptionsOf(step, given),
    // A plugin may have a parameter of this name.
    saveModel: step.kind === 'instance-based' ? saveModel : undefined,
    scale: source ? 'none' : scale,
    links: [...before, { step, params }],
    check: (width, training) => checkLinks(chain, width, training),
  };
  return chain;
}

export function commandOf(step: RowStep): Job<z.ZodObject, Metrics, ModelSummary> {
  let schema: z.ZodObject | undefined;
  return {
    name: step.name,
    description: step.description,
    // Made when it is first wanted, which for workers and for other commands is never.
    get params() {
      schema ??= commandParams(step);
      return schema;
    },
    testOption: step.kind === 'analysis' ? step.testOption : undefined,
    textParams: Object.keys(step.text?.params ?? {}),
    requirements(params, given) {
      const chain = commandChain(step, params);
      evaluationFor(chain, given.test);
      chain.check(undefined);
      filesFor(chain);
      if (step.kind === 'instance-based') step.command.check(params);
      return withRowOutput({ label: labelOf(chain), text: step.text?.choice(params) }, chain);
    },
    checkColumns(data, params) {
      const chain = commandChain(step, params, data);
      if (!chain.source) checkKinds(data);
      chain.check(knownWidth(data.schema, chain));
    },
    async execute(flow, inputs, params) {
      const { summaries, summary, ...outcome } = await executeChain(
        flow,
        inputs,
        commandChain(step, params, inputs.data),
      );
      const all = [...summaries.values()];
      const text = all.length > 1 && { text: Object.assign({}, ...all.slice(0, -1)) };
      return { ...outcome, summary: { ...summary, ...text, ...all.at(-1) } };
    },
  };
}

/** The command of a source: it makes the table, and no step follows. */
export function sourceCommandOf(step: TableSource): Job {
  const { name, description, readOptions } = step;
  return {
    name,
    description,
    params: step.params.safeExtend({ outFormat: rowParams.outFormat }),
    readOptions,
    requirements(given, { test }) {
      step.check?.(given, undefined);
      if (test) throw inputError(`${name} has no test set; leave out --test.`);
      return withRowOutput(step.needs(given, undefined, []), given);
    },
    async execute(flow, inputs, given) {
      const { summary } = await step.open(flow, inputs, given);
      return { data: describeData(inputs.data, 0), metrics: {}, summary, files: inputs.origin?.files ?? [] };
    },
  };
}
