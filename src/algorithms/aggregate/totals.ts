/** The records of all the groups, by time and by category, for the report. */

import type { NamedValues } from '../../core/jobs/views.ts';
import { sum, tally } from '../../core/math/numbers.ts';
import type { Value } from './groups.ts';
import type { LogCounts } from './summary.ts';

/** What a reducer says of its groups. */
export interface Totals {
  readonly byTime: NamedValues;
  /** Undefined if the key has too many values to list. */
  readonly byKey: NamedValues | undefined;
  /** For each value, its records: in each hour of the day, or in all. */
  readonly byValue: readonly (readonly number[])[];
}

const HOURS = 24;
const MAX_KEYS = 500;
const MAX_KEY_LENGTH = 200;
const MAX_HOURLY_VALUES = 256;
/** The length of 2019-03-01T05. */
const TO_THE_HOUR = 13;

export class Totaller {
  readonly #byTime = new Map<string, number>();
  #byKey: Map<string, number> | undefined = new Map();
  readonly #byValue: number[][];
  readonly #timed: boolean;
  readonly #hourly: boolean;

  /** `span` is that of the buckets, in seconds, if there are any. */
  constructor(span: number | 'month' | undefined, values: number) {
    this.#timed = span !== undefined;
    this.#hourly = Number(span) < HOURS * 3600 && values <= MAX_HOURLY_VALUES;
    this.#byValue = Array.from({ length: values }, () => new Array(this.#hourly ? HOURS : 1).fill(0));
  }

  /** The counts of the group's values start at `from`. */
  add(keys: readonly string[], records: number, counts: Float64Array, from: number): void {
    const key = keys[Number(this.#timed)];
    if (this.#timed) tally(this.#byTime, keys[0].slice(0, TO_THE_HOUR), records);
    if (key === undefined || key.length > MAX_KEY_LENGTH || Number(this.#byKey?.size) > MAX_KEYS)
      this.#byKey = undefined;
    if (this.#byKey) tally(this.#byKey, key, records);
    const hour = this.#hourly ? Number(keys[0].slice(TO_THE_HOUR - 2, TO_THE_HOUR)) : 0;
    for (let i = 0; i < this.#byValue.length; i++) this.#byValue[i][hour] += counts[from + i];
  }

  totals(): Totals {
    return { byTime: [...this.#byTime], byKey: this.#byKey && [...this.#byKey], byValue: this.#byValue };
  }
}

function merged(parts: readonly NamedValues[]): NamedValues {
  const all = new Map<string, number>();
  for (const [name, records] of parts.flat()) tally(all, name, records);
  return [...all];
}

/** `key` is the first after the time. */
export function logCountsOf(
  all: readonly Totals[],
  values: readonly Value[],
  columns: readonly string[],
  key: string | undefined,
): Omit<LogCounts, 'span'> {
  const hours = values.map((_, i) =>
    all[0].byValue[i].map((_, hour) => sum(all.map(({ byValue }) => byValue[i][hour]))),
  );
  const counted = columns.map((column, at) => ({
    column,
    counts: values.flatMap(([of, text], i) => (of === at ? [[text, sum(hours[i])] as const] : [])),
  }));
  const keyed = all.every(({ byKey }) => byKey) ? merged(all.map(({ byKey = [] }) => byKey)) : [];
  const ofKey =
    key !== undefined && keyed.length <= MAX_KEYS && !columns.includes(key) ? [{ column: key, counts: keyed }] : [];
  return {
    byTime: merged(all.map(({ byTime }) => byTime)),
    byColumn: [...counted, ...ofKey].filter(({ counts }) => counts.length > 0),
    hoursOfValue: hours[0]?.length === HOURS ? values.map(([of, text], i) => [`${columns[of]}=${text}`, hours[i]]) : [],
  };
}
