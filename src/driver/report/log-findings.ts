/** The counts of logs, cut to the size of charts. */
import { tally } from '../../core/numbers.ts';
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
  | ({ readonly kind: 'categories'; readonly column: string | undefined } & Ranking);

const MAX_TIMES = 1000;
const MAX_HOURLY = 20;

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

export function logFindings({ byTime, byValue, byKey, hoursOfValue }: LogCounts): LogFinding[] {
  const findings: LogFinding[] = [];
  if (byTime.length > 0) findings.push(overTime(byTime));
  if (byTime[0]?.[0].length === UNITS.hour) findings.push(byHour(byTime));
  if (byValue.length > 0) findings.push({ kind: 'categories', column: undefined, ...ranking(byValue) });
  if (byKey) findings.push({ kind: 'categories', column: byKey.column, ...ranking(byKey.counts) });
  if (hoursOfValue) {
    const shown = greatest([...byValue.keys()], (i) => byValue[i][1], MAX_HOURLY);
    findings.push({
      kind: 'hourly',
      values: shown.map((i) => [byValue[i][0], hoursOfValue[i]]),
      total: byValue.length,
    });
  }
  return findings;
}
