/** What is to be read from each record, and made of it: the parameters, checked and matched with the first file. */
import { inputError, OptionError } from '../../core/errors.ts';
import type { Range } from '../../core/range.ts';
import { DAY, TimeZone } from '../../core/time-zone.ts';
import { flagOf, listed, quoted } from '../../core/wording.ts';
import { cellsOf } from '../../formats/lines/sample.ts';
import { type NamedLayout, type Naming, TIME_NAME, type Wanted } from '../../formats/logs/layout.ts';
import { type DateOrder, hasClock, looksLikeTime, orderShownBy, resemblesTime } from '../../formats/logs/timestamps.ts';
import { repeatedNames } from '../../formats/names.ts';
import type { ReadOptions } from '../../formats/options.ts';
import { type Span, spanOf } from './buckets.ts';
import type { AggregateParams } from './params.ts';

/** A column, or one item of the list that it holds. */
export interface Term {
  readonly name: string;
  /** Its place in `Query.columns`. */
  readonly column: number;
  /** From 1, or from −1 at the end. */
  readonly item: number | undefined;
}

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
  readonly counted: readonly (Term & { readonly isList: boolean })[];
}

const TIME_COLUMN = 'time';

/** Every version begins with the first ten. Those after the thirteenth have no name here. */
const UMBRELLA = {
  least: 10,
  names: [
    ...['timestamp', 'identity', 'identities', 'internal_ip', 'external_ip', 'action', 'query_type', 'response_code'],
    ...['domain', 'categories', 'identity_type', 'identity_types', 'blocked_categories'],
  ],
  lists: ['identities', 'categories', 'identity_types', 'blocked_categories'],
  /** Identities go from the most granular to the least. */
  aliases: new Map([['site', 'identities[-1]']]),
};

const ITEM = /^(.+)\[(-?[1-9]\d*)\]$/;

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

export function namingOf(
  { columns, preset, time, by, sum, mean, countBy }: AggregateParams,
  options: ReadOptions,
): Naming {
  const mentioned = [time, time?.split(','), by, sum, mean, countBy]
    .flat()
    .flatMap((name) => name?.replace(ITEM, '$1') ?? []);
  return { options, mentioned, names: preset ? UMBRELLA.names : columns, least: preset && UMBRELLA.least };
}

/** Whether most of a column's first values pass a test. */
function mostly({ names, sample }: NamedLayout, name: string, test: (cell: string) => boolean): boolean {
  return 2 * cellsOf(sample, names.indexOf(name)).filter(test).length > sample.length;
}

/**
 * The column of timestamps, or those of the date and of the time of day. One that is named like it and has the time of
 * day is best. Numbers are taken for timestamps only under such a name.
 */
function timeColumnsOf(lead: NamedLayout): string[] {
  const named = lead.names.filter((name) => TIME_NAME.test(name));
  const candidates = [...named, ...lead.names.filter((name) => mostly(lead, name, looksLikeTime))];
  const whole = candidates.find((name) => mostly(lead, name, hasClock));
  if (whole !== undefined) return [whole];
  const date = candidates.find((name) => mostly(lead, name, resemblesTime));
  const clock = lead.names[lead.names.indexOf(date ?? '') + 1];
  if (date === undefined) return named.slice(0, 1);
  return mostly(lead, clock, (cell) => /^\d\d?:\d\d/.test(cell)) ? [date, clock] : [date];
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
  const datesOnly =
    !clockName && mostly(lead, timeName ?? '', (cell) => resemblesTime(cell) && !hasClock(cell) && cell.length <= 11);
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
