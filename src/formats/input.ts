/** An input that has been looked at but not yet read. Every format opens as one of these. */

import type { RowSet } from '../core/data/groups.ts';
import type { Field, Schema } from '../core/data/schema.ts';
import type { Table } from '../core/data/table.ts';
import type { Run, Source } from '../core/engine/task.ts';
import type { Volume, WaveForecast } from '../core/jobs/forecast.ts';
import type { Piece } from '../core/jobs/job.ts';
import type { NumberStyle } from './cells.ts';
import type { ReadOptions, Rules } from './options.ts';

/** A field, and what the start of the input shows of it. */
export interface InputField extends Field {
  /** A numeric column that is mostly zero. Adjacent ones are stored as a vector. */
  readonly sparse?: boolean | undefined;
  /** Whether its kind was judged from the sample. */
  readonly guessed?: boolean | undefined;
}

/** The columns of an input, before any is chosen as a feature or the label. */
export interface Columns {
  readonly name: string;
  readonly columns: readonly InputField[];
  /** False where the names are the stand-ins c1, c2, … */
  readonly named: boolean;
  readonly inMemory?: boolean;
  /** Columns at the left that number the rows and are no part of the data. */
  readonly indexColumns?: number;
  /** The column that holds the rows' ids, which is no part of the data either. */
  readonly id?: string | undefined;
  /** Where the labels are known to be: `apart`, counted as the last column, or `none`. */
  readonly labels?: 'apart' | 'none' | undefined;
  readonly inputs?: readonly string[] | undefined;
  readonly outputs?: readonly string[] | undefined;
  /** The first rows as text, in formats that have such. */
  readonly sample?: readonly { readonly fields: readonly string[] }[] | undefined;
  readonly delimiter?: string | undefined;
  /** How its numbers are written, if the sample shows it. */
  readonly style?: NumberStyle | undefined;
  /** Columns that are taken for numeric only because the sample has no value in them. */
  readonly undecided?: readonly number[] | undefined;
  /** For a LIBSVM vector that was expanded to columns: the index of the first. */
  readonly origin?: number | undefined;
}

export interface Selection {
  readonly schema: { readonly features: readonly InputField[]; readonly label: Schema['label'] };
  /** The position in the input of each feature and then, if there is one, of the label. */
  readonly positions: readonly number[];
  /** The position of a label that is not read. */
  readonly aside?: number | undefined;
}

/** What was found out about how the input is written. Of many files, it describes the first. */
export interface Detected {
  readonly format: NonNullable<ReadOptions['format']> | 'set' | 'arrays';
  readonly files: number;
  readonly bytes: number;
  readonly compression?: string | undefined;
  readonly encoding?: string | undefined;
  readonly delimiter?: ReadOptions['delimiter'];
  readonly header?: boolean | undefined;
  readonly decimal?: NumberStyle['decimal'] | undefined;
  readonly thousands?: NumberStyle['thousands'];
}

/** What loading an input would take and give, from a small sample of it. */
export interface Measure {
  readonly rows: number;
  /** Whether the rows were counted. */
  readonly exact: boolean;
  /** The partitions, and the waves that make them. */
  readonly parts: Volume;
  readonly waves: readonly WaveForecast[];
  /** The wave that would copy all its rows, if they can be. */
  readonly copy?: WaveForecast;
  /** The length of a vector that does not declare one, as far as the sample shows. */
  readonly vectorSize?: number | undefined;
  /** The files that workers must be able to reach. */
  readonly sources: readonly Source[];
}

/** Makes one file of some rows, taken as they are stored in the input. */
export interface Copier {
  /** The input's own, if it has one that says more than its format. */
  readonly extension?: string | undefined;
  copy(chosen: RowSet): Promise<Piece[]>;
}

export interface LoadedTable extends Table {
  /** Absent where the rows would have to be written anew. */
  readonly copier?: Copier | undefined;
}

export interface Input extends Columns {
  readonly detected: Detected;
  /** Where its files are, so that no output replaces one. */
  readonly locations: readonly string[];
  measure(selection: Selection): Promise<Measure>;
  load(selection: Selection, rules: Rules): Promise<LoadedTable>;
  /**
   * For a plan: about so many rows from places spread through the input, or all if it has no more. The driver reads
   * them itself, a few megabytes at most, and stores them in `inMemory`, which starts no wave.
   */
  loadSample?(selection: Selection, rules: Rules, inMemory: Run, rows: number): Promise<Table>;
}
