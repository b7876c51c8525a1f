/** What comes of aggregating: its summary, and the tables and charts of that and of the records. */

import type { NamedValues, TimeUnit, View } from '../../core/jobs/views.ts';
import { fewOf, greatest, hourlyChart, hoursChart, MAX_ROWS, omitted, rankingView } from '../../core/jobs/views.ts';
import { largest, smallest, sum, tally } from '../../core/math/numbers.ts';
import { DAY, HOUR } from '../../core/text/time-zone.ts';
import { counted, grouped, shortened } from '../../core/text/wording.ts';
import type { Description } from '../../ml/estimator.ts';

export const GROUPS_FILE = 'aggregated.csv';

export interface AggregateSummary {
  /** All that were read. Each is `used`, or `outside` the days that were asked for, or `skipped` as bad. */
  readonly records: number;
  readonly used: number;
  readonly outside: number;
  readonly skipped: number;
  readonly groups: number;
  /** The column of timestamps, if one was read. */
  readonly time: string | undefined;
  /** The columns of aggregated.csv that say which group a row is, and the others. */
  readonly keys: readonly string[];
  readonly columns: readonly string[];
  /** Those that were read, and those of other days, which were not. */
  readonly files: number;
  readonly unreadFiles: number;
  readonly missingDays: readonly string[];
}

export function describeGroups({
  records,
  used,
  outside,
  skipped,
  groups,
  keys,
  columns,
  files,
  unreadFiles,
  time,
}: AggregateSummary): Description {
  const others = [outside > 0 && `${grouped(outside)} of other days`, skipped > 0 && `${grouped(skipped)} bad`].filter(
    Boolean,
  );
  const short = (name: string): string => shortened(name, 30);
  const shown = columns.slice(0, 4).map(short);
  const facts: [string, string][] = [
    ['Files', `${grouped(files)} read${unreadFiles > 0 ? `, and ${grouped(unreadFiles)} of other days not` : ''}`],
    [
      'Records',
      others.length > 0 ? `${grouped(records)}: ${grouped(used)} used, ${others.join(', ')}` : grouped(records),
    ],
    ...(time === undefined ? [] : [['Timed by', short(time)] as [string, string]]),
    ['Groups', `${grouped(groups)}${keys.length > 0 ? `, by ${keys.map(short).join(' and ')}` : ''}`],
    [
      'Columns',
      `${shown.join(', ')}${columns.length > shown.length ? ` and ${grouped(columns.length - shown.length)} more` : ''}`,
    ],
  ];
  return {
    views: [{ title: 'Groups', facts }],
    counts: [
      ['Records', records],
      ['Groups', groups],
    ],
  };
}

export interface LogCounts {
  /** By local hour, as 2019-03-01T05, or by date where the buckets are a day or longer. */
  readonly byTime: NamedValues;
  /** Of the buckets, in seconds. */
  readonly span: number | 'month' | undefined;
  /** The values of each column that is counted, and of the first key if it has few. */
  readonly byColumn: readonly { readonly column: string; readonly counts: NamedValues }[];
  /** For each counted value, as `column=value`, its records in each hour of the day. */
  readonly hoursOfValue: readonly (readonly [name: string, records: readonly number[]])[];
}

/** Each with its seconds, and the length of its name, as in 2019-03-01T05. */
const UNITS = {
  hour: { seconds: HOUR, length: 13 },
  day: { seconds: DAY, length: 10 },
  week: { seconds: 7 * DAY, length: 10 },
  month: { seconds: 30 * DAY, length: 7 },
  year: { seconds: 365 * DAY, length: 4 },
} as const;
const MAX_TIMES = 1000;
const MAX_COLUMNS = 8;

/** The widths that a bar may have, from the narrowest that holds a whole bucket. */
function widthsFor(span: LogCounts['span']): (readonly [TimeUnit, number])[] {
  const seconds = span === 'month' ? UNITS.month.seconds : Math.max(HOUR, span ?? 0);
  const coarser = (['day', 'month', 'year'] as const)
    .filter((unit) => UNITS[unit].seconds >= seconds)
    .map((unit) => [unit, 1] as const);
  if (seconds === UNITS.week.seconds) return [['week', 1], ...coarser];
  return seconds < UNITS.day.seconds && seconds % HOUR === 0 ? [['hour', seconds / HOUR], ...coarser] : coarser;
}

/** The width follows from the whole period, gaps and all, so that no bar is too thin to see. */
function overTime({ byTime, span }: LogCounts): View {
  const days = byTime.map(([time]) => Date.parse(time.slice(0, UNITS.day.length)) / 1000);
  const period = largest(days) - smallest(days);
  const [unit, step] = widthsFor(span).find(([own, count]) => period < MAX_TIMES * count * UNITS[own].seconds) ?? [
    'year',
    1,
  ];
  const counts = new Map<string, number>();
  for (const [time, records] of byTime) tally(counts, time.slice(0, UNITS[unit].length), records);
  return {
    title: 'Records over time',
    caption: `By ${step > 1 ? counted(step, unit) : unit}, in the time zone of the buckets.`,
    chart: { kind: 'times', label: 'Records', unit, step, counts: [...counts] },
  };
}

function byHour(byTime: NamedValues): View {
  const counts = new Array<number>(24).fill(0);
  for (const [time, records] of byTime) counts[Number(time.slice(UNITS.day.length + 1))] += records;
  return {
    title: 'Records by hour of the day',
    caption: 'All days together. A bucket counts for the hour in which it starts.',
    chart: hoursChart(counts, 'Records'),
  };
}

export function logViews(logs: LogCounts): View[] {
  const { byTime, byColumn, hoursOfValue } = logs;
  const views = byTime.length > 0 ? [overTime(logs)] : [];
  if (byTime[0]?.[0].length === UNITS.hour.length) views.push(byHour(byTime));
  for (const [at, { column, counts }] of byColumn.slice(0, MAX_COLUMNS).entries()) {
    const left = at === MAX_COLUMNS - 1 ? byColumn.length - MAX_COLUMNS : 0;
    views.push(
      rankingView(
        `Records by ${column}`,
        `Over the whole period.${omitted(left)}`,
        { label: 'Records', format: 'count' },
        counts,
        'value',
      ),
    );
  }
  const values = greatest(hoursOfValue, ([, records]) => sum(records), MAX_ROWS);
  if (values.length === 0) return views;
  const caption = `Shade is beside the category's own busiest hour.${fewOf(values.length, hoursOfValue.length, 'commonest', 'value')}`;
  return [...views, { title: 'Categories by hour of the day', caption, chart: hourlyChart(values) }];
}
