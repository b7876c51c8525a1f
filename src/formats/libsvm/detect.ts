/** Recognises LIBSVM: on each line a label, then index:value pairs. */
import { kindOf } from '../cells.ts';
import type { Columns } from '../input.ts';
import { cursorIn, type Head } from '../lines/sample.ts';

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
