/** The job of a pipeline: search its grid, if it has one, and then run the best chain. */

import { logNeeds } from '../../algorithms/aggregate/index.ts';
import { isText } from '../../algorithms/text/index.ts';
import type { TextParams } from '../../algorithms/text/params.ts';
import { OptionError } from '../../core/errors.ts';
import type { Forecast, WaveForecast } from '../../core/jobs/forecast.ts';
import { type Algorithm, defineJob } from '../../core/jobs/job.ts';
import type { Metrics } from '../evaluate/metrics.ts';
import { checkDeclaredRanges, checkKinds } from '../prepare/checks.ts';
import { candidatesOf } from './candidates.ts';
import { type Chain, evaluationFor, filesFor, knownWidth, labelOf } from './chain.ts';
import { executeChain, type ModelSummary } from './execute.ts';
import { forecastChain } from './forecast.ts';
import { type GridSummary, searchFolds, searchGrid } from './grid.ts';
import { type PipelineParams, pipelineParams, scoreOf } from './params.ts';
import type { Params, Step } from './step.ts';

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

/** A search may have thousands of waves, so those of one name are shown as one. */
function combined(waves: readonly WaveForecast[]): WaveForecast[] {
  const byName = new Map<string, WaveForecast>();
  for (const wave of waves) {
    const other = byName.get(wave.name);
    byName.set(
      wave.name,
      other
        ? {
            ...other,
            tasks: other.tasks + wave.tasks,
            seconds: other.seconds + wave.seconds,
            taskBytes: Math.max(other.taskBytes, wave.taskBytes),
            reads: { count: other.reads.count + wave.reads.count, bytes: other.reads.bytes + wave.reads.bytes },
            writes: [...other.writes, ...wave.writes],
          }
        : wave,
    );
  }
  return [...byName.values()];
}

/** `steps` are those that it may name. */
export function pipelineJob(steps: readonly Step[]): Algorithm<typeof pipelineParams, Metrics, PipelineSummary> {
  return defineJob({
    name: 'pipeline',
    description: 'feature steps, instance selection and a model, one after another',
    params: pipelineParams,
    tasks: steps.flatMap(({ tasks }) => tasks),

    requirements(params, given) {
      const candidates = candidatesOf(params, steps);
      for (const { chain } of candidates) {
        chain.check(undefined);
        evaluationFor(refitOf(chain, params, given.test), given.test);
        filesFor(chain);
        scoreOf(params, chain);
      }
      const [{ chain }] = candidates;
      const label = labelOf(chain);
      if (chain.logs) return logNeeds(chain.logs, label);
      const { columns, id } = (chain.text?.params ?? {}) as Partial<TextParams>;
      return { label, text: chain.text && { columns, id, flag: 'columns', path: chain.text.path } };
    },

    checkColumns(data, params) {
      for (const { chain } of candidatesOf(params, steps)) {
        if (!chain.text) checkKinds(data);
        else if (!isText(data.schema))
          throw new OptionError(
            chain.text.path ?? [],
            `${data.name} is not all text, so say which of its columns is, as in text: { columns: [body] }.`,
          );
        checkDeclaredRanges(data, chain);
        chain.check(knownWidth(data.schema, params));
      }
    },

    forecast(sizes, params, resources): Forecast {
      const hasTest = sizes.test !== undefined;
      const chains = candidatesOf(params, steps).map(({ chain }) => chain);
      const refit = refitOf(chains[chains.length - 1], params, hasTest);
      const final = forecastChain(sizes, refit, evaluationFor(refit, hasTest), resources);
      if (!hasGrid(params)) return final;
      const trials = chains.map((chain) =>
        forecastChain({ ...sizes, test: undefined }, chain, searchFolds(chain), resources, true),
      );
      const note =
        "The search's waves of one name are shown as one. Steps that its points share are counted for each, and the last point is taken to win.";
      return {
        ...final,
        waves: [...combined(trials.flatMap(({ waves }) => waves)), ...final.waves],
        notes: [note, ...final.notes],
      };
    },

    async execute(run, inputs, params) {
      const candidates = candidatesOf(params, steps);
      const grid = hasGrid(params)
        ? await searchGrid(run, inputs, candidates, scoreOf(params, candidates[0].chain))
        : undefined;
      const { chain, links } = candidates[grid?.best ?? 0];
      const refit = refitOf(chain, params, inputs.test !== undefined);
      if (grid && refit.folds && candidates.length > 1)
        run.note(
          'The best point is scored on the folds that chose it, which flatters it; a holdout or a test set gives a fair score.',
        );
      const { summaries, summary, ...outcome } = await executeChain(run, inputs, refit);
      const fitted = links.map((link) => ({
        name: link.step.name,
        params: link.params,
        summary: summaries.get(link) ?? {},
      }));
      return { ...outcome, summary: { ...summary, steps: fitted, ...(grid && { grid }) } };
    },
  });
}
