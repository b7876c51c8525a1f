/** Charts that compare cells. */
import { barX, dot, line, link, ruleX, ruleY, text } from '@observablehq/plot';
import { duration, percent } from '../../../core/figures.ts';
import { largest, sum } from '../../../core/numbers.ts';
import type { Phase } from '../../../core/task.ts';
import { keyOf } from '../../../core/wording.ts';
import { MEASURES } from '../../../driver/report/measures.ts';
import { groupedBy, labelOf, optionOf, textOf, variedAmong } from '../../../study/labels.ts';
import type { ShownCell } from '../../../study/report.ts';
import type { CellFigures } from '../../../study/result.ts';
import { costText, measureText } from '../../../study/wording.ts';
import { capitalised, fewOf } from '../parts/words.ts';
import type { Figure, Key } from './chart.tsx';
import { brief, COLOURS, colourOf, MAIN, MUTED, rowsOf, SURFACE } from './common.ts';
import { REDUCTION_AXIS } from './selection.ts';
import { PHASE_COLOURS } from './timeline.ts';

type Cell = ShownCell & { readonly figures: CellFigures };
type Series = Key & { readonly cells: readonly Cell[] };

const MAX_ROWS = 48;
const MAX_CHARTS = 6;

const secondsOf = ({ figures }: Cell): number => figures.timings.totalSeconds;

/** Names each by what tells it from the others, leaving out the options that `apart` says. */
function namesOf(cells: readonly Cell[], apart: (option: string, cell: Cell) => boolean = () => false): string[] {
  const differs = (part: 'data' | 'method'): boolean => cells.some((cell) => cell[part] !== cells[0][part]);
  const [byData, byMethod] = [differs('data'), differs('method')];
  const varied = new Map(
    groupedBy(cells, ({ data, method }) => [data, method]).flatMap((group) =>
      group.map((cell) => [cell, group] as const),
    ),
  );
  const names = cells.map((cell) => {
    const label = labelOf(
      cell,
      variedAmong(varied.get(cell) ?? []).filter((option) => !apart(option, cell)),
    );
    return [byData && cell.data, (byMethod || (!byData && !label)) && cell.method, label].filter(Boolean).join(' · ');
  });
  return names.map((name, i) =>
    cells[i].source && names.indexOf(name) !== names.lastIndexOf(name) ? `${name} · ${cells[i].source}` : name,
  );
}

const isSetting = (option: string, { settings }: Cell): boolean => option in settings;

function seriesOf(groups: readonly (readonly Cell[])[], apart: Parameters<typeof namesOf>[1]): Series[] {
  const shown = groups.slice(0, COLOURS);
  return namesOf(
    shown.map(([first]) => first),
    apart,
  ).map((name, i) => ({ name, colour: colourOf(i), cells: shown[i] }));
}

/** Settings do not change an answer, so there is one row for each job. */
function qualities(cells: readonly Cell[]): Figure[] {
  const jobs = groupedBy(cells, ({ job }) => job).map(([first]) => first);
  const groups = groupedBy(jobs, ({ data, figures }) => [data, figures.quality?.measure]);
  return groups.slice(0, MAX_CHARTS).flatMap((all): Figure | [] => {
    const { measure } = all[0].figures.quality ?? {};
    if (!measure || all.length < 2) return [];
    const { title, better } = MEASURES[measure];
    const qualityOf = ({ figures }: Cell): number => figures.quality?.value ?? 0;
    const shown = all.toSorted((a, b) => better * (qualityOf(b) - qualityOf(a))).slice(0, MAX_ROWS);
    const names = namesOf(shown, isSetting);
    const rows = shown.map((cell, at) => ({ at, value: qualityOf(cell) }));
    return {
      title: `${title} on ${all[0].data}`,
      caption: `The best first.${fewOf(shown.length, all.length, 'best', 'job')}`,
      options: (width) => ({
        ...rowsOf(names, width),
        x: { label: title, grid: true, inset: 12, ticks: 4, tickFormat: brief },
        marks: [
          ruleY(rows, { y: 'at', stroke: 'var(--line)' }),
          dot(rows, { x: 'value', y: 'at', r: 5, fill: MAIN, title: ({ at }) => names[at], tip: true }),
          text(rows, {
            x: 'value',
            y: 'at',
            text: ({ value }) => measureText(measure, value),
            dx: 10,
            textAnchor: 'start',
            fill: 'currentColor',
            stroke: SURFACE,
          }),
        ],
      }),
    };
  });
}

function reductions(cells: readonly Cell[]): Figure[] {
  const scored = groupedBy(cells, ({ job }) => job).flatMap(([first]) =>
    first.figures.measures.accuracy === undefined ? [] : first,
  );
  const sets = groupedBy(scored, ({ data }) => data).filter((own) =>
    own.some(({ figures }) => figures.measures.reduction !== undefined),
  );
  return sets.slice(0, MAX_CHARTS).map((own) => {
    const series = seriesOf(
      groupedBy(own, ({ method }) => method),
      () => true,
    );
    const place = {
      x: ({ figures }: Cell) => figures.measures.reduction ?? 0,
      y: ({ figures }: Cell) => figures.measures.accuracy,
    };
    const title = (cell: Cell): string =>
      `${cell.method} ${cell.label}\n${measureText('accuracy', Number(place.y(cell)))}, with ${percent(place.x(cell))} dropped`;
    return {
      title: `Accuracy against reduction on ${own[0].data}`,
      caption: 'Up and to the right is better.',
      legend: series,
      options: () => ({
        x: REDUCTION_AXIS,
        y: { label: 'Accuracy', grid: true, inset: 12, ticks: 6, tickFormat: brief },
        color: { type: 'identity' },
        marks: [
          ...series.map((each) =>
            line(
              each.cells.toSorted((a, b) => place.x(a) - place.x(b)),
              { ...place, stroke: each.colour, strokeOpacity: 0.5 },
            ),
          ),
          dot(
            series.flatMap(({ cells: some, colour }) => some.map((cell) => ({ ...cell, colour }))),
            { ...place, fill: 'colour', r: 5.5, title, tip: true },
          ),
        ],
      }),
    };
  });
}

function phases(all: readonly Cell[]): Figure {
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
    x: { label: keyOf(option), inset: 12, ticks: ticks.length <= 10 ? ticks : 8, tickFormat: brief },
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

function trends(cells: readonly Cell[]): Figure[] {
  const options = variedAmong(cells).map((option) => [option, along(cells, option)] as const);
  return options
    .filter(([, groups]) => groups.length > 0)
    .slice(0, MAX_CHARTS)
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
          title: `Time against ${keyOf(option)}`,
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

function speedups(cells: readonly Cell[]): Figure[] {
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

/** A thread's cost is not what was paid, so the executors have a chart each. */
function costs(all: readonly Cell[]): Figure[] {
  return groupedBy(all, ({ figures }) => figures.execution.executor).flatMap((cells): Figure | [] => {
    if (cells.length < 2) return [];
    const local = cells[0].figures.execution.executor === 'local';
    const jobs = groupedBy(cells, ({ job }) => job);
    const groups = jobs.length > COLOURS ? groupedBy(cells, ({ data, method }) => [data, method]) : jobs;
    const series = seriesOf(groups, groups === jobs ? isSetting : () => true);
    const points = series.flatMap(({ cells: own, colour }) => own.map((cell) => ({ ...cell, colour })));
    const place = { x: secondsOf, y: ({ figures }: Cell) => figures.cost.usd };
    const best = points.filter(({ figures }) => figures.frontier).sort((a, b) => secondsOf(a) - secondsOf(b));
    const estimated = cells.some(({ figures }) => figures.cost.basis === 'estimated');
    const basis = local
      ? 'Time is measured on threads; cost is an estimate for the same tasks on Lambda.'
      : estimated
        ? 'Hollow dots have an estimated cost.'
        : 'Both are measured.';
    return {
      title: local ? 'Cost against time' : 'Cost against time on Lambda',
      caption: `${basis}${best.length > 0 ? " Rings mark each job's frontier." : ''}${fewOf(series.length, groups.length, 'first', 'group')}`,
      legend: series,
      options: () => ({
        marginLeft: 76,
        x: { label: 'Seconds', inset: 14, ticks: 6 },
        y: {
          label: estimated ? 'Cost (estimated)' : 'Cost',
          grid: true,
          inset: 14,
          ticks: 5,
          tickFormat: (usd: number) =>
            `$${Number(usd.toPrecision(3)).toLocaleString('en', { maximumSignificantDigits: 3 })}`,
        },
        color: { type: 'identity' },
        marks: [
          line(best, { ...place, z: 'job', stroke: 'colour', strokeOpacity: 0.6 }),
          dot(best, { ...place, r: 9, stroke: 'colour', strokeWidth: 1 }),
          dot(points, {
            ...{ ...place, r: 4.5, stroke: 'colour', strokeWidth: 2, tip: true },
            fill: ({ figures, colour }) => (figures.cost.basis === 'measured' ? colour : SURFACE),
            title: (cell) =>
              `${cell.method} ${cell.label}\n${duration(secondsOf(cell))}, ${costText(cell.figures.cost)}`,
          }),
        ],
      }),
    };
  });
}

export function comparisonFigures(all: readonly ShownCell[]): Figure[] {
  const cells = all.filter((cell): cell is Cell => cell.figures !== undefined);
  if (cells.length === 0) return [];
  return [
    ...qualities(cells),
    ...reductions(cells),
    ...trends(cells),
    ...speedups(cells),
    ...costs(cells),
    phases(cells),
  ];
}
