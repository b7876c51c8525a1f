/** What comes of aggregating. */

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
