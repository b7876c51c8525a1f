/** Charts of k-means. */
import { dot, groupZ, line, text } from '@observablehq/plot';
import { figure, share } from '../../../core/text/figures.ts';
import { counted, grouped } from '../../../core/text/wording.ts';
import type { FindingOf } from '../../../driver/report/findings.ts';
import { fewOf } from '../parts/words.ts';
import type { Figure } from './chart.tsx';
import { COLOURS, colourOf, MAIN, rankedBars, SECOND, SURFACE, tick, wholeNumber } from './common.ts';

const MAX_NAMED = 40;

export function silhouette({ chosen, sweep }: FindingOf<'silhouette'>): Figure {
  return {
    title: 'Silhouette by k',
    caption:
      sweep.length > 1
        ? `Higher is better. The chosen k is ${chosen}.`
        : 'One k was tried. Several, as in -k 2,4,8, give a curve to choose from.',
    options: () => ({
      height: sweep.length > 1 ? 280 : 160,
      x: { label: 'k', inset: 16, ticks: sweep.length <= 12 ? sweep.map(({ k }) => k) : 10, tickFormat: 'd' },
      y: { label: 'Silhouette', grid: true, inset: 14, ticks: 5, tickFormat: tick },
      marks: [
        line(sweep, { x: 'k', y: 'silhouette', stroke: MAIN, strokeWidth: 2 }),
        dot(sweep, {
          ...{ x: 'k', y: 'silhouette', r: 5, tip: true },
          fill: ({ k }) => (k === chosen ? SECOND : MAIN),
          title: (point) => `k = ${point.k}: silhouette ${share(point.silhouette)}, inertia ${figure(point.inertia)}`,
        }),
      ],
    }),
  };
}

export function scatter({ plane, columns, dots }: FindingOf<'scatter'>): Figure {
  const points = dots.map(([row, cluster, x, y]) => ({ row, cluster, x, y }));
  const clusters = new Set(points.map(({ cluster }) => cluster)).size;
  const where = plane === 'columns' ? 'as they were clustered' : 'in the plane where the centres are most spread';
  const [x = 'First axis', y = 'Second axis'] = plane === 'columns' ? columns : [];
  const remark =
    plane === 'centres' && clusters < 3
      ? ' So few centres fix no plane, and it is partly random.'
      : clusters > COLOURS
        ? ' Colours repeat.'
        : '';
  return {
    title: 'Clusters',
    caption: `A sample of ${counted(points.length, 'row')}, ${where}.${remark}`,
    options: () => ({
      height: 380,
      marginLeft: 68,
      x: { label: x, inset: 8, ticks: 6, tickFormat: tick },
      y: { label: y, inset: 8, ticks: 6, tickFormat: tick },
      color: { type: 'identity' },
      marks: [
        dot(points, {
          ...{ x: 'x', y: 'y', r: points.length > 300 ? 2.4 : 3.5, fillOpacity: 0.7, tip: true },
          fill: ({ cluster }) => colourOf(cluster),
          title: ({ row, cluster }) => `Row ${grouped(row)}, cluster ${cluster}`,
        }),
        text(
          clusters <= MAX_NAMED ? points : [],
          groupZ(
            { x: 'mean', y: 'mean', text: 'first' },
            {
              x: 'x',
              y: 'y',
              z: 'cluster',
              text: 'cluster',
              fontSize: 15,
              fontWeight: 700,
              fill: 'currentColor',
              stroke: SURFACE,
              strokeWidth: 4,
            },
          ),
        ),
      ],
    }),
  };
}

export function sizes(finding: FindingOf<'sizes'>): Figure {
  return {
    title: 'Cluster sizes',
    caption: `Rows in each cluster.${fewOf(finding.items.length, finding.total, 'largest', 'cluster')}`,
    options: (width) => rankedBars(finding, 'Rows', width, wholeNumber),
  };
}
