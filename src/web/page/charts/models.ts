/** Charts of what a model learned about the columns. */
import { barY, line, ruleY } from '@observablehq/plot';
import { figure, percent } from '../../../core/text/figures.ts';
import type { FindingOf } from '../../../driver/report/findings.ts';
import { fewOf } from '../parts/words.ts';
import type { Figure } from './chart.tsx';
import { heatMap, MAIN, rankedBars, SECOND } from './common.ts';

export function coefficients(finding: FindingOf<'coefficients'>): Figure {
  const { intercept, items, total } = finding;
  return {
    title: 'Coefficients',
    caption: `${intercept === undefined ? '' : `The intercept is ${figure(intercept)}. `}Sizes compare only if the columns were scaled.${fewOf(items.length, total, 'largest', 'coefficient')}`,
    options: (width) => rankedBars(finding, 'Coefficient', width),
  };
}

export function importances(finding: FindingOf<'importances'>): Figure {
  return {
    title: 'Importances',
    caption: `Each column's share of the gain.${fewOf(finding.items.length, finding.total, 'largest', 'column')}`,
    options: (width) => rankedBars(finding, 'Importance', width, percent),
  };
}

export function scree({ ratios, total }: FindingOf<'scree'>): Figure {
  let together = 0;
  const points = ratios.map((ratio, at) => {
    together += ratio;
    return { component: at + 1, ratio, together };
  });
  const stride = Math.ceil(points.length / 15);
  return {
    title: 'Scree plot',
    caption: `The share of the variance along each component.${fewOf(ratios.length, total, 'first', 'component')}`,
    legend: [
      { name: 'Each', colour: MAIN },
      { name: 'Cumulative', colour: SECOND, shape: 'line' },
    ],
    options: () => ({
      x: {
        label: 'Component',
        type: 'band',
        padding: 0.25,
        ticks: points.filter((_, at) => at % stride === 0).map(({ component }) => component),
      },
      y: { label: 'Variance', grid: true, tickFormat: '%', nice: true },
      marks: [
        barY(points, {
          x: 'component',
          y: 'ratio',
          fill: MAIN,
          title: (point) => `pc${point.component}: ${percent(point.ratio)}, and ${percent(point.together)} so far`,
          tip: true,
        }),
        line(points, {
          x: 'component',
          y: 'together',
          stroke: SECOND,
          strokeWidth: 2,
          marker: points.length <= 30 && 'circle',
        }),
        ruleY([0]),
      ],
    }),
  };
}

export function loadings({ columns, total }: FindingOf<'loadings'>): Figure {
  const squares = columns.flatMap(([name, weights], row) =>
    weights.map((shade, column) => ({
      row,
      column,
      shade,
      text: shade.toFixed(2).replace('-0.00', '0.00'),
      title: `${name} in pc${column + 1}: ${figure(shade, 4)}`,
    })),
  );
  const components = columns[0][1].map((_, at) => `pc${at + 1}`);
  return {
    title: 'Loadings',
    caption: `The weight of each column in the first components.${fewOf(columns.length, total, 'heaviest', 'column')}`,
    legend: [
      { name: 'Positive', colour: MAIN },
      { name: 'Negative', colour: SECOND },
    ],
    options: (width) =>
      heatMap(
        squares,
        columns.map(([name]) => name),
        components,
        width,
      ),
  };
}
