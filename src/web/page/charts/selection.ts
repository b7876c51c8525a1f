/** Charts of instance selection. */
import { barX, dot, line, ruleX, ruleY, text } from '@observablehq/plot';
import { percent, share } from '../../../core/text/figures.ts';
import { grouped } from '../../../core/text/wording.ts';
import type { FindingOf } from '../../../driver/report/findings.ts';
import { fewOf } from '../parts/words.ts';
import type { Figure } from './chart.tsx';
import { COUNTS, MAIN, MUTED, rowsOf, SECOND, THIRD, tick } from './common.ts';

export const REDUCTION_AXIS = { label: 'Reduction', domain: [0, 1], tickFormat: '%', inset: 10, ticks: 5 } as const;

export function tradeoff({ overall, folds }: FindingOf<'tradeoff'>): Figure {
  const pointsOf = (each: typeof overall) => [
    { name: 'All rows', colour: THIRD, x: 0, y: each.baselineAccuracy },
    { name: 'Selected', colour: MAIN, x: each.reduction, y: each.accuracy },
    { name: 'As many at random', colour: SECOND, x: each.reduction, y: each.randomAccuracy },
  ];
  const points = pointsOf(overall);
  return {
    title: 'Accuracy against reduction',
    caption: `kNN on the test rows, with each training set.${folds.length > 0 ? ' Small dots are folds.' : ''}`,
    legend: points.map(({ name, colour, y }) => ({ name: `${name}, ${share(y)}`, colour })),
    options: () => ({
      x: REDUCTION_AXIS,
      y: { label: 'Accuracy', grid: true, inset: 16, ticks: 6, tickFormat: tick },
      marks: [
        ruleY([overall.baselineAccuracy], { stroke: MUTED, strokeDasharray: '4 3' }),
        dot(folds.flatMap(pointsOf), { x: 'x', y: 'y', fill: 'colour', r: 2.5, fillOpacity: 0.5 }),
        dot(points, {
          x: 'x',
          y: 'y',
          fill: 'colour',
          r: 7,
          title: ({ name, x, y }) => `${name}: ${share(y)}, with ${percent(x)} dropped`,
          tip: true,
        }),
      ],
    }),
  };
}

export function votes({ chosen, thresholds }: FindingOf<'votes'>): Figure {
  const series = [
    { name: 'Rows kept', colour: MAIN, of: ({ reduction }: (typeof thresholds)[number]) => 1 - reduction },
    { name: 'Error', colour: SECOND, of: ({ error }: (typeof thresholds)[number]) => error },
    { name: 'Fitness (less is better)', colour: THIRD, of: ({ fitness }: (typeof thresholds)[number]) => fitness },
  ];
  return {
    title: 'Vote curve',
    caption: `A row is kept if it has fewer votes than the threshold. The line marks the one that was used, ${chosen}.`,
    legend: series,
    options: () => ({
      x: {
        label: 'Threshold',
        inset: 10,
        tickFormat: (value: number) => (Number.isInteger(value) ? String(value) : ''),
      },
      y: { label: null, grid: true, zero: true, tickFormat: '%' },
      marks: [
        ruleX([chosen], { stroke: MUTED, strokeDasharray: '4 3' }),
        ...series.map(({ of, colour }) =>
          line(thresholds, {
            x: 'threshold',
            y: of,
            stroke: colour,
            strokeWidth: 2,
            marker: thresholds.length <= 40 && 'circle',
          }),
        ),
        dot(thresholds, {
          ...{ x: 'threshold', y: series[0].of, stroke: 'none', tip: 'x' },
          title: (point) =>
            `Threshold ${point.threshold}: ${grouped(point.kept)} kept${point.error === null ? '' : `, error ${percent(point.error)}`}`,
        }),
      ],
    }),
  };
}

export function kept({ classes, total }: FindingOf<'kept'>): Figure {
  const rows = classes.map((own, at) => ({ ...own, at }));
  return {
    title: 'Rows kept by class',
    caption: `Of the selection from all the training rows.${fewOf(rows.length, total, 'largest', 'class', 'classes')}`,
    legend: [
      { name: 'Kept', colour: MAIN },
      { name: 'Dropped', colour: 'var(--line)' },
    ],
    options: (width) => ({
      ...rowsOf(
        classes.map(({ label }) => label),
        width,
      ),
      x: { ...COUNTS, label: 'Rows', ticks: 5 },
      marks: [
        barX(rows, {
          x: 'rows',
          y: 'at',
          fill: 'var(--line)',
          title: (own) => `${own.label}: ${grouped(own.kept)} of ${grouped(own.rows)}`,
          tip: true,
        }),
        barX(rows, { x: 'kept', y: 'at', fill: MAIN }),
        text(rows, { x: 'rows', y: 'at', text: (own) => percent(own.kept / own.rows), dx: 5, textAnchor: 'start' }),
      ],
    }),
  };
}
