/** Decides whether the first record of a table names its columns. */
import { inputError } from '../../core/errors.ts';
import { largest, smallest } from '../../core/math/numbers.ts';
import { quoted } from '../../core/text/wording.ts';
import { isText, kindOf, looksNumeric } from '../cells.ts';
import type { Columns } from '../input.ts';
import { cellsOf, type SampleRecord } from '../lines/sample.ts';

/** What the training data shows, which settles doubts about a test file. */
export interface Expected {
  readonly width: number;
  readonly hasNumbers: boolean;
  /** Empty if it has no header. */
  readonly names: ReadonlySet<string>;
  /** The cells of its first rows. */
  readonly values: ReadonlySet<string>;
}

export function expectedFromTraining({ columns, named, sample = [] }: Columns): Expected {
  const names = new Set(named ? columns.map(({ name }) => name) : []);
  const hasNumbers = columns.some(({ kind }) => kind === 'numeric');
  return { width: columns.length, hasNumbers, names, values: new Set(sample.flatMap(({ fields }) => fields)) };
}

export interface Verdict {
  readonly named: boolean;
  /** False where the user should be told of the guess. */
  readonly sure: boolean;
}

/** A cell of the first record, and the cells below it. */
interface Top {
  readonly cell: string;
  readonly below: readonly string[];
}

const numberOf = (cell: string): number => Number(cell.replace(',', '.'));

/** Whether the cell is unlike its column: far outside its range, or whole above many fractions. */
function standsApart({ cell, below }: Top): boolean {
  const values = below.map(numberOf);
  const [least, most] = [smallest(values), largest(values)];
  const distance = Math.max(least - numberOf(cell), numberOf(cell) - most);
  const allFractions = below.length >= 10 && below.every((each) => /[.,]/.test(each));
  return (below.length >= 3 && most > least && distance > 10 * (most - least)) || (allFractions && !/[.,]/.test(cell));
}

/** Whether the cell is unique in a column whose other values repeat. */
function isLoneWord({ cell, below }: Top): boolean {
  return below.length >= 10 && new Set(below).size <= below.length / 3 && !below.includes(cell);
}

/** Numbers serve as names when they are years, wavelengths or pandas' 0, 1, 2, …; all of which are in order. */
function judgeNumbers(numbers: readonly Top[], words: readonly Top[], marked: boolean): Verdict | undefined {
  if (words.some(({ cell, below }) => below.includes(cell))) return undefined;
  const values = numbers.map(({ cell }) => numberOf(cell));
  const steps = values.slice(1).map((value, i) => value - values[i]);
  const rising = steps.length > 0 && steps.every((step) => step > 0);
  const even = rising && steps.every((step) => step === steps[0]);
  const counting = even && values[0] === 0 && steps[0] === 1 && values.length >= 5;
  const apart = numbers.length > 0 && numbers.every(standsApart);
  const loneWord = words.some(isLoneWord);
  if ((apart && (rising || loneWord)) || (even && (marked || counting || loneWord)))
    return { named: true, sure: false };
  const years = even && values.every((value) => value >= 1900 && value <= 2100);
  const oddWord = words.some(
    ({ cell, below }) => isText(cell) && below.length >= 4 && new Set(below).size <= below.length / 2,
  );
  return (even && values.length >= 3) || years || apart || oddWord ? { named: false, sure: false } : undefined;
}

function judgeByTraining(cells: readonly string[], { names, values }: Expected): boolean | undefined {
  const texts = cells.filter(isText);
  if (cells.every((cell) => cell === '' || names.has(cell))) return true;
  if (texts.some((cell) => names.has(cell) && !values.has(cell))) return true;
  return texts.length === 0 || texts.some((cell) => values.has(cell)) ? false : undefined;
}

export function judgeFirstRow(
  name: string,
  [first, ...rest]: readonly SampleRecord[],
  expected: Expected | undefined,
): Verdict {
  const known = expected && judgeByTraining(first.fields, expected);
  if (known !== undefined) return { named: known, sure: true };
  if (rest.length === 0) {
    const lacksNumbers =
      !expected || (expected.hasNumbers && first.fields.length === expected.width && !first.fields.includes(''));
    return { named: lacksNumbers && first.fields.filter(Boolean).every(isText), sure: true };
  }

  const tops = first.fields
    .map((cell, column) => ({ cell, below: cellsOf(rest, column) }))
    .filter(({ below }) => below.length > 0);
  const kinds = tops.map(({ below }) => kindOf(below));
  const words = tops.filter((_, i) => kinds[i] === 'nominal');
  const overNumbers = tops.filter((_, i) => kinds[i] === 'numeric');
  if (overNumbers.length === 0) {
    const recurring = words.filter(({ cell, below }) => below.includes(cell));
    return { named: !expected && 2 * recurring.length < words.length, sure: false };
  }
  const texts = overNumbers.filter(({ cell }) => isText(cell));
  const numbers = overNumbers.filter(({ cell }) => looksNumeric(cell));
  if (texts.length > numbers.length) return { named: true, sure: true };
  const indexed = first.fields[0] === '';
  const verdict = judgeNumbers(numbers, words, indexed || (texts.length > 0 && numbers[0].cell === '0'));
  if (verdict?.named || texts.length === 0) return verdict ?? { named: false, sure: true };
  throw inputError(
    `Line ${first.start.line} of ${name} has ${quoted(texts[0].cell)} among numbers, so it may be a header or a damaged row; ` +
      'correct it, or pass --first-row names for a header, --skip-lines for a title, or --gaps for a gap.',
  );
}
