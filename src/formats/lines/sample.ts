/** The first records of a file, from which its dialect and columns are detected. */
import { isGap } from '../cells.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import { Cursor, type TextFormat } from './cursor.ts';
import type { Coding } from './stream.ts';

export interface Position {
  readonly byte: number;
  /** From 1. */
  readonly line: number;
}

/** The start of a file, in whole lines, and where its records begin. */
export interface Head {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** Whether that is all of it. */
  readonly last: boolean;
  readonly coding: Coding;
  readonly backslash?: boolean | undefined;
  readonly start: Position;
}

export interface SampleRecord {
  readonly fields: readonly string[];
  readonly start: Position;
  /** The line after it. */
  readonly next: Position;
}

export interface Sample {
  readonly records: readonly SampleRecord[];
  /** Where the sample stops, and the fault that stopped it there, if one did. */
  readonly end: Position;
  readonly fault?: RecordFault;
}

/** A cursor at the start of the head's records. */
export function cursorIn(head: Head, format: TextFormat, delimiter: string): Cursor {
  const cursor = new Cursor(head.bytes, {
    format,
    delimiter,
    encoding: head.coding.encoding,
    backslash: head.backslash,
  });
  cursor.at = head.start.byte;
  return cursor;
}

/** Damaged lines after the first are passed over: the parser will report or skip them. */
export function readSample(
  head: Head,
  format: TextFormat,
  delimiter: string,
  most: { records: number; cells: number },
): Sample {
  const cursor = cursorIn(head, format, delimiter);
  const position = (): Position => ({ byte: cursor.at, line: head.start.line + cursor.lines });
  const records: SampleRecord[] = [];
  let cells = 0;
  while ((records.length < most.records || cells < most.cells) && cursor.findRecord(head.bytes.length)) {
    const start = position();
    try {
      const fields = cursor.rest();
      cursor.nextLine();
      records.push({ fields, start, next: position() });
      cells += fields.length;
    } catch (fault) {
      if (!(fault instanceof RecordFault)) throw fault;
      if (fault instanceof FatalFault || records.length === 0) return { records, end: start, fault };
      cursor.nextLine();
    }
  }
  return { records, end: position() };
}

/** The most common number of fields, and how many records have it. The larger wins a tie. */
export function usualWidth(records: readonly SampleRecord[]): { width: number; records: number } {
  const counts = new Map<number, number>();
  let usual = { width: 0, records: 0 };
  for (const { fields } of records) {
    const count = (counts.get(fields.length) ?? 0) + 1;
    counts.set(fields.length, count);
    if (count > usual.records || (count === usual.records && fields.length > usual.width)) {
      usual = { width: fields.length, records: count };
    }
  }
  return usual;
}

/** A column's cells, without its gaps. */
export function cellsOf(records: readonly SampleRecord[], column: number): string[] {
  return records.map(({ fields }) => fields[column] ?? '').filter((cell) => !isGap(cell));
}
