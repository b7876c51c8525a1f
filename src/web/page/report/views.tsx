/** The card of one view: its chart or, failing that, its table. */

import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import type { TableView, View } from '../../../core/jobs/views.ts';
import { formatNumber } from '../../../core/jobs/views.ts';
import { Chart } from '../charts/chart.tsx';
import { figureOf } from '../charts/views.ts';
import { Card } from '../parts/blocks.tsx';
import type { Column } from '../parts/table.tsx';
import { Table } from '../parts/table.tsx';

type Row = TableView['rows'][number];

function columnsOf({ columns }: TableView): Column<Row>[] {
  return columns.map(({ title, format }, i) => ({
    title,
    kind: format ? 'number' : 'name',
    cell: ({ [i]: cell }) => (typeof cell === 'number' ? formatNumber(cell, format ?? 'figure') : (cell ?? '-')),
    order: (row) => row[i] ?? undefined,
  }));
}

export function ViewCard({ view }: { readonly view: View }): VNode {
  const { title, caption = '', chart, table } = view;
  const figure = useMemo(() => chart && figureOf(title, caption, chart), [view]);
  if (figure) return <Chart figure={figure} />;
  return (
    <Card title={title} caption={caption}>
      {table && <Table name={title} columns={columnsOf(table)} rows={table.rows} />}
    </Card>
  );
}
