import { parseDecimal } from '../../core/math/numbers.ts';
import type { RowScanner } from '../../kernels/row-scanner.ts';
import { RecordFault } from '../faults.ts';
import type { Rules } from '../options.ts';
import type { RowBuilder } from '../partition/row-builder.ts';
import { type Cursor, isDeclared } from './cursor.ts';
import { cellSetter } from './delimited.ts';
import { type FilePlan, slotsOf, UNUSED } from './record-reader.ts';

/**
 * The fast path. Returns a function that has the row kernel read rows from the cursor, up to `end` or the first row that needs
 * `delimitedReader`, and says whether it read any. The cursor's bytes must be the scanner's.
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
    backslash: plan.backslash,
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
      // The slow path reads the row again, and handles the error there.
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
