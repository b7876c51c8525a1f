/** What the parameters must satisfy, whatever the logs hold. */

import { OptionError } from '../../core/errors.ts';
import { flagOf, quoted } from '../../core/text/wording.ts';
import { repeatedNames } from '../../formats/names.ts';
import { spanOf } from './buckets.ts';
import type { AggregateParams } from './params.ts';
import { zoneOf } from './period.ts';

/** Throws if the parameters do not go together. */
export function checkParams(params: AggregateParams): void {
  const { from, to, every, columns, preset, list, countBy, shares } = params;
  zoneOf(params, 'timeZone');
  zoneOf(params, 'logZone');
  if (every !== undefined) spanOf(every);
  if (from && to && from > to) throw new OptionError(['to'], `--to is ${to}, which is before ${from}; swap them.`);
  if (columns && preset)
    throw new OptionError(['columns'], '--columns and --preset both name the columns; choose one.');
  for (const option of ['by', 'sum', 'mean', 'countBy', 'columns'] as const) {
    const [twice] = repeatedNames(params[option] ?? []);
    if (twice !== undefined) throw new OptionError([option], `${flagOf(option)} has ${quoted(twice)} twice; keep one.`);
  }
  const idle = list?.find((name) => !countBy?.includes(name));
  if (idle !== undefined)
    throw new OptionError(
      ['list'],
      `--list names ${quoted(idle)}, which is not in --count-by; add it there, to count its items.`,
    );
  if (shares && !countBy)
    throw new OptionError(['shares'], '--shares are those of the values of --count-by; give that too.');
}
