/** The counts of logs, cut to the size of charts. */
import { sum, tally } from '../../core/numbers.ts';
import type { Counts, LogCounts } from '../../core/samples.ts';
import { greatest, type Ranking, ranking, spaced } from './thinning.ts';

/** Each with the length of its name, as in 2019-03-01T05. */
const UNITS = { hour: 13, day: 10, month: 7, year: 4 } as const;

export type LogFinding =
  | { readonly kind: 'times'; readonly unit: keyof typeof UNITS; readonly counts: Counts }
  | { readonly kind: 'hours'; readonly counts: readonly number[] }
  | {
      readonly kind: 'hourly';
      readonly values: readonly (readonly [string, readonly number[]])[];
      readonly total: number;
    }
  | ({ readonly kind: 'categories'; readonly column: string } & Ranking);

const MAX_TIMES = 1000;
const MAX_HOURLY = 20;
const MAX_COLUMNS = 8;

function overTime(byTime: Counts): LogFinding {
  const units = (Object.keys(UNITS) as (keyof typeof UNITS)[]).filter((unit) => UNITS[unit] <= byTime[0][0].length);
  for (const unit of units) {
    const counts = new Map<string, number>();
    for (const [time, records] of byTime) tally(counts, time.slice(0, UNITS[unit]), records);
    if (counts.size <= MAX_TIMES || unit === 'year')
      return { kind: 'times', unit, counts: spaced([...counts], MAX_TIMES) };
  }
  throw new Error('Every time has a year');
}

function byHour(byTime: Counts): LogFinding {
  const counts = new Array<number>(24).fill(0);
  for (const [time, records] of byTime) counts[Number(time.slice(UNITS.day + 1))] += records;
  return { kind: 'hours', counts };
}

export function logFindings({ byTime, byColumn, hoursOfValue }: LogCounts): LogFinding[] {
  const findings: LogFinding[] = [];
  if (byTime.length > 0) findings.push(overTime(byTime));
  if (byTime[0]?.[0].length === UNITS.hour) findings.push(byHour(byTime));
  for (const { column, counts } of byColumn.slice(0, MAX_COLUMNS))
    findings.push({ kind: 'categories', column, ...ranking(counts) });
  const values = greatest(hoursOfValue, ([, records]) => sum(records), MAX_HOURLY);
  return values.length > 0 ? [...findings, { kind: 'hourly', values, total: hoursOfValue.length }] : findings;
}
