/** Detects the delimiter. */
import { isGap, looksNumeric } from '../cells.ts';
import type { Columns } from '../input.ts';
import type { TextFormat } from '../lines/cursor.ts';
import { type Head, readSample, type SampleRecord, usualWidth } from '../lines/sample.ts';
import type { ReadOptions } from '../options.ts';
import { expectedFromTraining } from './header.ts';

/** In order of preference: a comma is often part of a value, and a tab seldom is. */
export const DELIMITERS = { tab: '\t', semicolon: ';', bar: '|', comma: ',', space: ' ' };

function trial(head: Head, format: TextFormat, delimiter: string): readonly SampleRecord[] {
  return readSample(head, format, delimiter, { records: 40, cells: 0 }).records;
}

/** The delimiter that cuts the most records into the same number of fields; among equals, into the most numbers. */
function mostRegular(head: Head, format: TextFormat, declaredWidth: number | undefined): string {
  const trials = Object.values(DELIMITERS).map((delimiter) => {
    const records = trial(head, format, delimiter);
    const usual = usualWidth(records.filter(({ fields }) => fields.length > 1));
    const cells = records.slice(-5).flatMap(({ fields }) => fields);
    const usable = 2 * usual.records >= records.length && usual.records > 0;
    const fits = usual.width === declaredWidth ? 1 : 0;
    return {
      delimiter,
      usable,
      fits,
      regular: usual.records,
      numeric: cells.filter(looksNumeric).length / cells.length,
    };
  });
  const usable = trials.filter((each) => each.usable);
  // Spaces also pad and fill the values between other delimiters, so they are the last resort.
  const marked = usable.filter(({ delimiter }) => delimiter !== ' ');
  // Quotes are not recognised under a wrong delimiter, so ARFF and KEEL use the comma unless another is strictly better.
  const standard = ({ delimiter }: { delimiter: string }): number =>
    Number(declaredWidth !== undefined && delimiter === ',');
  const ranked = (marked.length > 0 ? marked : usable).sort(
    (a, b) => b.fits - a.fits || b.regular - a.regular || b.numeric - a.numeric || standard(b) - standard(a),
  );
  return ranked[0]?.delimiter ?? ',';
}

/** A test file of one column has no delimiter, and a space or comma inside its values would pass for one. */
function cutsValues(head: Head, format: TextFormat, delimiter: string, training: Columns): boolean {
  if (training.columns.length !== 2 || !' ,'.includes(delimiter)) return false;
  if (delimiter === ',' && training.style?.decimal === 'comma') {
    if (
      trial(head, format, ';')
        .slice(-5)
        .every(({ fields }) => looksNumeric(fields[0]))
    )
      return true;
  }
  const { names, values } = expectedFromTraining(training);
  const fits = (cell: string, column: number): boolean =>
    names.has(cell) ||
    values.has(cell) ||
    isGap(cell) ||
    (training.columns[column].kind === 'numeric' && looksNumeric(cell));
  const records = trial(head, format, delimiter);
  return 2 * records.filter(({ fields }) => fields.length === 2 && fields.every(fits)).length < records.length;
}

/** Whether, cut at spaces, the rows are as wide as the first line and every comma lies inside a number. */
function hasOnlyDecimalCommas(head: Head, format: TextFormat): boolean {
  const records = trial(head, format, ' ');
  const fits = (cell: string): boolean => !cell.includes(',') || /^[-+]?\d+,\d+$/.test(cell);
  return (
    records.length > 0 &&
    records.every(({ fields }) => fields.length === records[0].fields.length && fields.every(fits))
  );
}

/** `model` is an input that this one should resemble: its training data, or the first file of its folder. */
export function detectDelimiter(
  head: Head,
  format: TextFormat,
  { delimiter: chosen, decimal }: ReadOptions,
  model: Columns | undefined,
  declaredWidth?: number,
): string {
  if (chosen) return DELIMITERS[chosen];
  if (declaredWidth === 1) return ',';
  const detected = mostRegular(head, format, declaredWidth);
  if (detected === ',' && decimal === 'comma' && hasOnlyDecimalCommas(head, format)) return ' ';
  const likelyDelimiter = model?.delimiter ?? detected;
  return model && likelyDelimiter !== ' ' && likelyDelimiter !== detected && cutsValues(head, format, detected, model)
    ? likelyDelimiter
    : detected;
}

/** Whether a quoted value has a \" with more text after it, which could be neither its end nor a doubled quote. */
export function hasBackslashEscapes({ bytes }: Head): boolean {
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return text.includes('\\"') && /(^|[,;|\t ])"[^"\r\n]{0,2000}\\"[^",;|\t\r\n ]/m.test(text.toString('latin1'));
}
