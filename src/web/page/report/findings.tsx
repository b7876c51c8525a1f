/** The cards of each kind of finding. */
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { share } from '../../../core/text/figures.ts';
import { grouped } from '../../../core/text/wording.ts';
import type { Finding, FindingOf } from '../../../driver/report/findings.ts';
import { Chart, type Figure } from '../charts/chart.tsx';
import * as clusters from '../charts/clusters.ts';
import * as logs from '../charts/logs.ts';
import * as models from '../charts/models.ts';
import * as scores from '../charts/scores.ts';
import { kept, tradeoff, votes } from '../charts/selection.ts';
import { Card } from '../parts/blocks.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { fewOf } from '../parts/words.ts';

const FIGURES: { readonly [Kind in Exclude<Finding['kind'], 'words'>]: (finding: FindingOf<Kind>) => Figure } = {
  ...{ ...scores, ...models, ...clusters, ...logs, kept, tradeoff, votes },
};

function Classes({ finding }: { readonly finding: FindingOf<'confusion'> }): VNode {
  type Row = (typeof finding.classes)[number];
  const score = (title: string, name: 'precision' | 'recall' | 'f1'): Column<Row> => ({
    title,
    kind: 'number',
    cell: (row) => share(row[name]),
    order: (row) => row[name],
  });
  const columns: Column<Row>[] = [
    { title: 'Class', kind: 'name', cell: ({ label }) => label, order: ({ label }) => label },
    { title: 'Rows', kind: 'number', cell: ({ support }) => grouped(support), order: ({ support }) => support },
    ...[score('Precision', 'precision'), score('Recall', 'recall'), score('F1', 'f1')],
  ];
  return (
    <Card
      title="By class"
      caption={`Over all the rows that were scored.${fewOf(finding.classes.length, finding.total, 'largest', 'class', 'classes')}`}
    >
      <Table name="By class" columns={columns} rows={finding.classes} />
    </Card>
  );
}

function Words({ finding }: { readonly finding: FindingOf<'words'> }): VNode {
  const columns: Column<(typeof finding.clusters)[number]>[] = [
    { title: 'Cluster', kind: 'number', cell: ({ cluster }) => cluster, order: ({ cluster }) => cluster },
    { title: 'Documents', kind: 'number', cell: ({ size }) => grouped(size), order: ({ size }) => size },
    { title: 'Words', kind: 'name', cell: ({ words }) => words.join(', ') },
  ];
  return (
    <Card
      title="Top words"
      caption={`Those that weigh more in a cluster than in all the documents.${fewOf(finding.clusters.length, finding.total, 'largest', 'cluster')}`}
    >
      <Table name="Top words" columns={columns} rows={finding.clusters} />
    </Card>
  );
}

export function FindingCards({ finding }: { readonly finding: Finding }): VNode {
  const figure = useMemo(
    () => (finding.kind === 'words' ? undefined : (FIGURES[finding.kind] as (own: Finding) => Figure)(finding)),
    [finding],
  );
  return (
    <>
      {figure && <Chart figure={figure} />}
      {finding.kind === 'confusion' && <Classes finding={finding} />}
      {finding.kind === 'words' && <Words finding={finding} />}
    </>
  );
}
