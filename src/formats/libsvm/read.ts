/** Detects and reads LIBSVM. A line is an optional label, an optional `qid:`, index:value pairs and an optional `#` comment. */

import { grouped, quoted } from '../../core/text/wording.ts';
import { COLON, CR, HASH, LF, MINUS, POINT, SPACE, TAB, ZERO } from '../ascii.ts';
import { kindOf, PLAIN_NUMBERS } from '../cells.ts';
import { RecordFault } from '../faults.ts';
import type { Columns } from '../input.ts';
import { MAX_SPARSE_INDEX } from '../limits.ts';
import type { Cursor } from '../lines/cursor.ts';
import { type FilePlan, fieldSlots, type RecordReader, UNUSED } from '../lines/record-reader.ts';
import { cursorIn, type Head } from '../lines/sample.ts';
import type { RowBuilder } from '../partition/row-builder.ts';

const SAMPLE_LINES = 200;
const SAMPLE_LINE_BYTES = 400;
const PAIR = /^(qid:\d+|\d+:([-+]?[\d.]+(e[-+]?\d+)?|nan))$/i;
/** One word, or the whole numbers of a row with several labels. */
const LABEL = /^([^,;|:]+|\d+(,\d+)+)$/;
const TIME_OF_DAY = /^[0-2]?\d:[0-5]\d$/;

/** The first words of the first lines, without comments. */
function sampleWords(head: Head): string[][] {
  const cursor = cursorIn(head, 'libsvm', ' ');
  const lines: string[][] = [];
  for (; lines.length < SAMPLE_LINES && cursor.findRecord(head.bytes.length); cursor.nextLine()) {
    const text = cursor.bytes.toString('latin1', cursor.at, cursor.at + SAMPLE_LINE_BYTES);
    const [line] = text.split(/[#\r\n]/, 1);
    const words = line.trim().split(/[ \t]+/);
    lines.push(line.length === SAMPLE_LINE_BYTES && words.length > 1 ? words.slice(0, -1) : words);
  }
  return lines;
}

/** Not every line must fit, so that a damaged one is reported as such. A lone 12:30 on every line is a time. */
export function isLibsvm(head: Head): boolean {
  if (/\.(libsvm|svm|svmlight)(\.gz)?$/i.test(head.name)) return true;
  const lines = sampleWords(head);
  const fits = ([first, ...rest]: string[]): boolean =>
    (LABEL.test(first) || PAIR.test(first)) && rest.every((word) => PAIR.test(word));
  const fitting = lines.filter(fits);
  const pairs = fitting.map((words) => words.filter((word) => PAIR.test(word))).filter((each) => each.length > 0);
  const mostly = 2 * pairs.length >= lines.length || fitting.length === lines.length;
  return mostly && fitting[0] === lines[0] && pairs.some((each) => each.length > 1 || !TIME_OF_DAY.test(each[0]));
}

/** The features are one vector, whose size and origin are known once the file has been read. */
export function libsvmColumns(head: Head): Omit<Columns, 'name'> {
  const labels = sampleWords(head).flatMap(([first]) => (first.includes(':') ? [] : first));
  const features = { name: 'features', kind: 'vector', origin: 1 } as const;
  if (labels.length === 0) return { columns: [features], named: false, labels: 'none' };
  const kind = labels.some((label) => label.includes(',')) ? 'nominal' : kindOf(labels);
  return { columns: [features, { name: 'label', kind }], named: false, labels: 'apart' };
}

/** Up to 15 digits are exact in float64, as are these powers, so one division rounds correctly. */
const POWERS_OF_TEN = Array.from({ length: 16 }, (_, power) => Number(`1e${power}`));

/** A short plain number, without making a string of it; or NaN. */
function plainNumber(bytes: Uint8Array, from: number, end: number): number {
  const start = bytes[from] === MINUS ? from + 1 : from;
  if (end === start || end - start >= POWERS_OF_TEN.length) return Number.NaN;
  let mantissa = 0;
  let decimals = 0;
  for (let at = start; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) mantissa = mantissa * 10 + digit;
    else if (bytes[at] === POINT && decimals === 0 && at + 1 < end) decimals = end - at - 1;
    else return Number.NaN;
  }
  return (start > from ? -mantissa : mantissa) / POWERS_OF_TEN[decimals];
}

/** Moves to the next word of the line and returns its end, which is `cursor.at` if there is none. */
function nextWord(cursor: Cursor): number {
  const { bytes } = cursor;
  while (bytes[cursor.at] === SPACE || bytes[cursor.at] === TAB) cursor.at++;
  let end = cursor.at;
  for (
    let byte = bytes[end];
    byte > HASH || !(byte === SPACE || byte === TAB || byte === LF || byte === CR || byte === HASH);
  ) {
    byte = bytes[++end];
  }
  return end;
}

export function libsvmReader(plan: FilePlan, builder: RowBuilder): RecordReader {
  const [featureSlot, labelSlot = UNUSED] = fieldSlots(plan);
  const vector = builder.vectorOf(featureSlot);
  const values = builder.readers[featureSlot];

  function readPair(cursor: Cursor, end: number): void {
    const { bytes, at } = cursor;
    let index = 0;
    let colon = at;
    for (; bytes[colon] >= ZERO && bytes[colon] < COLON; colon++) index = index * 10 + bytes[colon] - ZERO;
    if (colon === at || bytes[colon] !== COLON || colon + 1 === end) {
      const word = cursor.decode(at, end);
      if (/^qid:\d+$/.test(word)) return;
      throw new RecordFault(`has ${quoted(word)} among its features; write each as index:value`);
    }
    if (index > MAX_SPARSE_INDEX)
      throw new RecordFault(
        `has ${quoted(cursor.decode(at, end))}, past the limit of ${grouped(MAX_SPARSE_INDEX)} on an index; renumber the features`,
      );
    const plain = plainNumber(bytes, colon + 1, end);
    try {
      vector?.add(
        index,
        Number.isNaN(plain) ? values.text(cursor.decode(colon + 1, end), PLAIN_NUMBERS) : values.number(plain),
      );
    } catch (fault) {
      if (fault instanceof RecordFault)
        fault.message = fault.message.replace('in column "features"', `at index ${index}`);
      throw fault;
    }
  }

  return (cursor) => {
    let end = nextWord(cursor);
    const first = cursor.decode(cursor.at, end);
    const label = first.includes(':') ? '' : first;
    if (label !== '' && plan.width === 1)
      throw new RecordFault('has a label, and the first lines have none; give all or none a label');
    if (labelSlot !== UNUSED) builder.setText(labelSlot, label, PLAIN_NUMBERS);
    if (label !== '') cursor.at = end;
    for (end = nextWord(cursor); end > cursor.at; end = nextWord(cursor)) {
      readPair(cursor, end);
      cursor.at = end;
    }
  };
}
