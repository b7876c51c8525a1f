/** Detects the decimal mark, and any mark between thousands. */
import { inputError } from '../../core/errors.ts';
import { quoted } from '../../core/text/wording.ts';
import { type DecimalMark, isGrouped, type NumberStyle, numberIn, type ThousandsMark } from '../cells.ts';
import { cellsOf, type SampleRecord } from '../lines/sample.ts';
import type { ReadOptions } from '../options.ts';

/** Ambiguous, as in 1,234: either three decimals or a thousands separator. */
const TWO_WAYS = /^[-+]?[1-9]\d{0,2}([.,])\d{3}$/;
const OTHER_MARK = { point: 'comma', comma: 'point' } as const;
const THOUSANDS_MARKS: readonly ThousandsMark[] = ['comma', 'point', 'space', 'apostrophe'];

interface Evidence {
  /** Cells that can only be read with each decimal mark, and with each mark between thousands. */
  readonly decimals: Record<DecimalMark, number>;
  readonly thousands: Record<ThousandsMark, number>;
  readonly twoWays: Partial<Record<DecimalMark, { readonly text: string; readonly line: number }>>;
}

function weigh(records: readonly SampleRecord[], columns: readonly number[]): Evidence {
  const decimals = { point: 0, comma: 0 };
  const thousands = { point: 0, comma: 0, space: 0, apostrophe: 0 };
  const twoWays: Evidence['twoWays'] = {};
  for (const { fields, start } of records) {
    for (const column of columns) {
      const text = fields[column] ?? '';
      if (/^-?\d*$/.test(text)) continue;
      if (TWO_WAYS.test(text)) {
        twoWays[text.includes(',') ? 'comma' : 'point'] ??= { text, line: start.line };
        continue;
      }
      if (/^-?\d*\.\d+$/.test(text)) {
        decimals.point++;
        continue;
      }
      const mark = THOUSANDS_MARKS.find((each) => isGrouped(text, each));
      if (mark) thousands[mark]++;
      const fitting = (['point', 'comma'] as const).filter(
        (decimal) => decimal !== mark && !Number.isNaN(numberIn(text, { decimal, thousands: mark })),
      );
      if (fitting.length === 1) decimals[fitting[0]]++;
    }
  }
  return { decimals, thousands, twoWays };
}

function styleShown({ decimals, thousands }: Evidence): NumberStyle | undefined {
  const decimal = decimals.comma > decimals.point ? 'comma' : 'point';
  const mark = THOUSANDS_MARKS.find((each) => each !== decimal && thousands[each] > 0);
  return decimals[decimal] > 0 || mark ? { decimal, thousands: mark } : undefined;
}

/** The style that some cell of the columns proves, if one does. */
export function provenStyle(records: readonly SampleRecord[], columns: readonly number[]): NumberStyle | undefined {
  return styleShown(weigh(records, columns));
}

/** `columns` are the positions that will be read as numbers. `usual` is the style of related files, used if this file shows none. */
export function detectStyle(
  { name, sample }: { readonly name: string; readonly sample: readonly SampleRecord[] },
  columns: readonly number[],
  options: Pick<ReadOptions, 'decimal' | 'thousands'>,
  usual: NumberStyle | undefined,
): NumberStyle {
  const evidence = weigh(sample, columns);
  const { twoWays } = evidence;
  const explainsAll = (style: NumberStyle): boolean =>
    !twoWays[OTHER_MARK[style.decimal]] || style.thousands !== undefined;
  const shown = styleShown(evidence) ?? (usual && explainsAll(usual) ? usual : undefined);
  const userThousands = options.thousands;
  if (userThousands && userThousands === options.decimal)
    throw inputError(`--decimal and --thousands are both ${userThousands}; change one.`);
  const decimal =
    options.decimal ??
    (userThousands === 'comma' || userThousands === 'point' ? OTHER_MARK[userThousands] : shown?.decimal);
  const other = OTHER_MARK[decimal ?? 'point'];
  if (userThousands)
    return {
      decimal: decimal ?? (twoWays.comma ? 'comma' : 'point'),
      thousands: userThousands === 'none' ? undefined : userThousands,
    };
  const thousands = shown?.thousands === decimal ? undefined : shown?.thousands;
  const doubt = twoWays[other];
  if (doubt && !thousands) {
    const choices = decimal
      ? `pass --thousands ${other}, or correct it`
      : `pass --decimal ${other} or --thousands ${other}`;
    throw inputError(
      `Line ${doubt.line} of ${name} holds ${quoted(doubt.text)}, whose ${other} could mark decimals or thousands; ${choices}.`,
    );
  }
  return { decimal: decimal ?? 'point', thousands };
}

/**
 * Finds a column whose only fractions have three digits, among whole numbers in the hundreds, as in 950 and 1.046. Its decimal
 * mark may really be a thousands separator.
 */
export function suspectColumn(
  sample: readonly SampleRecord[],
  columns: readonly number[],
  { decimal }: NumberStyle,
): number | undefined {
  const mark = decimal === 'point' ? '.' : ',';
  return columns.find((column) => {
    const cells = cellsOf(sample, column);
    const marked = cells.filter((cell) => cell.includes(mark));
    return (
      marked.length > 0 && marked.every((cell) => TWO_WAYS.test(cell)) && cells.some((cell) => /^[1-9]\d\d$/.test(cell))
    );
  });
}
