/** Reads delimited records: those of CSV, and the dense ones of ARFF and KEEL. */
import { parseDecimal } from '../../core/numbers.ts';
import { counted } from '../../core/wording.ts';
import type { RowScanner } from '../../kernels/row-scanner.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import { type Cursor, isDeclared } from '../lines/cursor.ts';
import { type FilePlan, type RecordReader, slotsOf, UNUSED } from '../lines/record-reader.ts';
import type { Rules } from '../options.ts';
import type { RowBuilder } from '../partition/row-builder.ts';
import { unguarded } from './guard.ts';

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

/** Passes the record, and throws unless it has `width` values and no more than empty fields after them. */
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
  // Two stray quotes make one record of all the lines between them, which must not pass for one bad row.
  throw cursor.lines > lines
    ? new FatalFault(`${ragged}, and runs over several lines; look for a quote that is not closed`)
    : new RecordFault(`${ragged}; correct the row or remove it`);
}

export function delimitedReader(plan: FilePlan, builder: RowBuilder): RecordReader {
  const slots = slotsOf(plan);
  const set = cellSetter(plan, builder);
  return (cursor) => {
    const { at, lines } = cursor;
    // A missing or extra value shifts the others into the wrong columns, so it is the fault to report.
    checkWidth(cursor, plan);
    const after = { at: cursor.at, lines: cursor.lines };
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

/**
 * Returns a function that has the row kernel read and end rows from the cursor, up to `end` or the first
 * that needs `delimitedReader`. It returns whether there were any. The cursor's bytes must be the scanner's.
 */
export function quickReader(
  plan: FilePlan,
  builder: RowBuilder,
  scanner: RowScanner,
  rules: Rules,
): (cursor: Cursor, end: number) => boolean {
  const slots = slotsOf(plan);
  const set = cellSetter(plan, builder);
  scanner.setFormat({
    targets: Array.from(slots, (slot) =>
      slot === UNUSED ? undefined : { slot, numeric: builder.readers[slot].field.kind === 'numeric' },
    ),
    capacity: builder.capacity,
    delimiter: plan.delimiter,
    point: plan.style.decimal === 'comma' ? ',' : '.',
    declared: isDeclared(plan.format),
    gapNumbers: (rules.gaps ?? []).map(parseDecimal).filter(Number.isFinite),
  });
  return (cursor, end) => {
    const whole = scanner.scan(cursor.at, end, builder.rows, builder.capacity);
    const lines = cursor.lines + whole;
    let next: number | undefined;
    builder.endRows(whole);
    try {
      next = scanner.finishRow(builder.rows, (field, start) => {
        cursor.moveTo(start, lines);
        set(slots[field], cursor.text(), cursor.quoted);
      });
    } catch (fault) {
      // The row is read again in full, which meets the fault again and knows what to do about it.
      if (!(fault instanceof RecordFault)) throw fault;
    }
    if (next === undefined) {
      cursor.moveTo(scanner.stoppedAt, lines);
      return whole > 0;
    }
    builder.endRows();
    cursor.moveTo(next, lines + 1);
    return true;
  };
}
