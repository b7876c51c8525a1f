/** Reads delimited records: those of CSV, and the dense ones of ARFF and KEEL. */
import { counted } from '../../core/text/wording.ts';
import { unguarded } from '../cells.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import type { RowBuilder } from '../partition/row-builder.ts';
import { type Cursor, isDeclared } from './cursor.ts';
import { type FilePlan, fieldSlots, type RecordReader, UNUSED } from './record-reader.ts';

/** Sets a cell from a field's text, given whether that was in quotes. */
export function cellSetter(
  { format, style }: FilePlan,
  builder: RowBuilder,
): (slot: number, text: string, quoted: boolean) => void {
  // ARFF has one sign for a gap, and any other word in a string is text.
  if (format === 'arff')
    return (slot, text, quoted) => builder.setText(slot, text === '?' && !quoted ? '' : text, style, true);
  if (format === 'keel')
    return (slot, text, quoted) => builder.setText(slot, text === '<null>' && !quoted ? '' : text, style, quoted);
  return (slot, text) => {
    const value = unguarded(text);
    builder.setText(slot, value, style, value !== text);
  };
}

/** Skips the record, and throws unless it has `width` values followed only by empty fields. */
function checkWidth(cursor: Cursor, { width, format }: FilePlan): void {
  const { lines } = cursor;
  let found = 0;
  let extra = false;
  let weighted = false;
  for (; cursor.more; found++) {
    weighted = found === width && isDeclared(format) && cursor.peek() === '{'.charCodeAt(0);
    extra = (cursor.pass() && found >= width) || extra;
  }
  if (found >= width && !extra) return;
  if (weighted) throw new FatalFault('has a weight, which Mayfly would not use; remove the weights');
  const ragged = `has ${counted(found, 'value')} where there are ${counted(width, 'column')}`;
  // Two stray quotes join all the lines between them into one record, which must not be skipped as a single bad row.
  throw cursor.lines > lines
    ? new FatalFault(`${ragged}, and runs over several lines; look for a quote that is not closed`)
    : new RecordFault(`${ragged}; correct the row or remove it`);
}

/** Two stray quotes in one column make a valid record of all the rows between them. */
function looksLikeRows(record: string, { width, delimiter }: FilePlan): boolean {
  return width > 1 && record.split(/\r\n|[\r\n]/).every((line) => line.split(delimiter).length === width);
}

export function delimitedReader(plan: FilePlan, builder: RowBuilder): RecordReader {
  const slots = fieldSlots(plan);
  const set = cellSetter(plan, builder);
  return (cursor) => {
    const { at, lines } = cursor;
    // A missing or extra value shifts the others into the wrong columns, so it is the fault to report.
    checkWidth(cursor, plan);
    const after = { at: cursor.at, lines: cursor.lines };
    if (after.lines > lines + 1 && looksLikeRows(cursor.bytes.toString('latin1', at, after.at), plan))
      cursor.swallowedAt ??= lines;
    cursor.moveTo(at, lines);
    try {
      for (const slot of slots) {
        if (slot === UNUSED) cursor.pass();
        else set(slot, cursor.text(), cursor.quoted);
      }
    } finally {
      cursor.moveTo(after.at, after.lines);
    }
  };
}
