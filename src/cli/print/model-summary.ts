/** What a fitted model is, as the lines that a person reads. */

import type { AggregateSummary } from '../../algorithms/aggregate/summary.ts';
import type { BayesSummary } from '../../algorithms/bayes/index.ts';
import type { ForestSummary } from '../../algorithms/forest/index.ts';
import type { KmeansSummary } from '../../algorithms/kmeans/summary.ts';
import type { LinregSummary } from '../../algorithms/linreg/index.ts';
import type { PcaSummary } from '../../algorithms/pca/index.ts';
import { sum } from '../../core/math/numbers.ts';
import { figure, percent, share } from '../../core/text/figures.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import type { GridSummary } from '../../ml/pipeline/grid.ts';
import type { PipelineSummary } from '../../ml/pipeline/index.ts';
import type { KeptRows } from '../../ml/selection/select.ts';
import { aggregateLines, kmeansLines } from './cluster-summary.ts';
import { aligned, printable, table, titled } from './text.ts';

const NAME_WIDTH = 56;
const SHOWN_LOADINGS = 3;

const named = (name: string): string => printable(name, NAME_WIDTH);

function linregLines({ intercept, coefficients, unscaled }: LinregSummary): string[] {
  const row = (name: string, ...values: (number | undefined)[]): string[] => [
    named(name),
    ...values.flatMap((value) => (value === undefined ? [] : figure(value))),
  ];
  const rows = Object.entries(coefficients).map(([name, value]) => row(name, value, unscaled?.coefficients[name]));
  return table(
    ['Column', 'coefficient', ...(unscaled ? ['unscaled'] : [])],
    [row('(intercept)', intercept, unscaled?.intercept), ...rows],
    'term',
  );
}

function pcaLines({ explainedVariance, explainedVarianceRatio: ratios, components, columns }: PcaSummary): string[] {
  const rows = components.map((component, i) => {
    const largest = [...component.keys()]
      .sort((a, b) => Math.abs(component[b]) - Math.abs(component[a]))
      .slice(0, SHOWN_LOADINGS);
    const loadings = largest
      .map((column) => `${printable(columns[column], 20)} ${component[column].toFixed(2)}`)
      .join(', ');
    return [
      `pc${i + 1}`,
      figure(explainedVariance[i]),
      percent(ratios[i]),
      percent(sum(ratios.slice(0, i + 1))),
      loadings,
    ];
  });
  return table(['', 'variance', 'share', 'so far', 'largest loadings'], rows, 'component', [0, 4]);
}

function forestLines({ importances, ranking, trees, leaves }: ForestSummary): string[] {
  const rows = ranking.map((name) => [named(name), share(importances[name])]);
  return [
    ...table(['Column', 'importance'], rows, 'column'),
    titled('Forest', `${counted(trees, 'tree')} with ${counted(leaves, 'leaf', 'leaves')}`),
  ];
}

/** Of a plugin: the single values, and those by name. */
function otherLines(summary: object): string[] {
  const isSingle = (value: unknown): boolean => ['number', 'string', 'boolean'].includes(typeof value);
  const row = ([name, value]: [string, unknown]): string[] => [
    named(name),
    typeof value === 'number' ? figure(value) : named(String(value)),
  ];
  const entries = Object.entries(summary).filter(([name]) => !['evaluation', 'dimensions'].includes(name));
  const singles = entries.filter(([, value]) => isSingle(value)).map(row);
  const tables = entries
    .filter(
      ([, value]) =>
        value && typeof value === 'object' && !Array.isArray(value) && Object.values(value).every(isSingle),
    )
    .flatMap(([name, value]) => table([named(name), ''], Object.entries(value).map(row), 'value'));
  return [...(singles.length > 0 ? aligned(singles) : []), ...tables];
}

/** Told apart by what they hold, since a plugin may have the name of any. */
function stepLines(summary: object): string[] {
  const has = (...keys: string[]): boolean => keys.every((key) => key in summary);
  if (has('loadings', 'explainedVarianceRatio', 'explainedVariance', 'components', 'columns'))
    return pcaLines(summary as PcaSummary);
  if (has('importances', 'ranking', 'trees', 'leaves')) return forestLines(summary as ForestSummary);
  if (has('originalCenters', 'inertiaByRound', 'sweep')) return kmeansLines(summary as KmeansSummary);
  if (has('records', 'unreadFiles', 'missingDays')) return aggregateLines(summary as AggregateSummary);
  if (has('trainingRows'))
    return [titled('Searches', counted((summary as { trainingRows: number }).trainingRows, 'row'))];
  if (has('model', 'priors')) return [titled('Model', `${(summary as BayesSummary).model} naive Bayes`)];
  const { intercept, coefficients } = summary as Partial<LinregSummary>;
  if (
    typeof intercept === 'number' &&
    Object.values(coefficients ?? [undefined]).every((each) => typeof each === 'number')
  )
    return linregLines(summary as LinregSummary);
  if (!has('rows', 'kept', 'classes')) return otherLines(summary);
  const { rows, kept } = summary as KeptRows;
  return [titled('Kept', `${grouped(kept)} of ${counted(rows, 'row')}: a reduction of ${percent(1 - kept / rows)}`)];
}

/** Best first. */
function gridLines({ score, folds, points, best }: GridSummary): string[] {
  const apart = (i: number): number => Math.abs(points[i].score - points[best].score);
  const rows = [...points.keys()]
    .sort((a, b) => apart(a) - apart(b))
    .map((i) => [
      ...Object.values(points[i].params).map((value) => named(String(value))),
      figure(points[i].score),
      i === best ? '<- best' : '',
    ]);
  return table([...Object.keys(points[0].params), `${score} in ${folds} folds`, ''], rows, 'point', []);
}

/** Sections, each followed by an empty line. */
export function modelLines(algorithm: string, summary: object): string[] {
  const { grid, steps } = summary as PipelineSummary;
  const sections =
    algorithm === 'pipeline'
      ? [
          grid ? gridLines(grid) : [],
          ...steps.map((step, i) => {
            const params = Object.entries(step.params).flatMap(([name, value]) =>
              value === undefined ? [] : `${name} ${value}`,
            );
            return [
              `${i + 1}. ${step.name}${params.length > 0 ? ` (${params.join(', ')})` : ''}`,
              ...stepLines(step.summary).map((line) => `   ${line}`),
            ];
          }),
        ]
      : [stepLines(summary)];
  return sections.flatMap((lines) => (lines.length > 0 ? [...lines, ''] : []));
}
