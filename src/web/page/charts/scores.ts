/** Charts of how well rows were predicted. */
import { dot, ruleX, ruleY } from '@observablehq/plot';
import { sum } from '../../../core/math/numbers.ts';
import { figure, percent, share } from '../../../core/text/figures.ts';
import { counted, grouped } from '../../../core/text/wording.ts';
import type { FindingOf } from '../../../driver/report/findings.ts';
import { MEASURES } from '../../../driver/report/measures.ts';
import { fewOf } from '../parts/words.ts';
import type { Figure } from './chart.tsx';
import { heatMap, MAIN, MUTED, rowsOf, SECOND, tick, wholeNumber } from './common.ts';

const MAX_TICKS = 12;

export function confusion({ classes, rows, total }: FindingOf<'confusion'>): Figure {
  const names = classes.map(({ label }) => label);
  const squares = rows.flatMap((counts, row) =>
    counts.map((count, column) => {
      const part = count / (classes[row].support || 1);
      const title = `${counted(count, 'row')} of ${names[row]} predicted as ${names[column]} (${percent(part)})`;
      return { row, column, shade: Math.sqrt(part), title, text: count > 0 ? wholeNumber(count) : '' };
    }),
  );
  return {
    title: 'Confusion matrix',
    caption: `Shade grows with the share of the actual class.${fewOf(names.length, total, 'largest', 'class', 'classes')}`,
    wide: names.length > 14,
    options(width) {
      const map = heatMap(squares, names, names, width);
      return { ...map, x: { ...map.x, label: 'Predicted' }, y: { ...map.y, label: 'Actual' } };
    },
  };
}

export function folds({ measure, values }: FindingOf<'folds'>): Figure {
  const { title } = MEASURES[measure];
  const points = values.map((value, at) => ({ fold: at + 1, value }));
  const mean = sum(values) / values.length;
  return {
    title: `${title} by fold`,
    caption: `The line is the mean of the ${grouped(values.length)} folds, ${figure(mean, 4)}.`,
    options: () => ({
      x: {
        label: 'Fold',
        inset: 20,
        ticks: Math.min(values.length, MAX_TICKS),
        interval: 1,
        type: 'linear',
        tickFormat: 'd',
      },
      y: { label: title, grid: true, inset: 14, ticks: 5, tickFormat: tick },
      marks: [
        ruleY([mean], { stroke: MUTED, strokeDasharray: '4 3' }),
        dot(points, {
          x: 'fold',
          y: 'value',
          fill: MAIN,
          r: 4.5,
          title: ({ fold, value }) => `Fold ${fold}: ${figure(value, 4)}`,
          tip: true,
        }),
      ],
    }),
  };
}

export function residuals({ sample }: FindingOf<'residuals'>): Figure {
  const points = sample.map(([row, actual, predicted]) => ({ row, actual, predicted, residual: actual - predicted }));
  return {
    title: 'Residuals',
    caption: `Actual less predicted, for a sample of ${counted(points.length, 'row')}. A curve or a funnel is something that the model misses.`,
    options: () => ({
      height: 320,
      x: { label: 'Predicted', inset: 8, tickFormat: tick, ticks: 7 },
      y: { label: 'Residual', grid: true, inset: 8, tickFormat: tick },
      marks: [
        ruleY([0], { stroke: MUTED }),
        dot(points, {
          ...{ x: 'predicted', y: 'residual', fill: MAIN, tip: true },
          ...(points.length > 300 ? { r: 2.2, fillOpacity: 0.45 } : { r: 3.5, fillOpacity: 0.8 }),
          title: ({ row, actual, predicted }) =>
            `Row ${grouped(row)}: ${figure(actual)}, predicted as ${figure(predicted)}`,
        }),
      ],
    }),
  };
}

export function grid({ score, points, total }: FindingOf<'grid'>): Figure {
  const rows = points.map((point, at) => ({ ...point, at }));
  const { title } = MEASURES[score as keyof typeof MEASURES];
  return {
    title: 'Grid search',
    caption: `${title} in cross-validation, the best first.${fewOf(points.length, total, 'best', 'point')}`,
    options: (width) => ({
      ...rowsOf(
        points.map(({ name }) => name),
        width,
      ),
      x: { label: title, grid: true, inset: 12, ticks: 4, tickFormat: tick },
      marks: [
        ruleX([points[0].score], { stroke: MUTED, strokeDasharray: '4 3' }),
        dot(rows, {
          x: 'score',
          y: 'at',
          r: 5,
          fill: ({ best }) => (best ? SECOND : MAIN),
          title: (row) => `${row.name}: ${share(row.score)}`,
          tip: true,
        }),
      ],
    }),
  };
}
