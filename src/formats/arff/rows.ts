/** Reads ARFF's sparse rows, `{2 1.5, 7 yes}`, which may be mixed with dense ones. */

import { counted, quoted } from '../../core/text/wording.ts';
import { BRACE } from '../ascii.ts';
import { FatalFault, RecordFault } from '../faults.ts';
import { cellSetter, delimitedReader } from '../lines/delimited.ts';
import { isQuoted, QUOTED, unquoted } from '../lines/quoting.ts';
import { type FilePlan, fieldSlots, type RecordReader, UNUSED } from '../lines/record-reader.ts';
import { cursorIn, type Head } from '../lines/sample.ts';
import type { RowBuilder } from '../partition/row-builder.ts';

const SAMPLE_ROWS = 20;
const ENTRY = new RegExp(String.raw`\s*(\d+)\s+((?:${QUOTED})\s*|[^,}'"\s][^,}]*)([,}])`, 'sy');
const NO_MORE = /\s*\}/y;

export function hasSparseRows(head: Head): boolean {
  const cursor = cursorIn(head, 'arff', ',');
  for (let rows = 0; rows < SAMPLE_ROWS && cursor.findRecord(head.bytes.length); rows++, cursor.nextLine()) {
    if (cursor.peek() === BRACE) return true;
  }
  return false;
}

/** The index and token of each value that a sparse row gives. */
function entriesIn(line: string, width: number): Map<number, string> {
  const entries = new Map<number, string>();
  let at = 1;
  for (let closed = false; !closed; ) {
    NO_MORE.lastIndex = ENTRY.lastIndex = at;
    const entry = ENTRY.exec(line);
    if (!entry && !NO_MORE.test(line)) {
      throw new RecordFault(`has ${quoted(line.slice(at))} in a sparse row; write {index value, index value}`);
    }
    at = entry ? ENTRY.lastIndex : NO_MORE.lastIndex;
    closed = entry?.[3] !== ',';
    if (!entry) break;
    const index = Number(entry[1]);
    if (index >= width) {
      throw new RecordFault(`has the index ${entry[1].slice(0, 20)} for ${counted(width, 'column')}; count from 0`);
    }
    if (entries.has(index)) throw new RecordFault(`has the index ${index} twice; keep one`);
    entries.set(index, entry[2].trim());
  }
  const rest = line.slice(at).trim();
  if (/^,?\s*\{/.test(rest)) throw new FatalFault('has a weight, which Mayfly would not use; remove the weights');
  if (/^[^%]/.test(rest)) throw new RecordFault(`has ${quoted(rest)} after a sparse row; remove it`);
  return entries;
}

export function declaredReader(plan: FilePlan, builder: RowBuilder): RecordReader {
  const readDense = delimitedReader(plan, builder);
  const slots = fieldSlots(plan);
  const set = cellSetter(plan, builder);
  // An omitted value is 0: the number, or the first declared category. An omitted string has no implied value.
  const implied = plan.positions.flatMap((position, slot) => {
    const { kind, categories } = builder.readers[slot].field;
    const text = categories?.[0] ?? (kind === 'text' || kind === 'date' ? '' : '0');
    return position < 0 || builder.vectorOf(slot) ? [] : { position, slot, text };
  });
  return (cursor) => {
    if (cursor.peek() !== BRACE) return readDense(cursor);
    const entries = entriesIn(cursor.line(), plan.width);
    for (const [index, token] of entries)
      if (slots[index] !== UNUSED) set(slots[index], unquoted(token), isQuoted(token));
    for (const { position, slot, text } of implied) if (!entries.has(position)) set(slot, text, true);
  };
}
