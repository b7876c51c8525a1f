/** Detects where a CSV file's table begins, whether it has a header, and what its columns hold. */

import { standInName } from '../../core/data/vector.ts';
import { counted, listed, quoted } from '../../core/text/wording.ts';
import { isText, kindOf, looksNumeric, unguarded } from '../cells.ts';
import type { InputField } from '../input.ts';
import { cellsOf, type SampleRecord, usualWidth } from '../lines/sample.ts';
import { freshName, repeatedNames } from '../names.ts';
import type { ReadOptions } from '../options.ts';
import { type Expected, judgeFirstRow } from './header.ts';

export interface CsvColumns {
  readonly columns: readonly InputField[];
  readonly named: boolean;
  /** Columns at the left that only number the rows, as pandas and R write them. */
  readonly indexColumns: number;
  readonly undecided: readonly number[];
  /** How many records lie above the data: titles, comments and the header. */
  readonly skipped: number;
  /** What was guessed or left out. */
  readonly notes: readonly string[];
}

function countsUp(cells: readonly string[]): boolean {
  const first = Number(cells[0]);
  return (first === 0 || first === 1) && cells.every((cell, i) => cell === String(first + i));
}

function isTitle([{ fields }, next]: readonly SampleRecord[], width: number, hasNumbers: boolean): boolean {
  const aboveHeader = hasNumbers && next?.fields.some(isText) && !next.fields.some(looksNumeric);
  if (fields[0].startsWith('#') && (fields.length !== width || aboveHeader)) return true;
  const padded = fields.length < width || fields.at(-1) === '';
  if (aboveHeader && padded && isText(fields[0]) && next.fields.length === width && next.fields.every(isText))
    return true;
  const filled = fields.filter((cell) => cell !== '');
  const alone = filled.length === 1 && fields[0] !== '' && (fields.length < width || width > 2);
  return (alone || 2 * fields.length < width) && filled.every(isText);
}

/** What numpy.savetxt writes above columns with spaces between them: `# a b c`. It could as well be a comment. */
function isCommentedHeader({ fields }: SampleRecord, width: number): boolean {
  return fields[0] === '#' && fields.length === width + 1;
}

function countTitles(records: readonly SampleRecord[]): number {
  const { width } = usualWidth(records);
  const hasNumbers = records.at(-1)?.fields.some(looksNumeric) ?? false;
  return Math.max(
    0,
    records.findIndex((_, i) => !isTitle(records.slice(i, i + 2), width, hasNumbers)),
  );
}

/** A repeated name gets a number, as pandas gives it: a, a.1, a.2. */
function headerNames(header: SampleRecord, data: readonly SampleRecord[]): { names: string[]; repeated: string[] } {
  // numpy.savetxt writes "# a,b,c", and R's write.table gives its row index no cell in the header.
  const names = header.fields.map((cell, column) => (column === 0 ? cell.replace(/^#\s+/, '') : cell)).map(unguarded);
  const { width } = usualWidth(data);
  if (isCommentedHeader(header, width)) names.shift();
  if (
    width === names.length + 1 &&
    data.length > 1 &&
    countsUp(cellsOf(data, 0)) &&
    cellsOf(data, width - 1).length > 0
  ) {
    names.unshift('');
  }
  const repeated = repeatedNames(names.filter((cell) => cell !== ''));
  const taken = new Set(names);
  const seen = new Set<string>();
  const distinct = names.map((cell) => {
    if (cell !== '' && seen.has(cell)) return freshName(cell, taken, (repeat) => `${cell}.${repeat}`);
    seen.add(cell);
    return cell;
  });
  return { names: distinct, repeated };
}

export function detectColumns(
  name: string,
  records: readonly SampleRecord[],
  { firstRow, skipLines, keepIndex, gaps }: ReadOptions,
  expected: Expected | undefined,
): CsvColumns {
  const above = firstRow === 'data' || skipLines !== undefined ? 0 : countTitles(records);
  const commented =
    above > 0 &&
    isCommentedHeader(records[above - 1], usualWidth(records).width) &&
    !records[above].fields.every(isText);
  const titles = commented && firstRow === 'names' ? above - 1 : above;
  const table = records.slice(titles);
  // Once the training file's names are known, they show whether a test file has them too.
  const told = firstRow && (!expected?.names.size || titles < above);
  const { named, sure } = told ? { named: firstRow === 'names', sure: true } : judgeFirstRow(name, table, expected);
  const data = table.slice(named ? 1 : 0);
  const { names, repeated } = named
    ? headerNames(table[0], data)
    : { names: new Array<string>(usualWidth(data).width).fill(''), repeated: [] };
  // Spreadsheets leave empty columns at the right. In a test file without names, one may be a real column.
  const least = named ? 1 : (expected?.width ?? 1);
  let width = names.length;
  while (width > least && names[width - 1] === '' && data.every(({ fields }) => !fields[width - 1])) width--;
  const isIndex = (headerCell: string, column: number): boolean =>
    (column === 0 && headerCell === '') || /^Unnamed: 0(\.\d+)*$/.test(headerCell);
  const indexColumns =
    named && !keepIndex
      ? Math.max(
          0,
          names.findIndex((headerCell, column) => !isIndex(headerCell, column)),
        )
      : 0;
  const [reading, other] = named ? ['column names', 'data'] : ['data', 'names'];
  const notes = [
    titles > 0 && `Skipped ${counted(titles, 'line')} of title or comment at the top of ${name}.`,
    commented && titles === above && `If the last comment of ${name} names its columns, pass --first-row names.`,
    repeated.length > 0 &&
      `Numbered the later columns of ${name} that are named ${listed(repeated)}, as in ${quoted(`${repeated[0]}.1`)}.`,
    !sure && `Read line ${table[0].start.line} of ${name} as ${reading}; if that is wrong, pass --first-row ${other}.`,
    indexColumns > 0 &&
      `Left out the row index in the first ${indexColumns > 1 ? `${indexColumns} columns` : 'column'} of ${name}.`,
    width < names.length && `Left out ${counted(names.length - width, 'empty column')} at the right of ${name}.`,
  ];
  const cells = names.slice(0, width).map((_, column) => cellsOf(data, column).filter((cell) => !gaps?.includes(cell)));
  return {
    columns: cells.map((each, column) => ({
      name: names[column] || standInName(column),
      kind: kindOf(each),
      guessed: true,
    })),
    undecided: [...cells.keys()].filter((column) => cells[column].length === 0),
    named,
    indexColumns,
    skipped: titles + (named ? 1 : 0),
    notes: notes.filter((note) => note !== false),
  };
}
