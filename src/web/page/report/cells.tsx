/** Cells side by side: as a table, and as charts. */
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { duration, percent } from '../../../core/text/figures.ts';
import { MEASURES } from '../../../ml/evaluate/measures.ts';
import { titleOf } from '../../../study/results/labels.ts';
import type { ShownCell } from '../../../study/results/report.ts';
import type { CellFigures } from '../../../study/results/result.ts';
import { breakEvenText, costText, ESTIMATE_MARK, measureText } from '../../../study/results/wording.ts';
import { comparisonFigures } from '../charts/cells/index.ts';
import { Chart } from '../charts/chart.tsx';
import { Card, Notice } from '../parts/blocks.tsx';
import { type Column, Table } from '../parts/table.tsx';
import type { Links } from './links.ts';

const MAX_FAILURES = 20;

function numeric(
  title: string,
  of: (figures: CellFigures) => number | undefined,
  write: (value: number, figures: CellFigures) => string,
  help?: string,
): Column<ShownCell> {
  const order = ({ figures }: ShownCell): number | undefined => figures && of(figures);
  const cell = (row: ShownCell): string | undefined => {
    const value = order(row);
    return value === undefined || !row.figures ? undefined : write(value, row.figures);
  };
  return { title, kind: 'number', order, cell, help };
}

const seconds = (value: number): string => duration(value);

function qualityColumns(cells: readonly ShownCell[]): Column<ShownCell>[] {
  const measures = [...new Set(cells.flatMap(({ figures }) => figures?.quality?.measure ?? []))];
  return [...new Set([...measures, 'reduction' as const])].map((measure) =>
    numeric(
      MEASURES[measure].title,
      (figures) => figures.measures[measure],
      (value) => measureText(measure, value),
    ),
  );
}

const FIGURES: Column<ShownCell>[] = [
  numeric('Map', ({ timings }) => timings.mapSeconds, seconds),
  numeric('Reduce', ({ timings }) => timings.reduceSeconds, seconds),
  numeric(
    'Total',
    ({ timings }) => timings.totalSeconds,
    (value, { timedOn }) => duration(value) + (timedOn === 'cold' ? ', cold' : ''),
  ),
  numeric(
    'Spread',
    ({ spread }) => spread.deviation,
    (value) => `±${duration(value)}`,
    'The standard deviation of the total over the repeats',
  ),
  numeric(
    'Cold start',
    ({ cold }) => cold?.seconds,
    seconds,
    "The longest wait for a new function or thread. A thread's is part of every total",
  ),
  numeric(
    'Cold run',
    ({ cold, timedOn }) => (timedOn === 'warm' ? cold?.totalSeconds : undefined),
    seconds,
    'The total of the runs that had cold starts, which the other columns leave out',
  ),
  numeric(
    'Speed-up',
    ({ speedup }) => speedup,
    (value) => `${value.toFixed(2)}×`,
    'Against the same job on one worker',
  ),
  numeric('Efficiency', ({ efficiency }) => efficiency, percent, 'Speed-up for each worker'),
  numeric(
    'Cost',
    ({ cost }) => cost.usd,
    (_, { cost }) => costText(cost),
  ),
];

const BREAK_EVEN = numeric(
  'Spark',
  (figures) => figures.sparkBreakEvenSeconds,
  (value, { cost }) => breakEvenText(value, cost),
  'The run time at which the Spark cluster would cost as much',
);

function Status({ cell: { status, figures } }: { readonly cell: ShownCell }): VNode {
  return status === 'done' && figures?.frontier ? (
    <span class="badge good">frontier</span>
  ) : (
    <span class={`badge ${status}`}>{status}</span>
  );
}

interface CellsProps {
  readonly cells: readonly ShownCell[];
  readonly links: Links;
  /** Says what the last column is. Without it there is no such column. */
  readonly spark?: string;
}

export function Cells({ cells, links, spark }: CellsProps): VNode {
  const figures = useMemo(() => comparisonFigures(cells), [cells]);
  const named = (title: string, part: 'data' | 'label' | 'source'): Column<ShownCell>[] =>
    cells.some((cell) => cell[part] !== cells[0][part])
      ? [{ title, kind: 'name', cell: (cell) => cell[part], order: (cell) => cell[part] }]
      : [];
  const columns: Column<ShownCell>[] = [
    ...named('From', 'source'),
    ...named('Data', 'data'),
    {
      title: 'Method',
      kind: 'name',
      order: ({ method }) => method,
      cell: ({ method, folder }) => (folder ? <a href={links.run(folder)}>{method}</a> : method),
    },
    ...named('With', 'label'),
    ...qualityColumns(cells),
    ...FIGURES,
    ...(spark ? [BREAK_EVEN] : []),
    {
      title: 'Status',
      cell: (cell) => (cell.status !== 'done' || cell.figures?.frontier ? <Status cell={cell} /> : undefined),
    },
  ];
  const failed = cells.filter(({ error }) => error);
  const frontier = cells.some((cell) => cell.figures?.frontier)
    ? ' On the frontier, no other settings of that job were both faster and cheaper.'
    : '';
  return (
    <>
      {failed.length > 0 && (
        <Notice tone="error">
          {failed.slice(0, MAX_FAILURES).map((cell) => (
            <p key={cell.id}>
              <strong>{titleOf(cell)} failed.</strong> {cell.error}
            </p>
          ))}
          {failed.length > MAX_FAILURES && <p>The other errors are in study.csv.</p>}
        </Notice>
      )}
      <div class="cards">
        {figures.map((figure, i) => (
          <Chart key={i} figure={figure} />
        ))}
        <Card
          title="Cells"
          wide
          caption={`Times are measured medians. ${ESTIMATE_MARK} marks an estimate; for threads, that of the same tasks on Lambda.${frontier} ${spark ?? ''}`}
        >
          <Table name="Cells" columns={columns} rows={cells} />
        </Card>
      </div>
    </>
  );
}
