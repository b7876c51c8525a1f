/** The job of a pipeline: search its grid, if it has one, and then run the best chain. */

import { blaming } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Job } from '../../core/jobs/job.ts';
import { withWavesJoined } from '../../dataflow/plan.ts';
import type { Estimator, Params } from '../estimator.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import { checkDeclaredRanges, checkKinds } from '../prepare/checks.ts';
import { candidatesOf } from './candidates.ts';
import { type Chain, evaluationFor, filesFor, knownWidth, labelOf, withRowOutput } from './chain.ts';
import { executeChain, type ModelSummary } from './execute.ts';
import { type GridSummary, searchFolds, searchGrid } from './grid.ts';
import { type PipelineParams, pipelineParams, scoreOf } from './params.ts';

export interface PipelineSummary extends ModelSummary {
  /** As they were fitted for the model that is saved. */
  readonly steps: readonly { readonly name: string; readonly params: Params; readonly summary: object }[];
  readonly grid?: GridSummary;
}

const hasGrid = ({ grid = {} }: PipelineParams): boolean => Object.keys(grid).length > 0;

/** After a search, the folds were the search's. They score the best point too unless there are rows that it never saw. */
function refitOf(chain: Chain, params: PipelineParams, hasTest: boolean): Chain {
  if (!hasGrid(params)) return chain;
  return { ...chain, folds: hasTest || chain.holdout ? undefined : searchFolds(chain).folds };
}

/** `steps` are those that it may name. */
export function pipelineJob(steps: readonly Estimator[]): Job<typeof pipelineParams, Metrics, PipelineSummary> {
  return {
    name: 'pipeline',
    description: 'feature steps, instance selection and a model, one after another',
    params: pipelineParams,

    requirements(params, given) {
      const candidates = candidatesOf(params, steps);
      for (const { chain } of candidates) {
        chain.check(undefined);
        evaluationFor(refitOf(chain, params, given.test), given.test);
        filesFor(chain);
        scoreOf(params, chain);
      }
      const [{ chain }] = candidates;
      const [{ source }, label] = [chain, labelOf(chain)];
      return withRowOutput(source ? source.step.needs(source.params, label, source.path ?? []) : { label }, params);
    },

    checkColumns(data, params) {
      for (const { chain } of candidatesOf(params, steps)) {
        const { step, path = [] } = chain.source ?? {};
        if (step?.checkColumns) blaming(path, () => step.checkColumns?.(data));
        else checkKinds(data);
        checkDeclaredRanges(data, chain);
        chain.check(knownWidth(data.schema, params));
      }
    },

    async execute(flow, inputs, params) {
      const candidates = candidatesOf(params, steps);
      const search = (own: Flow) => searchGrid(own, inputs, candidates, scoreOf(params, candidates[0].chain));
      const grid = hasGrid(params) ? await withWavesJoined(flow, search) : undefined;
      if (grid)
        flow.plan?.assume("The search's waves of one name are shown as one, and its last point is taken to win.");
      const { chain, links } = candidates[grid?.best ?? 0];
      const refit = refitOf(chain, params, inputs.test !== undefined);
      if (grid && refit.folds && candidates.length > 1)
        flow.note(
          'The best point is scored on the folds that chose it, which flatters it; a holdout or a test set gives a fair score.',
        );
      const { summaries, summary, ...outcome } = await executeChain(flow, inputs, refit);
      const fitted = links.map((link) => ({
        name: link.step.name,
        params: link.params,
        summary: summaries.get(link) ?? {},
      }));
      return { ...outcome, summary: { ...summary, steps: fitted, ...(grid && { grid }) } };
    },
  };
}
