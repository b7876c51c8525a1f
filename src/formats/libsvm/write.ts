/** Writes LIBSVM. It holds numbers only, so categories are coded, and the user is told how. */
import { lookupIn, orderCategories } from '../../core/data/categories.ts';
import { sizeOf } from '../../core/data/vector.ts';
import { inputError } from '../../core/errors.ts';
import { parseDecimal } from '../../core/math/numbers.ts';
import { counted, listed, namesFlag, quoted } from '../../core/text/wording.ts';
import { type Cell, vectorEntries } from '../write/cells.ts';
import type { OutColumn, OutField, TextWriter } from '../write/writer.ts';

const SHOWN_CODES = 30;

/** The categories of a field that needs coding, one spelling of each. If all are numbers, they are written as those. */
function codedCategories({ listed: spellings }: OutField): readonly string[] | undefined {
  const categories = orderCategories(spellings ?? [], []);
  return new Set(categories.map(parseDecimal).filter(Number.isFinite)).size < categories.length
    ? categories
    : undefined;
}

const widthOf = (field: OutField): number => codedCategories(field)?.length ?? sizeOf(field);

/** Zero-based LIBSVM stays zero-based, so that it still lines up with related files that are not converted. */
const firstIndex = (features: readonly OutField[]): number => features[0].origin ?? 1;

/** A scalar column's number in each row: its own, its category's, or its category's code. */
function numberReader(column: Exclude<OutColumn, { vectors: unknown }>): (row: number) => number {
  const { values, words, field } = column;
  const codes = codedCategories(field);
  const numbers = words?.map(codes ? lookupIn(codes) : parseDecimal);
  return numbers ? (row) => numbers[values[row]] ?? Number.NaN : (row) => values[row];
}

function pairWriter(
  column: OutColumn,
  first: number,
  pair: (index: number, value: number, divisor: number) => void,
): Cell {
  const { divisor, field } = column;
  if ('vectors' in column) return vectorEntries(column.vectors, (index, value) => pair(first + index, value, divisor));
  const numberIn = numberReader(column);
  const codes = codedCategories(field);
  return (row) => {
    const value = numberIn(row);
    if (!codes) {
      if (value !== 0) pair(first, value, divisor);
    } else if (Number.isNaN(value)) for (const code of codes.keys()) pair(first + code, value, 1);
    else pair(first + value, 1, 1);
  };
}

function noteCodes(features: readonly OutField[], label: OutField | undefined, note: (message: string) => void): void {
  const classes = label && codedCategories(label);
  if (classes)
    note(`Numbered the classes of ${quoted(label.name)} from 0, in the order ${listed(classes, SHOWN_CODES)}.`);
  let next = firstIndex(features);
  for (const field of features) {
    const codes = codedCategories(field);
    if (codes)
      note(
        `Gave each category of ${quoted(field.name)} an index from ${next}, in the order ${listed(codes, SHOWN_CODES)}.`,
      );
    next += widthOf(field);
  }
  if ([...features, label].some((field) => field && codedCategories(field) && !field.categories)) {
    note('Warning: these codes come from the values in this data, so other data with other values gets other codes.');
  }
}

export const libsvmWriter: TextWriter = {
  arrange(fields, note) {
    const wordy = fields
      .filter((field) => field.kind !== 'numeric' && field.kind !== 'vector' && !field.listed)
      .map(({ name }) => name);
    if (wordy.length > 0)
      throw inputError(
        `LIBSVM holds numbers only, and cannot code the text in ${listed(wordy)}; pass ${namesFlag('--ignore', wordy)}, or choose another format.`,
      );
    const labels = fields.filter(({ output }) => output);
    const features = fields.filter(({ output }) => !output);
    if (labels.length > 1)
      throw inputError(`LIBSVM has one label, and the data has ${labels.length}; choose one with --label.`);
    if (features.every((field) => widthOf(field) === 0))
      throw inputError('LIBSVM needs a feature beside the label; choose another format.');
    noteCodes(features, labels.at(0), note);
    const gaps = fields.reduce((count, { census }) => count + census.gaps, 0);
    if (gaps > 0)
      note(
        `Wrote ${counted(gaps, 'gap')} as NaN, which not every reader of LIBSVM accepts; --missing drop leaves such rows out.`,
      );
    return [...labels, ...features];
  },

  header: () => '',

  lines(columns, out) {
    const [label] = columns.flatMap((column) =>
      column.field.output && 'values' in column ? numberReader(column) : [],
    );
    const features = columns.filter(({ field }) => !field.output);
    const origin = firstIndex(features.map(({ field }) => field));
    let written = -1;
    let needsOrigin = false;
    let lineStart = 0;
    function pair(index: number, value: number, divisor: number): void {
      const zeroFirst = needsOrigin && index > 0;
      needsOrigin = false;
      if (zeroFirst) pair(0, 0, 1);
      if (out.length > lineStart) out.text(' ');
      out.number(index);
      out.text(':');
      out.number(value, divisor);
      written = index;
    }
    let next = origin;
    const cells = features.map((column) => {
      next += widthOf(column.field);
      return pairWriter(column, next - widthOf(column.field), pair);
    });
    // Explicit zeros preserve the first and last index, which may occur in no row, and keep a line from being blank.
    return (row, first) => {
      lineStart = out.length;
      written = -1;
      needsOrigin = first && origin === 0;
      if (label) out.number(label(row));
      for (const cell of cells) cell(row);
      if (first ? written < next - 1 : out.length === lineStart) pair(next - 1, 0, 1);
    };
  },
};
