/** Searches a grid by cross-validation. Rows that are held out for the final test take no part. */

import type { Flow } from '../../core/jobs/flow.ts';
import type { Inputs } from '../../core/jobs/job.ts';
import type { View } from '../../core/jobs/views.ts';
import { fewOf, firstRows, MAX_ROWS } from '../../core/jobs/views.ts';
import { quiet } from '../../dataflow/batched.ts';
import type { Params } from '../estimator.ts';
import { MEASURES } from '../evaluate/measures.ts';
import { DEFAULT_FOLDS, type Evaluation } from '../params.ts';
import type { Prepared } from '../prepare/prepare.ts';
import type { Fold } from '../rows/training.ts';
import type { Candidate } from './candidates.ts';
import type { Chain } from './chain.ts';
import { applyLast, checkFolds, startChain } from './execute.ts';
import type { FitLink, FittedFold } from './folds.ts';
import { advance } from './folds.ts';
import type { PipelineParams } from './params.ts';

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

/** A plan takes the last point to win. */
export async function searchGrid(
  loud: Flow,
  given: Inputs,
  candidates: readonly Candidate[],
  score: ScoreName,
): Promise<GridSummary> {
  // The refit says all that there is to say about the data.
  const [flow, inputs] = [quiet(loud), { ...given, test: undefined }];
  const evaluation = searchFolds(candidates[0].chain);
  let encoded: { readonly key: string; readonly prepared: Prepared; readonly folds: readonly Fold[] } | undefined;
  /** The folds after each step of the last candidate. The next one starts from the last step that is the same. */
  const steps: { readonly key: string; readonly folds: readonly FittedFold[] }[] = [];
  const points: GridPoint[] = [];

  for (const { chain, point } of candidates) {
    const start = JSON.stringify([chain.scale, chain.source?.params]);
    if (encoded?.key !== start) {
      const { prepared } = await startChain(flow, inputs, chain, evaluation);
      encoded = { key: start, prepared, folds: prepared.folds.slice(0, evaluation.folds) };
      steps.length = 0;
      for (const each of candidates) checkFolds(each.chain, inputs, prepared.folds);
    }
    let { folds } = encoded;
    for (const [i, link] of chain.links.entries()) {
      const key = JSON.stringify(link.params);
      if (steps[i]?.key !== key) {
        const next = await advance(flow, link as FitLink, folds, i === chain.links.length - 1);
        steps.splice(i, steps.length, { key, folds: next.folds });
      }
      folds = steps[i].folds;
    }
    const { metrics } = await applyLast(flow, chain, encoded.prepared, folds, []);
    const figures = metrics as unknown as Record<ScoreName, number> & { perFold?: Record<ScoreName, number>[] };
    points.push({ params: point, score: figures[score], perFold: figures.perFold?.map((fold) => fold[score]) ?? [] });
  }

  const sign = MEASURES[score].better;
  const best = points.reduce((lead, each, i) => (sign * each.score > sign * points[lead].score ? i : lead), 0);
  return { score, folds: evaluation.folds, points, best: flow.plan ? points.length - 1 : best };
}

/** The best points first. */
export function gridView({ score, folds, points, best }: GridSummary): View {
  const sorted = points.toSorted(
    (a, b) => Math.abs(a.score - points[best].score) - Math.abs(b.score - points[best].score),
  );
  const nameOf = ({ params }: GridPoint): string =>
    Object.entries(params)
      .map(([key, value]) => `${key} = ${value}`)
      .join(', ');
  const items = sorted.slice(0, MAX_ROWS).map((point) => [nameOf(point), point.score] as const);
  const { title } = MEASURES[score];
  const columns = [...Object.keys(points[0].params), `${score} in ${folds} folds`].map((name) => ({
    title: name,
    format: 'figure' as const,
  }));
  return {
    title: 'Grid search',
    caption: `${title} in cross-validation, the best first.${fewOf(items.length, points.length, 'best', 'point')}`,
    chart: { kind: 'bars', axis: { label: title, format: 'share' }, items, best: sorted.indexOf(points[best]) },
    table: firstRows([...columns, { title: '' }], sorted, 'point', (point) => [
      ...Object.values(point.params).map(String),
      point.score,
      point === points[best] ? '<- best' : '',
    ]),
  };
}
