/** Charts of how long the cells took. */
import { barX, dot, line, link, ruleX, ruleY, text } from '@observablehq/plot';
import type { Phase } from '../../../../core/engine/task.ts';
import { fewOf } from '../../../../core/jobs/views.ts';
import { largest, sum } from '../../../../core/math/numbers.ts';
import { groupedBy } from '../../../../core/math/range.ts';
import { duration, percent } from '../../../../core/text/figures.ts';
import { capitalised, keyOf } from '../../../../core/text/wording.ts';
import { optionOf, textOf, variedAmong } from '../../../../study/results/labels.ts';
import type { Figure } from '../chart.tsx';
import { MUTED, rowsOf, tick } from '../common.ts';
import { PHASE_COLOURS } from '../timeline.ts';
import { type Cell, MAX_ROWS, namesOf, secondsOf, seriesOf } from './series.ts';

export function phases(all: readonly Cell[]): Figure {
  const cells = all.slice(0, MAX_ROWS);
  const names = namesOf(cells);
  const keys = [...Object.entries(PHASE_COLOURS), ['driver', 'var(--cold)']].map(([name, colour]) => ({
    name: capitalised(name),
    colour,
  }));
  const parts = cells.flatMap((cell, at) => {
    const own = (Object.keys(PHASE_COLOURS) as Phase[]).map((phase) => cell.figures.timings[`${phase}Seconds`]);
    return [...own, Math.max(0, secondsOf(cell) - sum(own))].map((seconds, i) => ({ at, seconds, ...keys[i] }));
  });
  const spreads = cells.map((cell, at) => ({ at, ...cell.figures.spread, total: secondsOf(cell) }));
  return {
    title: 'Where the time goes',
    caption: `Measured medians.${spreads.some(({ runs }) => runs > 1) ? ' The line spans the fastest and the slowest repeat.' : ''}${fewOf(cells.length, all.length, 'first', 'cell')}`,
    legend: keys,
    wide: cells.length > 12 || largest(names.map(({ length }) => length)) > 34,
    options: (width) => ({
      ...rowsOf(names, width),
      x: { label: 'Seconds', grid: true, ticks: 6 },
      color: { type: 'identity' },
      marks: [
        barX(parts, {
          x: 'seconds',
          y: 'at',
          fill: 'colour',
          order: null,
          title: ({ at, name, seconds }) => `${names[at]}\n${name}: ${duration(seconds)}`,
          tip: true,
        }),
        link(
          spreads.filter(({ runs }) => runs > 1),
          { x1: 'least', x2: 'most', y: 'at', stroke: 'currentColor', marker: 'tick' },
        ),
        text(spreads, { x: 'most', y: 'at', text: ({ total }) => duration(total), dx: 7, textAnchor: 'start' }),
        ruleX([0]),
      ],
    }),
  };
}

/** The sets of cells that differ in this option alone, each in its order. */
function along(cells: readonly Cell[], option: string): Cell[][] {
  const others = variedAmong(cells).filter((name) => name !== option);
  const numbered = cells.filter((cell) => typeof optionOf(cell, option) === 'number');
  const groups = groupedBy(numbered, (cell) => [
    cell.data,
    cell.method,
    cell.source,
    others.map((name) => textOf(optionOf(cell, name))),
  ]);
  return groups
    .filter(({ length }) => length > 1)
    .map((group) => group.sort((a, b) => Number(optionOf(a, option)) - Number(optionOf(b, option))));
}

function curves(
  option: string,
  groups: readonly Cell[][],
  y: (cell: Cell) => number | undefined,
  say: (cell: Cell) => string,
) {
  const series = seriesOf(groups, (name) => name === option);
  const x = (cell: Cell): number => Number(optionOf(cell, option));
  const points = series.flatMap(({ cells, colour, name }) => cells.map((cell) => ({ ...cell, colour, name })));
  const ticks = [...new Set(points.map(x))];
  return {
    points,
    legend: series,
    more: fewOf(series.length, groups.length, 'first', 'curve'),
    x: { label: keyOf(option), inset: 12, ticks: ticks.length <= 10 ? ticks : 8, tickFormat: tick },
    marks: [
      ...series.map(({ cells, colour }) => line(cells, { x, y, stroke: colour, strokeWidth: 2 })),
      dot(points, {
        x,
        y,
        fill: 'colour',
        r: 4,
        title: (point) => `${point.name}, ${keyOf(option)} ${x(point)}\n${say(point)}`,
        tip: true,
      }),
    ],
  };
}

export function trends(cells: readonly Cell[]): Figure[] {
  const options = variedAmong(cells).map((option) => [option, along(cells, option)] as const);
  return options
    .filter(([, groups]) => groups.length > 0)
    .map(([option, groups]) => {
      const { points, legend, more, x, marks } = curves(option, groups, secondsOf, (cell) => duration(secondsOf(cell)));
      const spread = ruleX(points, {
        x: (cell) => optionOf(cell, option),
        y1: ({ figures }) => figures.spread.least,
        y2: ({ figures }) => figures.spread.most,
        stroke: 'colour',
        strokeOpacity: 0.6,
      });
      return {
        ...{
          title: `Time against “${keyOf(option)}”`,
          caption: `Total time, measured, with all else the same.${more}`,
          legend,
        },
        options: () => ({
          x,
          y: { label: 'Seconds', grid: true, zero: true, nice: true },
          color: { type: 'identity' },
          marks: [ruleY([0]), spread, ...marks],
        }),
      };
    });
}

export function speedups(cells: readonly Cell[]): Figure[] {
  const groups = along(
    cells.filter(({ figures }) => figures.speedup !== undefined),
    'workers',
  );
  if (groups.length === 0) return [];
  const say = ({ figures: { speedup = 0, efficiency = 0 } }: Cell): string =>
    `${speedup.toFixed(2)}×, an efficiency of ${percent(efficiency)}`;
  const { points, legend, more, x, marks } = curves('workers', groups, ({ figures }) => figures.speedup, say);
  const most = largest(points.map(({ figures }) => figures.execution.workers));
  const ideal = line(
    [
      [1, 1],
      [most, most],
    ],
    { stroke: MUTED, strokeDasharray: '4 3' },
  );
  return [
    {
      ...{ title: 'Speed-up', caption: `Of the total time, against one worker.${more}` },
      legend: [...legend, { name: 'Ideal', colour: MUTED, shape: 'line' }],
      options: () => ({
        x,
        y: { label: 'Times as fast', grid: true, zero: true },
        color: { type: 'identity' },
        marks: [ideal, ...marks],
      }),
    },
  ];
}
