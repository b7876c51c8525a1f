/** What a job gathers for its report's charts, beyond result.json. None of it grows with the rows. */
import { randomKey, uniform } from '../math/random.ts';

export type Residual = readonly [row: number, actual: number, predicted: number];
export type Dot = readonly [row: number, cluster: number, x: number, y: number];

export interface Scatter {
  /** `columns`: the data has no more than these two. `centres`: the plane in which the centres are most spread. */
  readonly plane: 'columns' | 'centres';
  readonly dots: readonly Dot[];
  /** The names of those two, where the summary lacks them. */
  readonly columns?: readonly string[];
}

export type Counts = readonly (readonly [name: string, records: number])[];

/** Records of logs. */
export interface LogCounts {
  /** By local hour, as 2019-03-01T05, or by date where the buckets are a day or longer. */
  readonly byTime: Counts;
  /** Of the buckets, in seconds. */
  readonly span: number | 'month' | undefined;
  /** The values of each column that is counted, and of the first key if it has few. */
  readonly byColumn: readonly { readonly column: string; readonly counts: Counts }[];
  /** For each counted value, as `column=value`, its records in each hour of the day. */
  readonly hoursOfValue: readonly (readonly [name: string, records: readonly number[]])[];
}

export interface Samples {
  readonly residuals?: readonly Residual[] | undefined;
  readonly scatter?: Scatter | undefined;
  readonly logs?: LogCounts | undefined;
}

const SAMPLED_ROWS = 2000;
const KEY = randomKey(0, 'report sample');

export function sampleShare(rows: number): number {
  return Math.min(1, SAMPLED_ROWS / rows);
}

/** It depends on the row alone, so the sample is the same however the work is divided. */
export function isSampled(row: number, share: number): boolean {
  return uniform(KEY, row) < share;
}
