/** The reports of `inspect` and `convert` as the lines that a person reads. */
import type { Conversion } from '../../api/convert.ts';
import type { ColumnReport, Inspection } from '../../api/inspect.ts';
import { sum } from '../../core/math/numbers.ts';
import { duration, figure, size } from '../../core/text/figures.ts';
import { counted, grouped, quoted } from '../../core/text/wording.ts';
import { totalOf } from '../../driver/cost/items.ts';
import { billLines } from './bill.ts';
import { aligned, printable, titled } from './text.ts';

const FORMAT_NAMES = {
  csv: 'CSV',
  tsv: 'TSV',
  arff: 'ARFF',
  keel: 'KEEL',
  libsvm: 'LIBSVM',
  parquet: 'Parquet',
  npy: 'NumPy',
  text: 'text documents',
  set: 'a partitioned set',
  arrays: 'arrays',
};
const MAX_SHOWN_COLUMNS = 60;
const MAX_SHOWN_CLASSES = 30;
const NAME_WIDTH = 30;
const VALUES_WIDTH = 56;

const percent = (share: number): string => (share > 0 && share < 0.001 ? '<0.1%' : `${(100 * share).toFixed(1)}%`);

function formatOf({ format, compression, encoding, delimiter, decimal, thousands, header }: Inspection): string {
  const delimited = format === 'csv';
  return [
    FORMAT_NAMES[format],
    compression,
    encoding,
    (delimited || (delimiter && delimiter !== 'comma')) && `${delimiter}-separated`,
    (delimited || decimal === 'comma') && `decimal ${decimal}`,
    thousands && `${thousands} between thousands`,
    delimited && (header ? 'with a header' : 'no header'),
  ]
    .filter(Boolean)
    .join(', ');
}

function valuesOf({ kind, min, max, distinct, examples, size, nonzeros }: ColumnReport, rows: number): string {
  const range = min === undefined || max === undefined ? '' : `${figure(min)} to ${figure(max)}`;
  if (kind === 'vector')
    return `${counted(size ?? 0, 'column')}, ${percent((nonzeros ?? 0) / Math.max(1, rows * (size ?? 0)))} not zero${range && `, ${range}`}`;
  if (!examples || distinct === 0) return range;
  const count = distinct === undefined ? 'many' : grouped(distinct);
  return printable(`${count}: ${examples.join(', ')}${distinct === examples.length ? '' : ', …'}`, VALUES_WIDTH);
}

/** The first of too many rows, and the last. */
function shortened(rows: readonly string[], most: number, noun: string): string[] {
  if (rows.length <= most + 1) return [...rows];
  return [
    ...rows.slice(0, most - 1),
    `… ${grouped(rows.length - most)} more ${noun}; --json lists all`,
    ...rows.slice(-1),
  ];
}

function columnLines({ columns, data }: Inspection): string[] {
  const rows = columns.map((column) => [
    printable(column.name, NAME_WIDTH),
    column.kind,
    grouped(column.gaps),
    valuesOf(column, data.rows),
  ]);
  const [heading, ...lines] = aligned([['Column', 'Type', 'Gaps', 'Values'], ...rows], [0, 1, 3]);
  return [heading, ...shortened(lines, MAX_SHOWN_COLUMNS, 'columns')];
}

function classLines({ classes }: Inspection): string[] {
  if (!classes?.length) return [];
  const total = Math.max(1, sum(classes.map(({ rows }) => rows)));
  const rows = classes.map(({ label, rows }) => [printable(label, NAME_WIDTH), grouped(rows), percent(rows / total)]);
  const [heading, ...lines] = aligned([['Class', 'Rows', 'Share'], ...rows]);
  return ['', heading, ...shortened(lines, MAX_SHOWN_CLASSES, 'classes')];
}

/** On threads there is nothing to pay, and the estimate is left to `--json`. */
function billOf({ cost }: Inspection | Conversion): string[] {
  return cost.payable ? ['', ...billLines(totalOf(cost), cost)] : [];
}

/** Many tables, as of UCI's, have their class first. */
function labelHint({ format, columns: [first, ...others] }: Inspection): string[] {
  const likely = first.kind === 'nominal' && others.every(({ kind }) => kind === 'numeric');
  if (format !== 'csv' || !likely || others.at(-1)?.role !== 'label') return [];
  return [titled('', `Only ${quoted(first.name)} holds categories; if it is the label, pass --label first.`)];
}

export function describeInspection(report: Inspection): string {
  const { data, columns } = report;
  const labels = columns.filter(({ role }) => role === 'label').length;
  const label =
    data.label === undefined ? (labels > 0 ? `${labels} labels` : 'no label') : `the label ${quoted(data.label)}`;
  return [
    titled(
      'Data',
      `${report.name} (${report.files > 1 ? `${counted(report.files, 'file')}, ` : ''}${size(report.bytes)})`,
    ),
    titled('Format', formatOf(report)),
    titled('Rows', grouped(data.rows)),
    titled('Columns', `${grouped(data.features + labels)}: ${counted(data.features, 'feature')} and ${label}`),
    ...labelHint(report),
    titled('Gaps', grouped(sum(columns.map(({ gaps }) => gaps)))),
    '',
    ...columnLines(report),
    ...classLines(report),
    ...billOf(report),
    '',
  ].join('\n');
}

export function describeConversion(report: Conversion): string {
  const { rows, columns, destination, format, bytes, timings } = report;
  const wrote = `Wrote ${counted(rows, 'row')} of ${counted(columns, 'column')} to ${destination} as ${FORMAT_NAMES[format]} (${size(bytes)}) in ${duration(timings.totalSeconds)}.`;
  return [wrote, ...billOf(report), ''].join('\n');
}
