/** Detects the delimiter. */
import { isGap, looksNumeric } from '../cells.ts';
import type { Columns } from '../input.ts';
import type { TextFormat } from '../lines/cursor.ts';
import { type Head, readSample, type SampleRecord, usualWidth } from '../lines/sample.ts';
import type { ReadOptions } from '../options.ts';
import { expectationOf } from './header.ts';

/** In order of preference: a comma is often part of a value, and a tab seldom is. */
export const DELIMITERS = { tab: '\t', semicolon: ';', bar: '|', comma: ',', space: ' ' };

function trial(head: Head, format: TextFormat, delimiter: string): readonly SampleRecord[] {
  return readSample(head, format, delimiter, { records: 40, cells: 0 }).records;
}

/** The delimiter that cuts the most records into the same number of fields; among equals, into the most numbers. */
function mostRegular(head: Head, format: TextFormat): string {
  const trials = Object.values(DELIMITERS).map((delimiter) => {
    const records = trial(head, format, delimiter);
    const usual = usualWidth(records.filter(({ fields }) => fields.length > 1));
    const cells = records.slice(-5).flatMap(({ fields }) => fields);
    const usable = 2 * usual.records >= records.length && usual.records > 0;
    return { delimiter, usable, regular: usual.records, numeric: cells.filter(looksNumeric).length / cells.length };
  });
  const usable = trials.filter((each) => each.usable);
  // Spaces also pad and fill the values between other delimiters, so they are the last resort.
  const marked = usable.filter(({ delimiter }) => delimiter !== ' ');
  const ranked = (marked.length > 0 ? marked : usable).sort((a, b) => b.regular - a.regular || b.numeric - a.numeric);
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
  const { names, values } = expectationOf(training);
  const fits = (cell: string, column: number): boolean =>
    names.has(cell) ||
    values.has(cell) ||
    isGap(cell) ||
    (training.columns[column].kind === 'numeric' && looksNumeric(cell));
  const records = trial(head, format, delimiter);
  return 2 * records.filter(({ fields }) => fields.length === 2 && fields.every(fits)).length < records.length;
}

/** `model` is an input that this one should resemble: its training data, or the first file of its folder. */
export function detectDelimiter(
  head: Head,
  format: TextFormat,
  chosen: ReadOptions['delimiter'],
  model: Columns | undefined,
): string {
  if (chosen) return DELIMITERS[chosen];
  const detected = mostRegular(head, format);
  const own = model?.delimiter ?? detected;
  return model && own !== ' ' && own !== detected && cutsValues(head, format, detected, model) ? own : detected;
}
