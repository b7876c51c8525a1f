/** The training rows of one fit, and what is known of their columns. */

import type { Batch } from '../../core/data/batch.ts';
import type { Field } from '../../core/data/schema.ts';
import { spreadField } from '../../core/data/vector.ts';
import type { Encoder } from '../encoding/encoder.ts';
import type { EncodingParams } from '../params.ts';
import type { RankedRows, Rows } from './datasets.ts';

/** A column of the user's, and the coordinates that it became. */
export interface FeatureColumn {
  readonly name: string;
  readonly start: number;
  /** Set if it is coded one-hot, with a coordinate for each of these. Otherwise it has one. */
  readonly categories?: readonly string[] | undefined;
}

/** As plugins know it. */
export interface TrainingData extends Omit<RankedRows, 'table'> {
  /** For messages. */
  readonly name: string;
  /** Coordinates in a row, and the largest magnitude that one may have. */
  readonly width: number;
  readonly reach: number;
  /** The name of each class number. Undefined where labels are numbers, or there are none. */
  readonly classes: readonly string[] | undefined;
  readonly seed: number;
  readonly encoder: Encoder;
  /** Whether the input is stored without its zeros. */
  readonly storedSparse: boolean;
  /** Whether workers should keep what they read of it. */
  readonly cached: boolean;
  /** Set once a feature step has changed the rows: as they were before any did, in the same partitions. */
  readonly original?: Pick<TrainingData, 'dataset' | 'encoder' | 'columns'> | undefined;
  /** Of hashed text: the commonest word in each slot. */
  readonly words?: ReadonlyMap<number, string> | undefined;
  /** Whether the columns are the words that `tfidf` kept. */
  readonly ofTerms?: boolean | undefined;
  /** Of text: the rows of its table that have no word. */
  readonly emptyRows?: number | undefined;
  /** Listed on demand, since sparse data may have millions. */
  columns(): FeatureColumn[];
}

/** What a plan takes `reach` to be, where it is not known. */
export const ASSUMED_MAGNITUDE = 1000;

export interface TrainingSet extends TrainingData, RankedRows {
  /** How its encoder scales. */
  readonly scale: EncodingParams['scale'];
  /** In a plan on real data: reads about so many of its rows, encoded, if it can. */
  readonly sampled?: ((rows: number) => Promise<Batch[] | undefined>) | undefined;
}

/** The rows of one fold, or all the rows. */
export interface Fold {
  readonly train: TrainingSet;
  /** Every row of the data that takes part, in this fold or not. */
  readonly all: Rows;
  /** What the last step is applied to: some of `all` or, if it is `apart`, a test set. */
  readonly test: (Rows & { readonly apart: boolean }) | undefined;
}

/** `fields` has one for each column of the encoder. */
export function columnsOf(fields: readonly Field[], { columns }: Encoder): FeatureColumn[] {
  let end = 0;
  return fields.flatMap((field, i) => {
    const column = columns[i];
    if (column.kind !== 'onehot') return spreadField(field).map(({ name }) => ({ name, start: end++ }));
    end += column.categories.length;
    return { name: field.name, start: end - column.categories.length, categories: column.categories };
  });
}

/** The name of each coordinate: its column's, or `column=category`. */
export function coordinateNames(data: Pick<TrainingData, 'columns'>): string[] {
  return data.columns().flatMap(({ name, categories }) => categories?.map((each) => `${name}=${each}`) ?? name);
}

/** Names a few coordinates. A slot of hashed text is named for its word. */
export function coordinateNamer(data: Pick<TrainingData, 'columns' | 'words'>): (coordinate: number) => string {
  const { words } = data;
  const names = words ? [] : coordinateNames(data);
  return (coordinate) => words?.get(coordinate) ?? names[coordinate];
}

export function byName<T>(names: readonly string[], values: ArrayLike<T>): Record<string, T> {
  return Object.fromEntries(names.map((name, i) => [name, values[i]]));
}
