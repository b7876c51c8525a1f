/** The contract between `convert` and the writer of each format. */
import { valuesOf } from '../../core/data/column.ts';
import type { Field } from '../../core/data/schema.ts';
import { type ColumnCensus, keptRows, type Partition } from '../../core/data/table.ts';
import { isVector, unpackVectors, type Vectors } from '../../core/data/vector.ts';
import { sparseForm } from '../partition/dense.ts';
import type { TextOut } from './text-out.ts';

/** A field to write, with what is known of all its values. */
export interface OutField extends Field {
  /** Its place among the partition's features. */
  readonly column: number;
  /** Of a nominal field: all that it declares or holds. Undefined if they are too many to list. */
  readonly listed: readonly string[] | undefined;
  /** Whether it is nominal, and a reader that guesses would take it for numeric. */
  readonly numberLike: boolean;
  readonly census: Omit<ColumnCensus, 'values'>;
}

/** One field of one partition, unpacked. Values are NaN for gaps, and positions in `words` if there are any. */
export type OutColumn = { readonly field: OutField; readonly divisor: number } & (
  | { readonly values: Float64Array; readonly words: readonly string[] | undefined }
  | { readonly vectors: Vectors }
);

export interface Unpacked {
  /** The rows to write. */
  readonly rows: Int32Array;
  readonly columns: readonly OutColumn[];
}

export interface TextWriter {
  /** Puts the fields in the order of the file, refuses what it cannot hold, and says what it changes. */
  arrange(fields: readonly OutField[], note: (message: string) => void): readonly OutField[];
  header(fields: readonly OutField[], relation: string): string;
  /** Returns a function that writes a row's line, without its end. `first` is true of the file's first row. */
  lines(columns: readonly OutColumn[], out: TextOut): (row: number, first: boolean) => void;
}

export function unpackFor(fields: readonly OutField[], partition: Partition): Unpacked {
  const columns = fields.map((field): OutColumn => {
    const column = sparseForm(partition.features[field.column]);
    return isVector(column)
      ? { field, divisor: column.values.divisor, vectors: unpackVectors(column, field) }
      : { field, divisor: column.divisor, values: valuesOf(column), words: column.categories };
  });
  return { rows: keptRows(partition), columns };
}
