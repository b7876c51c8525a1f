/** A result as the lines that a person reads. */

import type { TableView, View } from '../../core/jobs/views.ts';
import { formatNumber } from '../../core/jobs/views.ts';
import { duration } from '../../core/text/figures.ts';
import { totalOf } from '../../driver/cost/items.ts';
import { tasksOf } from '../../driver/report/headline.ts';
import { RESULT_FILE, type Result } from '../../driver/result.ts';
import type { Section } from '../../ml/describe.ts';
import { describeResult } from '../../ml/describe.ts';
import type { Estimator } from '../../ml/estimator.ts';
import { billLines } from './bill.ts';
import { aligned, printable, titled } from './text.ts';

/** Text in a table is cut to this, unless its column says otherwise. */
const TEXT_WIDTH = 56;

function tableLines({ columns, rows, above, below }: TableView): string[] {
  const cells = [columns.map(({ title }) => title), ...rows].map((row) =>
    columns.map(({ format, width = TEXT_WIDTH }, i) => {
      const cell = row[i] ?? '-';
      return typeof cell === 'number' ? formatNumber(cell, format ?? 'figure') : printable(cell, width);
    }),
  );
  const shown = columns.some(({ title }) => title) ? cells : cells.slice(1);
  const left = [...columns.keys()].filter((i) => !columns[i].format);
  return [above, ...(shown.length > 0 ? aligned(shown, left) : []), below].filter((line) => line !== undefined);
}

/** An empty line follows each view that has a table, and the last. */
function viewLines(views: readonly View[]): string[] {
  const lines = views
    .filter(({ pageOnly }) => !pageOnly)
    .flatMap(({ table, facts = [] }) => [
      ...(table ? tableLines(table) : []),
      ...facts.map(([name, text]) => titled(name, printable(text, Number.POSITIVE_INFINITY))),
      ...(table ? [''] : []),
    ]);
  return lines.length === 0 || lines.at(-1) === '' ? lines : [...lines, ''];
}

function sectionLines({ heading, views }: Section): string[] {
  const lines = viewLines(views);
  return heading ? [heading, ...lines.slice(0, -1).map((line) => line && `   ${line}`), ''] : lines;
}

/** `steps` are the estimators that the result may name. */
export function summarise(result: Result, out: string, steps: readonly Estimator[]): string {
  const { subject, sections, scores } = describeResult(result, steps);
  const { timings, cost } = result;
  const phases = (['parse', 'prepare', 'map', 'reduce', 'total'] as const).map(
    (phase) => `${phase} ${duration(timings[`${phase}Seconds`])}`,
  );
  return [
    `${result.algorithm}: ${subject}`,
    '',
    ...sections.flatMap(sectionLines),
    ...viewLines(scores),
    titled('Time', phases.join(', ')),
    titled('Tasks', tasksOf(result)),
    ...billLines(totalOf(cost), cost),
    titled('Outputs', `${out}: ${[...result.outputs, RESULT_FILE].join(', ')}`),
    '',
  ].join('\n');
}
