/** What is to be read from each record, and made of it: the parameters, matched with the first file. */

import { inputError } from '../../core/errors.ts';
import type { Range } from '../../core/math/range.ts';
import { listed } from '../../core/text/wording.ts';
import { cellsOf } from '../../formats/lines/sample.ts';
import type { NamedLayout, Naming, Wanted } from '../../formats/logs/layout.ts';
import { holdsDatesOnly, timeColumnsOf } from '../../formats/logs/time-columns.ts';
import { type DateOrder, orderShownBy } from '../../formats/logs/timestamps.ts';
import type { ReadOptions } from '../../formats/options.ts';
import { type Span, spanOf } from './buckets.ts';
import type { AggregateParams } from './params.ts';
import { periodOf } from './period.ts';
import type { CountedTerm, Term } from './terms.ts';
import { UMBRELLA } from './umbrella.ts';

export interface Query extends Wanted, Pick<AggregateParams, 'timeZone' | 'logZone' | 'listSeparator' | 'shares'> {
  /** Undefined if no timestamp is read. */
  readonly time: Term | undefined;
  /** Set where the time of day has a column of its own. */
  readonly clock: Term | undefined;
  readonly datesOnly: boolean;
  readonly span: Span | undefined;
  readonly every: string;
  readonly dateOrder: DateOrder | undefined;
  readonly period: Range;
  readonly keys: readonly Term[];
  /** Each is summed, for its sum, its mean or both. */
  readonly numbers: readonly (Term & Readonly<Record<'sum' | 'mean', boolean>>)[];
  readonly counted: readonly CountedTerm[];
}

const TIME_COLUMN = 'time';

const ITEM = /^(.+)\[(-?[1-9]\d*)\]$/;

export function namingOf(
  { columns, preset, time, by, sum, mean, countBy }: AggregateParams,
  options: ReadOptions,
): Naming {
  const mentioned = [time, time?.split(','), by, sum, mean, countBy]
    .flat()
    .flatMap((name) => name?.replace(ITEM, '$1') ?? []);
  return { options, mentioned, names: preset ? UMBRELLA.names : columns, least: preset && UMBRELLA.least };
}

export function queryOf(params: AggregateParams, naming: Naming, lead: NamedLayout): Query {
  const { preset, by = [], sum = [], mean = [], countBy = [], list = [], every, from, to } = params;
  const columns: Wanted['columns'][number][] = [];
  function termOf(name: string, option: string): Term {
    const meant = (preset && UMBRELLA.aliases.get(name)) || name;
    const [, base = meant, item] = (!lead.names.includes(meant) && ITEM.exec(meant)) || [];
    const numeric = item === undefined && (option === 'sum' || option === 'mean');
    // The usual timestamps are read faster than they could be looked up.
    const isUsual =
      option === 'time' &&
      /^\d{4}-\d\d-\d\d[ T][\d:.]+Z?$/.test(lead.sample.at(0)?.fields[lead.names.indexOf(base)] ?? '');
    return {
      name,
      column: columns.push({ name: base, option, numeric, repeats: !numeric && !isUsual }) - 1,
      item: item ? Number(item) : undefined,
    };
  }

  const given =
    params.time === undefined || lead.names.includes(params.time)
      ? params.time && [params.time]
      : params.time.split(',', 2);
  const [timeName, clockName]: (string | undefined)[] =
    given || (preset ? UMBRELLA.names.slice(0, 1) : timeColumnsOf(lead));
  const datesOnly = !clockName && holdsDatesOnly(lead, timeName ?? '');
  const chosen = every ?? (timeName === undefined ? 'none' : datesOnly ? 'day' : 'hour');
  const span = spanOf(chosen);
  const timed = span !== undefined || from !== undefined || to !== undefined;
  if (timeName === undefined && (timed || (by.length === 0 && !every)))
    throw inputError(
      `No column of ${lead.name} was found to hold timestamps; name one of ${listed(lead.names, 13)} with --time, or ${timed ? 'leave out --every, --from and --to' : 'group by --by alone'}.`,
    );
  const [time, clock] = [timeName, clockName].map((name) =>
    timed && name !== undefined ? termOf(name, 'time') : undefined,
  );
  return {
    ...{ ...naming, columns, time, clock, datesOnly, span, every: chosen, period: periodOf(params) },
    ...{
      timeZone: params.timeZone,
      logZone: params.logZone,
      listSeparator: params.listSeparator,
      shares: params.shares,
    },
    dateOrder: params.dateOrder ?? orderShownBy(cellsOf(lead.sample, lead.names.indexOf(timeName ?? ''))),
    keys: by.map((name) => termOf(name, 'by')),
    numbers: [...new Set([...sum, ...mean])].map((name) => ({
      ...termOf(name, sum.includes(name) ? 'sum' : 'mean'),
      ...{ sum: sum.includes(name), mean: mean.includes(name) },
    })),
    counted: countBy.map((name) => ({
      ...termOf(name, 'countBy'),
      isList: list.includes(name) || (preset !== undefined && UMBRELLA.lists.includes(name)),
    })),
  };
}

/** The columns that say which group a row is. */
export function keyColumnsOf({ span, keys }: Query): string[] {
  const own = keys.map(({ name }) => name);
  const time = own.includes(TIME_COLUMN) ? `${TIME_COLUMN}_bucket` : TIME_COLUMN;
  return span === undefined ? own : [time, ...own];
}

/** What was found out from the logs, which must hold for any others that go with them. */
export type Settled = Pick<AggregateParams, 'time' | 'every' | 'dateOrder'>;

export function settledBy({ time, clock, every, dateOrder }: Query): Settled {
  return {
    every,
    time: time && [time, clock].flatMap((term) => term?.name ?? []).join(),
    dateOrder: dateOrder === 'ymdh' ? undefined : dateOrder,
  };
}
