/** The zones and the days that the parameters name. */
import { OptionError } from '../../core/errors.ts';
import type { Range } from '../../core/math/range.ts';
import { DAY, TimeZone } from '../../core/text/time-zone.ts';
import { flagOf, quoted } from '../../core/text/wording.ts';
import type { AggregateParams } from './params.ts';

export function zoneOf(params: AggregateParams, option: 'timeZone' | 'logZone'): TimeZone {
  try {
    return new TimeZone(params[option]);
  } catch {
    throw new OptionError(
      [option],
      `${flagOf(option)} must be a zone such as UTC, Europe/Madrid or +02:00, not ${quoted(params[option])}.`,
    );
  }
}

export function periodOf(params: AggregateParams): Range {
  const [{ from, to }, zone] = [params, zoneOf(params, 'timeZone')];
  return {
    start: from ? zone.instantOf(Date.parse(from) / 1000) : Number.NEGATIVE_INFINITY,
    end: to ? zone.instantOf(Date.parse(to) / 1000 + DAY) : Number.POSITIVE_INFINITY,
  };
}
