/** The contract between the parse task and the readers of each text format. */
import type { Source } from '../../core/engine/task.ts';
import type { NumberStyle } from '../cells.ts';
import type { RowBuilder } from '../partition/row-builder.ts';
import type { Cursor, TextFormat } from './cursor.ts';
import type { Position } from './sample.ts';
import type { Coding } from './stream.ts';

/** All that a task must know to read one file. */
export interface FilePlan {
  readonly source: Source;
  readonly format: TextFormat;
  readonly coding: Coding;
  readonly delimiter: string;
  readonly backslash: boolean | undefined;
  readonly style: NumberStyle;
  readonly dataStart: Position;
  /** Whether the sample has a record of several lines. */
  readonly multiline: boolean;
  /** Fields in a record. */
  readonly width: number;
  /** For each slot, its field of a record, or −1 if it is one of the constants that the file's path gives. */
  readonly positions: readonly number[];
  readonly constants: RowBuilder['constants'];
  /** For each slot, the categories that this file declares. */
  readonly declared: readonly (readonly string[] | null)[] | undefined;
}

/** Sets the cells of the record at the cursor, and stops at its last line end. It may throw a `RecordFault`. */
export type RecordReader = (cursor: Cursor) => void;

export const UNUSED = -1;

/** For each field of a record, its slot. */
export function fieldSlots({ width, positions }: FilePlan): Int32Array {
  const slots = new Int32Array(width).fill(UNUSED);
  for (const [slot, position] of positions.entries()) if (position >= 0) slots[position] = slot;
  return slots;
}
