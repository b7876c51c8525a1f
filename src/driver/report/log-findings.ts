/** The counts of logs, cut to the size of charts. */

import type { Counts, LogCounts } from '../../core/jobs/samples.ts';
import { largest, smallest, sum, tally } from '../../core/math/numbers.ts';
import { DAY, HOUR } from '../../core/text/time-zone.ts';
import { greatest, type Ranking, ranking } from './thinning.ts';

/** Each with its seconds, and the length of its name, as in 2019-03-01T05. */
const UNITS = {
  hour: { seconds: HOUR, length: 13 },
  day: { seconds: DAY, length: 10 },
  week: { seconds: 7 * DAY, length: 10 },
  month: { seconds: 30 * DAY, length: 7 },
  year: { seconds: 365 * DAY, length: 4 },
} as const;

type Unit = keyof typeof UNITS;

export type LogFinding =
  /** Each bar is `step` units wide. */
  | { readonly kind: 'times'; readonly unit: Unit; readonly step: number; readonly counts: Counts }
  | { readonly kind: 'hours'; readonly counts: readonly number[] }
  | {
      readonly kind: 'hourly';
      readonly values: readonly (readonly [string, readonly number[]])[];
      readonly total: number;
    }
  | ({ readonly kind: 'categories'; readonly column: string; readonly omittedColumns: number } & Ranking);

const MAX_TIMES = 1000;
const MAX_HOURLY = 20;
const MAX_COLUMNS = 8;

/** The widths that a bar may have, from the narrowest that holds a whole bucket. */
function widthsFor(span: LogCounts['span']): (readonly [Unit, number])[] {
  const seconds = span === 'month' ? UNITS.month.seconds : Math.max(HOUR, span ?? 0);
  const units = (['day', 'month', 'year'] as const).filter((unit) => UNITS[unit].seconds >= seconds);
  const coarser = units.map((unit) => [unit, 1] as const);
  if (seconds === UNITS.week.seconds) return [['week', 1], ...coarser];
  return seconds < UNITS.day.seconds && seconds % HOUR === 0 ? [['hour', seconds / HOUR], ...coarser] : coarser;
}

/** The width follows from the whole period, gaps and all, so that no bar is too thin to see. */
function overTime({ byTime, span }: LogCounts): LogFinding {
  const days = byTime.map(([time]) => Date.parse(time.slice(0, UNITS.day.length)) / 1000);
  const period = largest(days) - smallest(days);
  const [unit, step] = widthsFor(span).find(([own, count]) => period < MAX_TIMES * count * UNITS[own].seconds) ?? [
    'year',
    1,
  ];
  const counts = new Map<string, number>();
  for (const [time, records] of byTime) tally(counts, time.slice(0, UNITS[unit].length), records);
  return { kind: 'times', unit, step, counts: [...counts] };
}

function byHour(byTime: Counts): LogFinding {
  const counts = new Array<number>(24).fill(0);
  for (const [time, records] of byTime) counts[Number(time.slice(UNITS.day.length + 1))] += records;
  return { kind: 'hours', counts };
}

export function logFindings(logs: LogCounts): LogFinding[] {
  const { byTime, byColumn, hoursOfValue } = logs;
  const findings: LogFinding[] = [];
  if (byTime.length > 0) findings.push(overTime(logs));
  if (byTime[0]?.[0].length === UNITS.hour.length) findings.push(byHour(byTime));
  for (const [at, { column, counts }] of byColumn.slice(0, MAX_COLUMNS).entries()) {
    const omittedColumns = at === MAX_COLUMNS - 1 ? byColumn.length - MAX_COLUMNS : 0;
    findings.push({ kind: 'categories', column, omittedColumns, ...ranking(counts) });
  }
  const values = greatest(hoursOfValue, ([, records]) => sum(records), MAX_HOURLY);
  return values.length > 0 ? [...findings, { kind: 'hourly', values, total: hoursOfValue.length }] : findings;
}
