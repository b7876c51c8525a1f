/** What is to be read from each record, and made of it: the parameters, checked and matched with the first file. */
import { inputError, OptionError } from '../../core/errors.ts';
import type { Range } from '../../core/range.ts';
import { DAY, TimeZone } from '../../core/time-zone.ts';
import { flagOf, listed, quoted } from '../../core/wording.ts';
import { cellsOf } from '../../formats/lines/sample.ts';
import type { NamedLayout, Naming, Wanted } from '../../formats/logs/layout.ts';
import { type DateOrder, looksLikeTime, orderShownBy } from '../../formats/logs/timestamps.ts';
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
  readonly span: Span | undefined;
  readonly dateOrder: DateOrder | undefined;
  readonly period: Range;
  readonly keys: readonly Term[];
  /** Each is summed, for its sum, its mean or both. */
  readonly numbers: readonly (Term & Readonly<Record<'sum' | 'mean', boolean>>)[];
  readonly counted: readonly (Term & { readonly isList: boolean })[];
}

export const TIME_COLUMN = 'time';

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
  const mentioned = [time, by, sum, mean, countBy].flat().flatMap((name) => name?.replace(ITEM, '$1') ?? []);
  return { options, mentioned, names: preset ? UMBRELLA.names : columns, least: preset && UMBRELLA.least };
}

/** Failing dates, a column by the name of one will do, which may hold seconds from 1970. */
function timeColumnOf({ names, sample }: NamedLayout): string | undefined {
  const dated = names.find((_, at) => 2 * cellsOf(sample, at).filter(looksLikeTime).length > sample.length);
  return dated ?? names.find((name) => /^@?(timestamp|time|ts|date_?time|date)$/i.test(name));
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

  const timeName = params.time ?? (preset ? UMBRELLA.names[0] : timeColumnOf(lead));
  const span = spanOf(every ?? (timeName === undefined ? 'none' : 'hour'));
  const timed = span !== undefined || from !== undefined || to !== undefined;
  if (timeName === undefined && (timed || (by.length === 0 && !every)))
    throw inputError(
      `No column of ${lead.name} was found to hold timestamps; name one of ${listed(lead.names, 13)} with --time, or group by --by alone.`,
    );
  const time = timed && timeName !== undefined ? termOf(timeName, 'time') : undefined;
  return {
    ...{ ...naming, columns, time, span, period: periodOf(params) },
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
