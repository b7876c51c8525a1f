/** What the draft would take, and the buttons that run or export it. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { duration, size } from '../../../core/text/figures.ts';
import { counted, dollars, grouped, withoutDashes } from '../../../core/text/wording.ts';
import type { Battery } from '../../../study/export/battery.ts';
import { titleOf } from '../../../study/results/labels.ts';
import type { CellOutline, StudyPlan } from '../../../study/results/result.ts';
import { costText, ESTIMATE_MARK, worstCaseText } from '../../../study/results/wording.ts';
import { Button, Card, Empty, Notes, Notice, type Tile, Tiles } from '../parts/blocks.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { goTo, routeHref } from './routes.ts';
import { type Asked, call, downloadUrl } from './server.ts';
import { useAction, type Watch } from './watch.ts';

interface PlanProps {
  readonly study: object | undefined;
  readonly plan: Asked<StudyPlan>;
  /** What is still to be chosen. */
  readonly missing: string;
  readonly watch: Watch;
}

const MAX_FAILURES = 3;

const COLUMNS: Column<CellOutline>[] = [
  { title: 'Cell', kind: 'name', cell: titleOf },
  { title: 'Time', kind: 'number', cell: ({ planned }) => planned && ESTIMATE_MARK + duration(planned.seconds) },
  { title: 'On Lambda', kind: 'number', cell: ({ planned }) => (planned ? costText(planned.cost) : 'cannot run') },
];

function Figures({ plan }: { readonly plan: StudyPlan }): VNode {
  const { cells, runs, seconds, totalUsd, payableUsd } = plan;
  const failed = cells.filter(({ error }) => error);
  const worst = worstCaseText(plan);
  const tiles: Tile[] = [
    ['Runs', grouped(runs), `of ${counted(cells.length - failed.length, 'cell')}`],
    ['Time', ESTIMATE_MARK + duration(seconds), worst ? 'estimated upper bound' : 'estimated'],
    payableUsd > 0
      ? ['Price', ESTIMATE_MARK + dollars(payableUsd), 'estimated; billed by AWS']
      : ['Price', 'Free', `${ESTIMATE_MARK}${dollars(totalUsd)} if on Lambda`],
  ];
  return (
    <>
      <Tiles tiles={tiles} />
      {worst && <p class="caption">{worst}</p>}
      <details>
        <summary>Each cell, for one run</summary>
        <Table name="Planned cells" columns={COLUMNS} rows={cells} />
      </details>
      <Notes
        notes={[
          ...failed.slice(0, MAX_FAILURES).map((cell) => `Warning: ${titleOf(cell)} cannot run. ${cell.error}`),
          ...plan.notes,
        ].map(withoutDashes)}
      />
    </>
  );
}

export function PlanCard({ study, plan: { value, error, waiting }, missing, watch }: PlanProps): VNode {
  const [exported, setExported] = useState<{ battery: Battery; of: string }>();
  const { act, busy, failure } = useAction(JSON.stringify(study));
  const battery = exported?.of === JSON.stringify(study) ? exported?.battery : undefined;
  const dear = value?.maxCost !== undefined && value.totalUsd > value.maxCost;
  const ready = study && value && !waiting && !busy ? study : undefined;
  const run = (definition: object): Promise<void> =>
    act('run', async () => {
      watch.follow(await call('run', { study: definition }));
      goTo('progress');
    });
  const pack = (definition: object): Promise<void> =>
    act('export', async () =>
      setExported({ battery: await call('export', { study: definition }), of: JSON.stringify(definition) }),
    );
  return (
    <Card title="Plan">
      <div class="stack" aria-live="polite" aria-busy={waiting}>
        {!study && <Empty>{missing}</Empty>}
        {study && !value && !error && <Empty>Planning…</Empty>}
        {value && <Figures plan={value} />}
        {error && <Notice tone="error">{withoutDashes(error.message)}</Notice>}
        {dear && (
          <Notice tone="error">
            At Lambda's prices this is above the max cost of {dollars(value.maxCost ?? 0)}. Raise that, or try fewer
            cells.
          </Notice>
        )}
        {failure && <Notice tone="error">{withoutDashes(failure)}</Notice>}
      </div>
      <div class="actions">
        <Button primary off={!ready || dear || watch.going} press={() => ready && run(ready)}>
          {busy === 'run' ? 'Starting…' : value?.payableUsd ? `Run for about ${dollars(value.payableUsd)}` : 'Run'}
        </Button>
        <Button off={!ready} press={() => ready && pack(ready)}>
          {busy === 'export' ? 'Packing…' : 'Export for a server'}
        </Button>
      </div>
      {watch.going && (
        <p class="caption">
          <a href={routeHref('progress')}>A study is running</a>, and another would spoil its times.
        </p>
      )}
      {battery && (
        <Notice tone="plain">
          <p role="status">
            <a href={downloadUrl(battery.path)}>Download the battery</a> ({size(battery.bytes)}), or take it from{' '}
            {battery.path}. On a machine with Node, unpack it and run <code>sh run.sh</code>.
          </p>
        </Notice>
      )}
    </Card>
  );
}
