/** Fits the filling, coding and scaling of each column to a profile of the training rows. */

import { identityOf, orderCategories } from '../../core/data/categories.ts';
import type { Field } from '../../core/data/schema.ts';
import { MAX_CATEGORIES } from '../../core/data/table.ts';
import { sizeOf } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import { addProduct } from '../../core/math/exact-sum.ts';
import { meanFrom, squaredDeviations } from '../../core/math/moments.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { endToEnd, type Range } from '../../core/math/range.ts';
import { counted, grouped, namesFlag, quoted } from '../../core/text/wording.ts';
import type { EncodingParams } from '../params.ts';
import { emptyProfile, type GroupProfile, type Profile } from './profile.ts';

/**
 * x becomes (x − origin − shift) / span. Taking the least value off first is exact for integers,
 * so adding a constant to a column changes no bit of the result. An infinite span makes all of it 0.
 */
export interface Scaler {
  readonly origin: number;
  readonly shift: number;
  readonly span: number;
}

export type ColumnEncoder =
  | { readonly kind: 'numeric'; readonly fill: number; readonly scaler: Scaler }
  /** `fill` is a position in `categories`. */
  | { readonly kind: 'ordinal'; readonly categories: readonly string[]; readonly fill: number; readonly scaler: Scaler }
  | {
      readonly kind: 'onehot';
      readonly categories: readonly string[];
      readonly fill: number;
      readonly scalers: readonly Scaler[];
    }
  /** All the elements of a wide vector, as they are. A gap becomes 0. */
  | { readonly kind: 'vector'; readonly size: number };

export interface Encoder {
  readonly columns: readonly ColumnEncoder[];
  /** Coordinates in an encoded row. */
  readonly width: number;
  /** Whether the data is stored sparse and its zeros stay zeros. It can then be read without them. */
  readonly sparse: boolean;
}

export const UNCHANGED: Scaler = { origin: 0, shift: 0, span: 1 };
const TO_ZERO: Scaler = { origin: 0, shift: 0, span: Number.POSITIVE_INFINITY };

/** The coordinates that a column becomes. */
export function widthOf(column: ColumnEncoder): number {
  if (column.kind === 'vector') return column.size;
  return column.kind === 'onehot' ? column.categories.length : 1;
}

export function isUnchanged({ origin, shift, span }: Scaler): boolean {
  return origin === 0 && shift === 0 && span === 1;
}

export function scaled(value: number, { origin, shift, span }: Scaler): number {
  return (value - origin - shift) / span;
}

/** `rows` counts the gaps too: filled with the mean, they add to n and nothing to the deviations. */
export function fitScaler({ least, most, moments }: Profile, rows: number, scale: EncodingParams['scale']): Scaler {
  if (scale === 'none' && least <= most) return UNCHANGED;
  if (!(least < most)) return TO_ZERO;
  if (scale !== 'standard') return { origin: least, shift: 0, span: most - least };
  const deviation = Math.sqrt(squaredDeviations(moments) / (rows - 1));
  return deviation > 0 ? { origin: least, shift: meanFrom(moments, least), span: deviation } : TO_ZERO;
}

/** The profile of a column in which each whole number v occurs `counts[v]` times. */
function profileOfCounts(counts: readonly number[]): Profile {
  const profile = emptyProfile();
  for (const [value, count] of counts.entries()) {
    if (count === 0) continue;
    profile.least = Math.min(profile.least, value);
    profile.most = value;
    profile.moments.count += count;
    addProduct(profile.moments.sum, count, value);
    addProduct(profile.moments.squares, count, value * value);
  }
  return profile;
}

function fitNumeric({ bounds }: Field, profile: Profile, rows: number, { scale }: EncodingParams): ColumnEncoder {
  const fill = profile.moments.count > 0 ? meanFrom(profile.moments, 0) : 0;
  const range = scale === 'declared' && bounds ? { ...profile, least: bounds[0], most: bounds[1] } : profile;
  return { kind: 'numeric', fill, scaler: fitScaler(range, rows, scale) };
}

function fitNominal(field: Field, profile: Profile, rows: number, { scale, nominal }: EncodingParams): ColumnEncoder {
  const seen = new Map(profile.categories);
  if (seen.size > MAX_CATEGORIES) {
    throw inputError(
      `Column ${quoted(field.name)} has ${counted(seen.size, 'distinct value')}, past the limit of ${grouped(MAX_CATEGORIES)}; ` +
        `leave it out with ${namesFlag('--ignore', [field.name])}.`,
    );
  }
  const categories = orderCategories(field.categories ?? [], seen.keys());
  if (categories.length === 0) return { kind: 'ordinal', categories, fill: 0, scaler: TO_ZERO };
  const counts = categories.map((category) => seen.get(identityOf(category)) ?? 0);
  const fill = counts.indexOf(Math.max(...counts));
  counts[fill] += rows - sum(counts);
  // A declared category counts as present, so that the range is the header's.
  const fit = (each: readonly number[]): Scaler =>
    fitScaler(profileOfCounts(scale === 'declared' ? each.map(() => 1) : each), rows, scale);
  if (nominal === 'ordinal') return { kind: 'ordinal', categories, fill, scaler: fit(counts) };
  return { kind: 'onehot', categories, fill, scalers: counts.map((count) => fit([rows - count, count])) };
}

/** A vector among the fields is one that is taken whole. `hasVectors` tells how the data is stored. */
export function fitEncoder(
  { fields, hasVectors }: { readonly fields: readonly Field[]; readonly hasVectors: boolean },
  training: GroupProfile,
  params: EncodingParams,
): Encoder {
  const columns = fields.map((field, i): ColumnEncoder => {
    if (field.kind === 'vector') return { kind: 'vector', size: sizeOf(field) };
    return (field.kind === 'numeric' ? fitNumeric : fitNominal)(field, training.columns[i], training.rows, params);
  });
  return { columns, width: sum(columns.map(widthOf)), sparse: hasVectors && params.scale === 'none' };
}

/** The encoder of numbers that have no gaps. */
export function numericEncoder(scalers: readonly Scaler[]): Encoder {
  const columns = scalers.map((scaler): ColumnEncoder => ({ kind: 'numeric', fill: 0, scaler }));
  return { columns, width: scalers.length, sparse: false };
}

/** The encoder of rows that a feature step has stored. */
export function storedEncoder(width: number, sparse: boolean): Encoder {
  if (sparse) return { columns: [{ kind: 'vector', size: width }], width, sparse };
  return numericEncoder(new Array<Scaler>(width).fill(UNCHANGED));
}

/** The scaler of each coordinate. */
export function scalersOf({ columns }: Encoder): Scaler[] {
  return columns.flatMap((column) => {
    if (column.kind === 'vector') return new Array<Scaler>(column.size).fill(UNCHANGED);
    return column.kind === 'onehot' ? column.scalers : column.scaler;
  });
}

/** The coordinates of each column that is coded one-hot. */
export function oneHotRanges({ columns }: Encoder): Range[] {
  return endToEnd(columns.map(widthOf)).filter((_, i) => columns[i].kind === 'onehot');
}

export function withoutScaling(encoder: Encoder): Encoder {
  const plain = (column: ColumnEncoder): ColumnEncoder => {
    if (column.kind === 'vector') return column;
    return column.kind === 'onehot'
      ? { ...column, scalers: column.scalers.map(() => UNCHANGED) }
      : { ...column, scaler: UNCHANGED };
  };
  return { ...encoder, columns: encoder.columns.map(plain) };
}

/** For data that has as separate columns what the encoder took as one vector. */
export function withVectorsSpread(encoder: Encoder): Encoder {
  const columns = encoder.columns.flatMap((column) =>
    column.kind === 'vector' ? numericEncoder(new Array<Scaler>(column.size).fill(UNCHANGED)).columns : column,
  );
  return { ...encoder, columns };
}

/** No coordinate of the profiled rows is further from 0. */
export function reachOf({ columns }: Encoder, profile: GroupProfile): number {
  const extremes = columns.flatMap((column, i) => {
    if (column.kind === 'vector') return [profile.columns[i].least, profile.columns[i].most];
    if (column.kind === 'onehot') return column.scalers.flatMap((scaler) => [scaled(0, scaler), scaled(1, scaler)]);
    const { least, most } =
      column.kind === 'numeric' ? profile.columns[i] : { least: 0, most: column.categories.length - 1 };
    return [column.fill, ...(least <= most ? [least, most] : [])].map((value) => scaled(value, column.scaler));
  });
  return largest([0, ...extremes.map(Math.abs)]);
}
