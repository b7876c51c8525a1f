/** Detects the delimiter and the decimal mark. */
import { inputError } from '../../core/errors.ts';
import { quoted } from '../../core/wording.ts';
import { type DecimalMark, looksNumeric } from '../cells.ts';
import type { ReadOptions } from '../options.ts';
import { type Head, readSample, type SampleRecord, usualWidth } from './sample.ts';

/** In order of preference: a comma is often part of a value, and a tab seldom is. */
const DELIMITERS = { tab: '\t', semicolon: ';', bar: '|', comma: ',', space: ' ' };

/** The delimiter that cuts the most records into the same number of fields; among equals, into the most numbers. */
export function detectDelimiter(head: Head, keel: boolean, chosen: ReadOptions['delimiter']): string {
  if (chosen) return DELIMITERS[chosen];
  const trials = Object.values(DELIMITERS).map((delimiter) => {
    const { records } = readSample(head, { delimiter, decimal: 'point', keel }, { records: 40, cells: 0 });
    const usual = usualWidth(records.filter(({ fields }) => fields.length > 1));
    const cells = records.slice(-5).flatMap(({ fields }) => fields);
    const usable = 2 * usual.records >= records.length && usual.records > 0;
    return { delimiter, usable, regular: usual.records, numeric: cells.filter(looksNumeric).length / cells.length };
  });
  const usable = trials.filter((trial) => trial.usable);
  // Spaces also pad and fill the values between other delimiters, so they are the last resort.
  const marked = usable.filter(({ delimiter }) => delimiter !== ' ');
  const ranked = (marked.length > 0 ? marked : usable).sort((a, b) => b.regular - a.regular || b.numeric - a.numeric);
  return ranked[0]?.delimiter ?? ',';
}

const WITH_COMMA = /^[-+]?\d*,\d+(e[-+]?\d+)?$/i;
const WITH_POINT = /^[-+]?\d*\.\d+(e[-+]?\d+)?$/i;
const MAYBE_THOUSANDS = /^[-+]?[1-9]\d{0,2},\d{3}$/;

/** `columns` are the positions that will be read as numbers. */
export function detectDecimalMark(
  name: string,
  records: readonly SampleRecord[],
  columns: readonly number[],
): DecimalMark {
  let commas = 0;
  let points = 0;
  let doubt: { text: string; line: number } | undefined;
  for (const { fields, start } of records) {
    for (const column of columns) {
      const text = fields[column] ?? '';
      if (WITH_POINT.test(text)) points++;
      else if (MAYBE_THOUSANDS.test(text)) doubt ??= { text, line: start.line };
      else if (WITH_COMMA.test(text)) commas++;
    }
  }
  if (doubt && commas + points === 0) {
    throw inputError(
      `Line ${doubt.line} of ${name} holds ${quoted(doubt.text)}, whose comma could mark decimals or thousands; ` +
        'pass --decimal comma, or remove the thousands separators.',
    );
  }
  return commas > points ? 'comma' : 'point';
}
