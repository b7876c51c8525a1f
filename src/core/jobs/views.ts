/** Tables and charts as plain data. Estimators describe their results with these, and the terminal and the page draw them. */

import { largest } from '../math/numbers.ts';
import { duration, figure, percent, share } from '../text/figures.ts';
import { counted, grouped } from '../text/wording.ts';

/** How a number is written: 1,234 or 0.1234 or 12.3% or to six digits or 1.2 s. */
export type NumberFormat = 'count' | 'share' | 'percent' | 'figure' | 'seconds';

export function formatNumber(value: number, format: NumberFormat): string {
  return { count: grouped, share, percent, figure, seconds: (seconds: number) => duration(seconds, 3) }[format](value);
}

export interface TableView {
  /** A column without a format holds text, which the terminal cuts to `width`. */
  readonly columns: readonly { readonly title: string; readonly format?: NumberFormat; readonly width?: number }[];
  /** Null is a cell with no value. */
  readonly rows: readonly (readonly (string | number | null)[])[];
  /** Lines that the terminal prints above and below it. */
  readonly above?: string | undefined;
  readonly below?: string | undefined;
}

export interface Axis {
  readonly label?: string;
  /** With `count`, ticks are at whole numbers only. */
  readonly format?: NumberFormat;
  readonly domain?: readonly [least: number, most: number];
  /** Where to draw a dashed line across the chart. */
  readonly rule?: number;
}

export interface Series {
  /** A series with a name is in the legend. */
  readonly name?: string;
  readonly mark: 'line' | 'bars' | 'dots' | 'small-dots';
  /** A position in the page's palette. */
  readonly colour: number;
  /** Each with the text that pointing at it shows. */
  readonly points: readonly (readonly [x: number, y: number, tip?: string])[];
}

export type NamedValues = readonly (readonly [name: string, value: number])[];
export type TimeUnit = 'hour' | 'day' | 'week' | 'month' | 'year';

export type ChartData =
  /** A row for each name. With `wholes` each bar is a part of one. With `best` they are dots, and that one is marked. */
  | {
      readonly kind: 'bars';
      readonly axis: Axis;
      readonly items: NamedValues;
      readonly wholes?: readonly number[];
      readonly best?: number;
    }
  | { readonly kind: 'xy'; readonly x: Axis; readonly y: Axis; readonly series: readonly Series[] }
  /** Rows of the data, coloured by their group. */
  | {
      readonly kind: 'scatter';
      readonly axes: readonly string[];
      readonly dots: readonly (readonly [row: number, group: number, x: number, y: number])[];
    }
  /** `shades` run from −1 to 1. Cells show their values if there is a `format`. */
  | {
      readonly kind: 'heatmap';
      readonly rows: readonly string[];
      readonly columns: readonly string[];
      readonly values: readonly (readonly number[])[];
      readonly shades: readonly (readonly number[])[];
      readonly format?: 'count' | 'figure';
      readonly axes?: readonly [x: string, y: string];
    }
  /** Bars that are `step` units wide, each named for its start, as in 2019-03-01T05 or 2019-03. */
  | {
      readonly kind: 'times';
      readonly label: string;
      readonly unit: TimeUnit;
      readonly step: number;
      readonly counts: NamedValues;
    };

/** One finding. The terminal prints its table and its facts; the page draws its chart or, failing that, its table. */
export interface View {
  readonly title: string;
  readonly caption?: string;
  /** Set where the table is too much for a terminal. */
  readonly pageOnly?: boolean;
  readonly chart?: ChartData | undefined;
  readonly table?: TableView | undefined;
  readonly facts?: readonly (readonly [name: string, text: string])[];
}

/** The rows that a table or a ranking shows, and the points of a curve. */
export const MAX_ROWS = 20;
export const MAX_POINTS = 100;

/** A table of the first few items, which says where the others are. */
export function firstRows<Item>(
  columns: TableView['columns'],
  items: readonly Item[],
  noun: string,
  toRow: (item: Item, position: number) => TableView['rows'][number],
): TableView {
  const below = items.length > MAX_ROWS ? `All ${counted(items.length, noun)} are in result.json.` : undefined;
  return { columns, rows: items.slice(0, MAX_ROWS).map(toRow), below };
}

/** Ends a caption, where only some items are shown. */
export function fewOf(shown: number, total: number, which: string, noun: string, plural?: string): string {
  return shown < total ? ` The ${grouped(shown)} ${which} of ${counted(total, noun, plural)} are shown.` : '';
}

/** The greatest first, and of equals the earliest. Few are kept of what may be millions, so they are not all sorted. */
export function greatest<Item>(items: readonly Item[], weightOf: (item: Item) => number, count: number): Item[] {
  const kept: (readonly [Item, number])[] = [];
  for (const item of items) {
    const weight = weightOf(item);
    if (kept.length === count && !(weight > kept[count - 1][1])) continue;
    kept.splice(kept.findLastIndex(([, other]) => other >= weight) + 1, 0, [item, weight]);
    if (kept.length > count) kept.pop();
  }
  return kept.map(([item]) => item);
}

/** Bars for the values that are furthest from 0. */
export function rankingView(title: string, caption: string, axis: Axis, all: NamedValues, noun: string): View {
  const items = greatest(all, ([, value]) => Math.abs(value), MAX_ROWS);
  return {
    title,
    caption: caption + fewOf(items.length, all.length, 'largest', noun),
    chart: { kind: 'bars', axis, items },
  };
}

/** At equal distances, with the first among them. */
export function spaced<Item>(items: readonly Item[], most: number): Item[] {
  const stride = Math.ceil(items.length / most);
  return items.filter((_, i) => i % stride === 0);
}

/** Ends the caption of the last chart of a kind. */
export function omitted(charts: number): string {
  return charts > 0 ? ` There is no room for ${counted(charts, 'more chart')} of this kind.` : '';
}

const HOURS = Array.from({ length: 24 }, (_, hour) => String(hour).padStart(2, '0'));

/** A bar for each hour of the day. */
export function hoursChart(counts: readonly number[], label: string): ChartData {
  const points = counts.map((count, hour) => [hour, count, `${HOURS[hour]}:00: ${grouped(count)}`] as const);
  return {
    kind: 'xy',
    x: { label: 'Hour', format: 'count' },
    y: { label, format: 'count' },
    series: [{ mark: 'bars', colour: 0, points }],
  };
}

/** A row for each name, shaded beside its own busiest hour. */
export function hourlyChart(named: readonly (readonly [name: string, counts: readonly number[]])[]): ChartData {
  const values = named.map(([, counts]) => counts);
  const shades = values.map((counts) => counts.map((count) => count / (largest(counts) || 1)));
  return { kind: 'heatmap', rows: named.map(([name]) => name), columns: HOURS, values, shades };
}
