/** Data as it was read: typed columns in partition objects, before any filling, coding or scaling. */
import type { Column } from './column.ts';
import type { Range } from './range.ts';
import type { Ref } from './task.ts';

/** One-hot coding makes a column of each category, and the confusion matrix a row of each class. */
export const MAX_CATEGORIES = 1000;
export const MAX_CLASSES = 2000;

export interface Field {
  readonly name: string;
  readonly kind: 'numeric' | 'nominal';
  /** What a KEEL header declares. */
  readonly categories?: readonly string[] | undefined;
  readonly bounds?: readonly [least: number, most: number] | undefined;
}

export interface Schema {
  readonly features: readonly Field[];
  readonly label: Field | undefined;
}

/** The content of one partition object. */
export interface Partition {
  readonly rows: number;
  readonly features: readonly Column[];
  readonly label: Column | undefined;
  /** 1 for each row that `--missing drop` leaves out. It stays stored so that rows keep their numbers. */
  readonly dropped: Uint8Array | undefined;
}

/** What the driver knows of a partition. */
export interface PartitionSummary {
  readonly ref: Ref<Partition>;
  readonly rows: number;
  readonly dropped: number;
  /** Empty cells in the rows that are not dropped, for each feature that has some. */
  readonly gaps: readonly (readonly [feature: number, cells: number])[];
  /** The label's categories, as in the partition's column. A numeric label has the one category "". */
  readonly labels: readonly string[];
  /** For each of `labels`, its rows that are not dropped. */
  readonly labelCounts: readonly number[];
}

/** A partition and the rows of the table that it holds. */
export interface Part extends PartitionSummary, Range {}

export interface Table {
  /** The file, for messages. */
  readonly name: string;
  readonly schema: Schema;
  readonly rows: number;
  readonly parts: readonly Part[];
}

export function assembleTable(name: string, schema: Schema, summaries: readonly PartitionSummary[]): Table {
  let rows = 0;
  const parts: Part[] = [];
  for (const summary of summaries) {
    if (summary.rows > 0) parts.push({ ...summary, start: rows, end: rows + summary.rows });
    rows += summary.rows;
  }
  return { name, schema, rows, parts };
}
