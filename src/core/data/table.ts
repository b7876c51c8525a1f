/** Data as it was read: typed columns in partition objects, before any filling, coding or scaling. */

import type { Ref } from '../engine/task.ts';
import { sum } from '../math/numbers.ts';
import type { Range } from '../math/range.ts';
import type { Column } from './column.ts';
import type { Schema } from './schema.ts';
import type { Texts } from './texts.ts';
import type { StoredColumn } from './vector.ts';

/** One-hot coding makes a column of each category, and the confusion matrix a row of each class. */
export const MAX_CATEGORIES = 1000;
export const MAX_CLASSES = 2000;

/** The content of one partition object. */
export interface Partition {
  readonly rows: number;
  readonly features: readonly StoredColumn[];
  readonly label: Column | undefined;
  /** 1 for each row that `--missing drop` or `--bad-rows skip` leaves out. It stays so that rows keep their numbers. */
  readonly dropped: Uint8Array | undefined;
}

/** Of the rows that are not left out. A vector's figures are over its values that are not zero. */
export interface ColumnCensus {
  gaps: number;
  count: number;
  least: number;
  most: number;
  /** Whether every number is whole. */
  whole: boolean;
  /** Of a nominal column or a label: the rows of each value. Categories are in order of first appearance. */
  values: (readonly [text: string, rows: number])[];
  /** Whether the values are too many or too long to list. If so, `values` has the first of them, with no true counts. */
  overflow: boolean;
}

/** What the driver knows of a partition. */
export interface PartitionSummary {
  readonly ref: Ref<Partition>;
  readonly rows: number;
  /** Rows left out, and how many of those were damaged. */
  readonly dropped: number;
  readonly skipped: number;
  /** Empty cells in the rows that are not dropped, for each feature that has some. */
  readonly gaps: readonly (readonly [feature: number, cells: number])[];
  /** The label's categories, as in the partition's column. A numeric label has the one category "". */
  readonly labels: readonly string[];
  /** For each of `labels`, its rows that are not dropped. */
  readonly labelCounts: readonly number[];
  /** Only in a table that is read whole. It is stored apart, since the driver cannot hold one for each partition. */
  readonly census?: Ref<readonly ColumnCensus[]> | undefined;
  /** If a column was read as the names of the rows. It is stored apart, since only the outputs need it. */
  readonly names?: Ref<readonly Texts[]> | undefined;
}

/** A partition and the rows of the table that it holds. */
export interface Part extends PartitionSummary, Range {}

/** What each row is, such as its id or a document's file. Each part has the texts of its rows for each of `columns`. */
export interface RowNames {
  readonly columns: readonly string[];
  readonly parts: readonly (Range & { readonly names: Ref<readonly Texts[]> })[];
}

export interface Table {
  /** The file, for messages. */
  readonly name: string;
  readonly schema: Schema;
  readonly rows: number;
  readonly parts: readonly Part[];
  readonly names?: RowNames | undefined;
  /** Of hashed text: the commonest word in each slot, and the rows that have no word. */
  readonly words?: ReadonlyMap<number, string> | undefined;
  readonly emptyRows?: number | undefined;
}

/** A last feature that names the rows is not in the partitions, and becomes the table's `names`. */
export function assembleTable(name: string, schema: Schema, summaries: readonly PartitionSummary[]): Table {
  let rows = 0;
  const parts: Part[] = [];
  for (const summary of summaries) {
    if (summary.rows > 0) parts.push({ ...summary, start: rows, end: rows + summary.rows });
    rows += summary.rows;
  }
  const last = schema.features.at(-1);
  if (!last?.namesRows) return { name, schema, rows, parts };
  const named = parts.flatMap(({ start, end, names }) => (names ? { start, end, names } : []));
  const features = schema.features.slice(0, -1);
  return { name, schema: { ...schema, features }, rows, parts, names: { columns: [last.name], parts: named } };
}

/** The rows that were read, which leaves out the damaged ones that were skipped. */
export function soundRows({ rows, parts }: Table): number {
  return rows - sum(parts.map((part) => part.skipped));
}

/** The rows that are neither skipped nor dropped. */
export function usedRows({ rows, parts }: Table): number {
  return rows - sum(parts.map((part) => part.dropped));
}

/** The positions in the partition of the rows that are not left out. */
export function keptRows({ rows, dropped }: Partition): Int32Array {
  const all = new Int32Array(rows).map((_, row) => row);
  return dropped ? all.filter((row) => !dropped[row]) : all;
}
