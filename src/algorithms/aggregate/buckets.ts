/** The spans of time that records are grouped in. A bucket is known by the instant at which it starts. */
import { OptionError } from '../../core/errors.ts';
import { DAY, dateText, HOUR, type TimeZone } from '../../core/text/time-zone.ts';
import { quoted } from '../../core/text/wording.ts';

/** In seconds, up to a week. */
export type Span = number | 'month';

const WEEK = 7 * DAY;
const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(s|secs?|seconds?)$/, 1],
  [/^(m|mins?|minutes?)$/, 60],
  [/^(h|hours?)$/, HOUR],
  [/^(d|days?)$/, DAY],
  [/^(w|weeks?)$/, WEEK],
];
/** 1970 began on a Thursday, and a week begins on a Monday. */
const FIRST_MONDAY = 4 * DAY;

/** Undefined for `none`. */
export function spanOf(text: string): Span | undefined {
  if (text === 'none') return undefined;
  if (/^(1 ?)?month$/.test(text)) return 'month';
  const [, count, unit = ''] = /^(\d*) ?([a-z]+)$/.exec(text) ?? [];
  const seconds = Number(count || 1) * (UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? Number.NaN);
  if (seconds === WEEK || DAY % seconds === 0) return seconds;
  throw new OptionError(
    ['every'],
    `--every must be day, week, month, none, or a span that divides a day, such as 10m, hour or 6h, not ${quoted(text)}.`,
  );
}

const floorTo = (value: number, step: number): number => Math.floor(value / step) * step;

/** A span that divides an hour is measured in real time, so an hour that the clocks repeat is two buckets. */
export function bucketFinder(span: Span, zone: TimeZone): (instant: number) => number {
  if (span !== 'month' && HOUR % span === 0)
    return (instant) => {
      const offset = zone.offsetAt(instant);
      const wall = floorTo(instant + offset, span);
      // Where the clocks change by less than the span, its start may lie before the change.
      return zone.offsetAt(wall - offset) === offset ? wall - offset : zone.instantOf(wall);
    };
  const step = span === 'month' ? DAY : Math.min(span, DAY);
  let [last, start] = [Number.NaN, 0];
  return (instant) => {
    const wall = floorTo(instant + zone.offsetAt(instant), step);
    if (wall === last) return start;
    last = wall;
    if (span === 'month') start = zone.instantOf(wall - DAY * (new Date(1000 * wall).getUTCDate() - 1));
    else start = zone.instantOf(span === WEEK ? floorTo(wall - FIRST_MONDAY, WEEK) + FIRST_MONDAY : wall);
    return start;
  };
}

export function bucketText(start: number, span: Span, zone: TimeZone): string {
  return span === 'month' || span >= DAY
    ? dateText(Math.floor((start + zone.offsetAt(start)) / DAY))
    : zone.text(start);
}
