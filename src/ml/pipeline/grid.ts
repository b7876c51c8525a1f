/** Searches a grid by cross-validation. Rows that are held out for the final test take no part. */

import type { Run } from '../../core/engine/task.ts';
import { quiet } from '../../core/engine/waves.ts';
import type { Inputs } from '../../core/jobs/job.ts';
import { DEFAULT_FOLDS, type Evaluation } from '../prepare/params.ts';
import type { Prepared } from '../prepare/prepare.ts';
import type { Candidate } from './candidates.ts';
import type { Chain } from './chain.ts';
import { applyLast, checkFlows } from './execute.ts';
import { advance, type Flow } from './flow.ts';
import type { PipelineParams } from './params.ts';
import { startChain } from './start.ts';
import type { Params } from './step.ts';

type ScoreName = NonNullable<PipelineParams['score']>;

export interface GridPoint {
  readonly params: Params;
  /** Over the rows of all the folds, and in each. */
  readonly score: number;
  readonly perFold: readonly number[];
}

export interface GridSummary {
  readonly score: ScoreName;
  readonly folds: number;
  readonly points: readonly GridPoint[];
  /** The position in `points` of the best, or of the first of the best. */
  readonly best: number;
}

export function searchFolds({ folds = DEFAULT_FOLDS, holdout }: Chain): Evaluation & { readonly kind: 'folds' } {
  return { kind: 'folds', folds, ...(holdout && { aside: holdout }) };
}

export async function searchGrid(
  loud: Run,
  given: Inputs,
  candidates: readonly Candidate[],
  score: ScoreName,
): Promise<GridSummary> {
  // The refit says all that there is to say about the data.
  const [run, inputs] = [quiet(loud), { ...given, test: undefined }];
  const evaluation = searchFolds(candidates[0].chain);
  let encoded: { readonly key: string; readonly prepared: Prepared; readonly flows: Flow[] } | undefined;
  /** The flows after each step of the last candidate. The next one starts from the last step that is the same. */
  const stages: { readonly key: string; readonly flows: Flow[] }[] = [];
  const points: GridPoint[] = [];
  for (const { chain, point } of candidates) {
    const start = JSON.stringify([chain.scale, chain.text?.params]);
    if (encoded?.key !== start) {
      const { prepared, flows } = await startChain(run, inputs, chain, evaluation, true);
      encoded = { key: start, prepared, flows: flows.slice(0, evaluation.folds) };
      stages.length = 0;
      for (const each of candidates) checkFlows(each.chain, flows);
    }
    let { flows } = encoded;
    for (const [i, link] of chain.links.entries()) {
      const key = JSON.stringify(link.params);
      if (stages[i]?.key !== key) {
        const next = await advance(run, link, flows, i === chain.links.length - 1);
        stages.splice(i, stages.length, { key, flows: next.flows });
      }
      flows = stages[i].flows;
    }
    const { metrics } = await applyLast(run, chain, encoded.prepared, flows, []);
    const figures = metrics as unknown as Record<ScoreName, number> & { perFold: Record<ScoreName, number>[] };
    points.push({ params: point, score: figures[score], perFold: figures.perFold.map((fold) => fold[score]) });
  }
  const sign = score === 'rmse' || score === 'mae' ? -1 : 1;
  const best = points.reduce((lead, each, i) => (sign * each.score > sign * points[lead].score ? i : lead), 0);
  return { score, folds: evaluation.folds, points, best };
}
