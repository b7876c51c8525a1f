/** Charts of aggregated logs. */
import { barY, rectY, ruleY } from '@observablehq/plot';
import { largest, smallest } from '../../../core/math/numbers.ts';
import { counted } from '../../../core/text/wording.ts';
import type { FindingOf } from '../../../driver/report/findings.ts';
import { fewOf, omitted } from '../parts/words.ts';
import type { Figure } from './chart.tsx';
import { COUNTS, heatMap, MAIN, rankedBars, wholeNumber } from './common.ts';

const HOURS = Array.from({ length: 24 }, (_, hour) => String(hour).padStart(2, '0'));
const START_OF_YEAR = '0000-01-01T00:00:00Z';

function endOf(start: Date, { unit, step }: FindingOf<'times'>): Date {
  const end = new Date(start);
  if (unit === 'month' || unit === 'year') end.setUTCMonth(start.getUTCMonth() + (unit === 'year' ? 12 : 1));
  else end.setUTCHours(start.getUTCHours() + { hour: step, day: 24, week: 7 * 24 }[unit]);
  return end;
}

export function times(finding: FindingOf<'times'>): Figure {
  const { unit, step, counts } = finding;
  const points = counts.map(([name, records]) => {
    // The times are local already, so they are drawn as if they were in UTC.
    const start = new Date(name + START_OF_YEAR.slice(name.length));
    return { name, records, start, end: endOf(start, finding) };
  });
  const period = largest(points.map(({ end }) => Number(end))) - smallest(points.map(({ start }) => Number(start)));
  const share = (Number(points[0].end) - Number(points[0].start)) / period;
  return {
    title: 'Records over time',
    caption: `By ${step > 1 ? counted(step, unit) : unit}, in the time zone of the buckets.`,
    wide: true,
    options: (width) => ({
      height: 240,
      x: { label: null },
      y: { ...COUNTS, label: 'Records' },
      marks: [
        rectY(points, {
          ...{ x1: 'start', x2: 'end', y: 'records', fill: MAIN, tip: 'x' },
          ...(share * width > 5 ? { insetRight: 1 } : { stroke: MAIN, strokeWidth: 1 }),
          title: ({ name, records }) => `${name.replace(/T(..)/, ' $1:00')}: ${counted(records, 'record')}`,
        }),
        ruleY([0]),
      ],
    }),
  };
}

export function hours({ counts }: FindingOf<'hours'>): Figure {
  const points = counts.map((records, hour) => ({ hour, records }));
  return {
    title: 'Records by hour of the day',
    caption: 'All days together. A bucket counts for the hour in which it starts.',
    options: (width) => ({
      x: {
        label: 'Hour',
        type: 'band',
        tickFormat: (hour: number) => (width > 500 || hour % 3 === 0 ? HOURS[hour] : ''),
      },
      y: { ...COUNTS, label: 'Records' },
      marks: [
        barY(points, {
          x: 'hour',
          y: 'records',
          fill: MAIN,
          title: ({ hour, records }) => `${HOURS[hour]}:00: ${counted(records, 'record')}`,
          tip: true,
        }),
        ruleY([0]),
      ],
    }),
  };
}

export function categories(finding: FindingOf<'categories'>): Figure {
  return {
    title: `Records by ${finding.column}`,
    caption: `Over the whole period.${fewOf(finding.items.length, finding.total, 'commonest', 'value')}${omitted(finding.omittedColumns)}`,
    options: (width) => rankedBars(finding, 'Records', width, wholeNumber),
  };
}

export function hourly({ values, total }: FindingOf<'hourly'>): Figure {
  const squares = values.flatMap(([name, counts], row) =>
    counts.map((records, column) => ({
      ...{ row, column, shade: records / (largest(counts) || 1), text: '' },
      title: `${name} at ${HOURS[column]}:00: ${counted(records, 'record')}`,
    })),
  );
  return {
    title: 'Categories by hour of the day',
    caption: `Shade is beside the category's own busiest hour.${fewOf(values.length, total, 'commonest', 'value')}`,
    wide: true,
    options: (width) =>
      heatMap(
        squares,
        values.map(([name]) => name),
        HOURS,
        width,
      ),
  };
}
