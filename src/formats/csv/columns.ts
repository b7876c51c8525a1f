/** Detects where a CSV file's table begins, whether it has a header, and what its columns hold. */
import { inputError } from '../../core/errors.ts';
import type { Field } from '../../core/table.ts';
import { counted, listed, quoted } from '../../core/wording.ts';
import { isGap, looksNumeric } from '../cells.ts';
import type { ReadOptions } from '../options.ts';
import { type SampleRecord, usualWidth } from './sample.ts';

export interface CsvColumns {
  readonly columns: readonly Field[];
  readonly named: boolean;
  /** The first column is an unnamed row index, as pandas and R write. */
  readonly indexed: boolean;
  /** How many records lie above the data: titles, comments and the header. */
  readonly titles: number;
  readonly skipped: number;
}

/** The columns of the training file, which settle doubts about a test file. */
export interface Expected {
  readonly columns: readonly Field[];
  readonly named: boolean;
}

const isText = (cell: string): boolean => !isGap(cell) && !looksNumeric(cell);

function cellsOf(records: readonly SampleRecord[], column: number): string[] {
  return records.map(({ fields }) => fields[column] ?? '').filter((cell) => !isGap(cell));
}

/** Distinct values are counted, so neither one damaged cell nor a frequent "-" makes a column nominal. */
function kindOf(cells: readonly string[]): Field['kind'] {
  const distinct = [...new Set(cells)];
  return 2 * distinct.filter(looksNumeric).length >= distinct.length ? 'numeric' : 'nominal';
}

function countsUp(cells: readonly string[]): boolean {
  const first = Number(cells[0]);
  return (first === 0 || first === 1) && cells.every((cell, i) => cell === String(first + i));
}

function isTitle({ fields }: SampleRecord, width: number): boolean {
  if (fields[0].startsWith('#') && fields.length !== width) return true;
  const filled = fields.filter((cell) => cell !== '');
  const alone = filled.length === 1 && fields[0] !== '' && (fields.length < width || width > 2);
  return (alone || 2 * fields.length < width) && filled.every(isText);
}

/** Whether the first record names the columns. Where the evidence is mixed, the user must say. */
function hasHeader(name: string, [first, ...rest]: readonly SampleRecord[], expected: Expected | undefined): boolean {
  const known = new Set(expected?.named ? expected.columns.map((column) => column.name) : []);
  if (first.fields.every((cell) => cell === '' || known.has(cell))) return true;
  const below = first.fields.map((_, column) => cellsOf(rest, column));
  const kinds = below.map((cells) => (cells.length > 0 ? kindOf(cells) : undefined));
  if (rest.length === 0) {
    return first.fields.every(isText) && !expected?.columns.some(({ kind }) => kind === 'nominal' && !expected.named);
  }
  const overNumbers = first.fields.filter((_, column) => kinds[column] === 'numeric');
  const texts = overNumbers.filter(isText);
  const numbers = overNumbers.filter(looksNumeric);
  const words = first.fields.flatMap((cell, column) =>
    kinds[column] === 'nominal' ? [below[column].includes(cell)] : [],
  );
  if (overNumbers.length === 0) return !words.includes(true) && !expected?.named;
  if (numbers.length === 0) return texts.length > 0;
  // pandas names unnamed columns 0, 1, 2, …
  const numbered = numbers.length >= 2 && numbers[0] === '0' && countsUp(numbers) && !words.includes(true);
  const fractional = below.flat().filter((cell) => /\d[.,]\d/.test(cell)).length > below.flat().length / 2;
  if (numbered && (texts.length > 0 || first.fields[0] === '' || fractional || numbers.length >= 5)) return true;
  if (texts.length === 0) return false;
  if (texts.length > numbers.length) return true;
  throw inputError(
    `Line ${first.start.line} of ${name} has ${quoted(texts[0])} among numbers, so it may be a header or a damaged row; ` +
      'correct it, or pass --first-row names.',
  );
}

function headerNames(name: string, header: SampleRecord, data: readonly SampleRecord[]): string[] {
  // numpy.savetxt writes "# a,b,c", and R's write.table gives its row index no cell in the header.
  const names = header.fields.map((cell, column) => (column === 0 ? cell.replace(/^#\s+/, '') : cell));
  const { width } = usualWidth(data);
  if (
    width === names.length + 1 &&
    data.length > 1 &&
    countsUp(cellsOf(data, 0)) &&
    cellsOf(data, width - 1).length > 0
  ) {
    names.unshift('');
  }
  const repeated = names.filter((cell, column) => cell !== '' && names.indexOf(cell) < column);
  if (repeated.length > 0) {
    const columns = counted(new Set(repeated).size, 'column name');
    throw inputError(
      `Line ${header.start.line} of ${name} repeats ${columns}, ${listed([...new Set(repeated)])}; rename them.`,
    );
  }
  return names;
}

export function detectColumns(
  name: string,
  records: readonly SampleRecord[],
  firstRow: ReadOptions['firstRow'],
  expected: Expected | undefined,
): CsvColumns {
  const usual = usualWidth(records).width;
  const titles =
    firstRow === 'data'
      ? 0
      : Math.max(
          0,
          records.findIndex((record) => !isTitle(record, usual)),
        );
  const table = records.slice(titles);
  const named = firstRow ? firstRow === 'names' : hasHeader(name, table, expected);
  const data = table.slice(named ? 1 : 0);
  const names = named ? headerNames(name, table[0], data) : new Array<string>(usualWidth(data).width).fill('');
  // Spreadsheets leave empty columns at the right. In a test file without names, one may be a real column.
  const least = named ? 1 : (expected?.columns.length ?? 1);
  while (names.length > least && names.at(-1) === '' && data.every(({ fields }) => !fields[names.length - 1]))
    names.pop();
  return {
    columns: names.map((given, column) => ({ name: given || `c${column + 1}`, kind: kindOf(cellsOf(data, column)) })),
    named,
    indexed: named && (names[0] === '' || names[0] === 'Unnamed: 0'),
    titles,
    skipped: titles + (named ? 1 : 0),
  };
}
