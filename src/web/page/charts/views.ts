/** Draws each kind of chart that a view may have. */

import {
  barX,
  cell,
  dot,
  groupZ,
  line,
  type Markish,
  type PlotOptions,
  rectY,
  ruleX,
  ruleY,
  type ScaleOptions,
  text,
} from '@observablehq/plot';
import type { Axis, ChartData, Series } from '../../../core/jobs/views.ts';
import { formatNumber } from '../../../core/jobs/views.ts';
import { clamp, largest, smallest } from '../../../core/math/numbers.ts';
import { figure, percent } from '../../../core/text/figures.ts';
import { grouped } from '../../../core/text/wording.ts';
import type { Figure, Key } from './chart.tsx';
import {
  brief,
  COLOURS,
  COUNTS,
  colourOf,
  MAIN,
  MUTED,
  namedAxis,
  rowsOf,
  SECOND,
  SURFACE,
  tick,
  widthOf,
} from './common.ts';

type ChartOf<Kind extends ChartData['kind']> = Extract<ChartData, { readonly kind: Kind }>;

const DASHED = { stroke: MUTED, strokeDasharray: '4 3' };
const MAX_NAMED_GROUPS = 40;
const MAX_MARKED_POINTS = 40;
const START_OF_YEAR = '0000-01-01T00:00:00Z';

function scaleOf({ label, format, domain }: Axis): ScaleOptions {
  const tickFormat = format === 'percent' ? '%' : format === 'count' ? COUNTS.tickFormat : tick;
  return { label: label ?? null, tickFormat, domain };
}

function valueText(value: number, { format }: Axis): string {
  if (format === 'count' && value < 1e6) return grouped(value);
  return format === 'percent' || format === 'share' ? formatNumber(value, format) : brief(value);
}

function bars({ axis, items, wholes, best }: ChartOf<'bars'>, width: number): PlotOptions {
  const rows = items.map(([name, value], at) => ({ name, value, at, whole: wholes?.[at] }));
  const title = ({ name, value, whole }: (typeof rows)[number]): string =>
    `${name}: ${valueText(value, axis)}${whole === undefined ? '' : ` of ${valueText(whole, axis)}`}`;
  const frame = {
    ...rowsOf(
      items.map(([name]) => name),
      width,
    ),
    x: { ...scaleOf(axis), grid: true, ticks: width / 130 },
  };
  if (best !== undefined) {
    const dots = dot(rows, {
      x: 'value',
      y: 'at',
      r: 5,
      fill: ({ at }) => (at === best ? SECOND : MAIN),
      title,
      tip: true,
    });
    return { ...frame, x: { ...frame.x, inset: 12 }, marks: [ruleX([rows[0].value], DASHED), dots] };
  }
  return {
    ...frame,
    marks: [
      wholes && barX(rows, { x: 'whole', y: 'at', fill: 'var(--line)' }),
      barX(rows, { x: 'value', y: 'at', fill: ({ value }) => (value < 0 ? SECOND : MAIN), title, tip: true }),
      ruleX([0]),
      text(rows, {
        x: ({ value, whole }) => whole ?? Math.max(0, value),
        y: 'at',
        text: ({ value, whole }) => (whole === undefined ? valueText(value, axis) : percent(value / whole)),
        dx: 5,
        textAnchor: 'start',
      }),
    ],
  };
}

function marksOf({ mark, colour, points }: Series): Markish {
  const fill = colourOf(colour);
  const common = { x: '0', y: '1', ...(points.some(([, , tip]) => tip) && { title: '2', tip: true }) };
  if (mark === 'bars')
    return [rectY(points, { ...common, x: undefined, x1: ([x]) => x - 0.4, x2: ([x]) => x + 0.4, fill }), ruleY([0])];
  if (mark === 'line')
    return [
      line(points, { ...common, stroke: fill, strokeWidth: 2 }),
      points.length <= MAX_MARKED_POINTS ? dot(points, { x: '0', y: '1', fill, r: 3 }) : null,
    ];
  return dot(points, {
    ...common,
    fill,
    ...(mark === 'dots' ? { r: 5, fillOpacity: 0.85 } : { r: 2.3, fillOpacity: 0.45 }),
  });
}

function xy({ x, y, series }: ChartOf<'xy'>, width: number): PlotOptions {
  const places = [...new Set(series.flatMap(({ points }) => points.map(([at]) => at)))];
  const hasBars = series.some(({ mark }) => mark === 'bars');
  return {
    x: { ...scaleOf(x), inset: 12, ticks: x.format === 'count' && places.length <= width / 40 ? places : width / 90 },
    y: {
      ...scaleOf(y),
      grid: true,
      ticks: 6,
      zero: y.format === 'percent',
      ...(hasBars ? { nice: true } : { inset: 12 }),
    },
    marks: [
      ruleX(x.rule === undefined ? [] : [x.rule], DASHED),
      ruleY(y.rule === undefined ? [] : [y.rule], DASHED),
      ...series.map(marksOf),
    ],
  };
}

function scatter({ axes: [x = 'First axis', y = 'Second axis'], dots }: ChartOf<'scatter'>): PlotOptions {
  const points = dots.map(([row, group, x, y]) => ({ row, group, x, y }));
  const named = new Set(points.map(({ group }) => group)).size <= MAX_NAMED_GROUPS ? points : [];
  const lettering = { fontSize: 15, fontWeight: 700, fill: 'currentColor', stroke: SURFACE, strokeWidth: 4 };
  return {
    height: 380,
    marginLeft: 68,
    x: { label: x, inset: 8, ticks: 6, tickFormat: tick },
    y: { label: y, inset: 8, ticks: 6, tickFormat: tick },
    color: { type: 'identity' },
    marks: [
      dot(points, {
        ...{ x: 'x', y: 'y', r: points.length > 300 ? 2.4 : 3.5, fillOpacity: 0.7, tip: true },
        fill: ({ group }) => colourOf(group),
        title: ({ row, group }) => `Row ${grouped(row)}, in ${group}`,
      }),
      text(
        named,
        groupZ({ x: 'mean', y: 'mean', text: 'first' }, { x: 'x', y: 'y', z: 'group', text: 'group', ...lettering }),
      ),
    ],
  };
}

/** Shade is opacity, which reads the same way on a light page and on a dark one. */
function heatmap({ rows, columns, values, shades, format, axes }: ChartOf<'heatmap'>, width: number): PlotOptions {
  function written(value: number): string {
    if (format === 'figure') return value.toFixed(2).replace('-0.00', '0.00');
    return format && value > 0 ? valueText(value, { format }) : '';
  }
  const squares = values.flatMap((own, row) =>
    own.map((value, column) => ({
      row,
      column,
      shade: shades[row][column],
      text: written(value),
      title: `${rows[row]}, ${columns[column]}: ${figure(value, 4)}`,
    })),
  );
  const y = namedAxis(rows, 0.3 * width);
  const side = Math.min(96, (width - y.margin - 26) / columns.length);
  const upright = largest(columns.map(widthOf)) <= side;
  const x = namedAxis(columns, upright ? side : 90);
  const [rowHeight, marginBottom] = [clamp(260 / rows.length, 20, 56), 24 + (upright ? 16 : 0.75 * x.margin)];
  const roomy = squares.every((square) => widthOf(square.text) <= side);
  return {
    ...{
      marginLeft: y.margin + 18,
      marginRight: width - y.margin - 18 - side * columns.length,
      marginTop: 4,
      marginBottom,
    },
    height: 4 + marginBottom + rowHeight * rows.length,
    x: { ...x.scale, label: axes?.[0] ?? null, tickRotate: upright ? 0 : -45, padding: 0.05 },
    y: { ...y.scale, label: axes?.[1] ?? null, padding: 0.05 },
    marks: [
      cell(squares, {
        ...{ x: 'column', y: 'row', title: 'title', tip: true, rx: 2 },
        fill: ({ shade }) => (shade < 0 ? SECOND : MAIN),
        fillOpacity: ({ shade }) => 0.05 + 0.95 * Math.abs(shade),
      }),
      text(roomy ? squares : [], {
        x: 'column',
        y: 'row',
        text: 'text',
        fill: ({ shade }) => (Math.abs(shade) > 0.65 ? SURFACE : 'currentColor'),
      }),
    ],
    color: { type: 'identity' },
  };
}

function times({ label, unit, step, counts }: ChartOf<'times'>, width: number): PlotOptions {
  const points = counts.map(([name, count]) => {
    // The times are local already, so they are drawn as if they were in UTC.
    const start = new Date(name + START_OF_YEAR.slice(name.length));
    const end = new Date(start);
    if (unit === 'month' || unit === 'year') end.setUTCMonth(start.getUTCMonth() + (unit === 'year' ? 12 : 1));
    else end.setUTCHours(start.getUTCHours() + { hour: step, day: 24, week: 7 * 24 }[unit]);
    return { count, start, end, title: `${name.replace(/T(..)/, ' $1:00')}: ${grouped(count)}` };
  });
  const period = largest(points.map(({ end }) => Number(end))) - smallest(points.map(({ start }) => Number(start)));
  const barWidth = (width * (Number(points[0].end) - Number(points[0].start))) / period;
  const edges = barWidth > 5 ? { insetRight: 1 } : { stroke: MAIN, strokeWidth: 1 };
  return {
    height: 240,
    x: { label: null },
    y: { ...COUNTS, label },
    marks: [
      rectY(points, { x1: 'start', x2: 'end', y: 'count', fill: MAIN, title: 'title', tip: 'x', ...edges }),
      ruleY([0]),
    ],
  };
}

function legendOf(chart: ChartData): Key[] | undefined {
  if (chart.kind === 'heatmap' && chart.format === 'figure')
    return [
      { name: 'Positive', colour: MAIN },
      { name: 'Negative', colour: SECOND },
    ];
  const keys = (chart.kind === 'xy' ? chart.series : []).flatMap(({ name, colour, mark }): Key[] =>
    name ? [{ name, colour: colourOf(colour), ...(mark === 'line' && { shape: 'line' }) }] : [],
  );
  return keys.length > 0 ? keys : undefined;
}

export function figureOf(title: string, caption: string, chart: ChartData): Figure {
  const draw = { bars, xy, scatter, heatmap, times }[chart.kind] as (chart: ChartData, width: number) => PlotOptions;
  const repeats = chart.kind === 'scatter' && chart.dots.some(([, group]) => group >= COLOURS);
  return {
    title,
    caption: repeats ? `${caption} Colours repeat.` : caption,
    legend: legendOf(chart),
    wide: chart.kind === 'times' || (chart.kind === 'heatmap' && chart.columns.length > 14),
    options: (width) => draw(chart, width),
  };
}
