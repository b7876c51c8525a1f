/** The view of past runs and studies. */
import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { duration } from '../../../core/text/figures.ts';
import { MEASURES } from '../../../ml/evaluate/measures.ts';
import { costText, ESTIMATE_MARK, measureText } from '../../../study/results/wording.ts';
import type { PastRun } from '../../protocol.ts';
import { Button, Card, Empty, Heading, Notice } from '../parts/blocks.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { dated } from '../parts/words.ts';
import { goTo, routeHref } from './routes.ts';
import { useCall } from './server.ts';
import { useAction, useResumer, type Watch } from './watch.ts';

const COLUMNS: Column<PastRun>[] = [
  {
    title: 'Name',
    kind: 'name',
    order: ({ name }) => name,
    cell: ({ name, path, detail, status }) => (
      <>
        {status === 'killed' ? name : <a href={routeHref('report', path)}>{name}</a>}
        <small>{detail}</small>
      </>
    ),
  },
  { title: 'Finished', cell: ({ finishedAt }) => dated(finishedAt), order: ({ finishedAt }) => finishedAt },
  {
    title: 'Quality',
    kind: 'number',
    order: ({ quality }) => quality?.value,
    cell: ({ quality }) =>
      quality && (
        <>
          {measureText(quality.measure, quality.value)}
          <small>{MEASURES[quality.measure].title}</small>
        </>
      ),
  },
  {
    title: 'Time',
    kind: 'number',
    order: ({ seconds }) => seconds,
    cell: ({ seconds }) => (seconds === undefined ? undefined : duration(seconds)),
  },
  {
    title: 'Cost',
    kind: 'number',
    order: ({ cost }) => cost?.usd,
    cell: ({ cost }) =>
      cost && (
        <>
          {costText(cost)}
          <small>{cost.payable ? 'billed' : 'if on Lambda'}</small>
        </>
      ),
  },
  {
    title: 'Status',
    order: ({ status }) => status,
    cell: ({ status }) => <span class={`badge ${status}`}>{status}</span>,
  },
];

export function History({ watch }: { readonly watch: Watch }): VNode {
  const { value, error } = useCall('history', {});
  const [picked, pick] = useState<readonly string[]>([]);
  const { act, busy, failure } = useAction();
  const toggle = (path: string): void =>
    pick(picked.includes(path) ? picked.filter((each) => each !== path) : [...picked, path]);
  const { resume, wordsFor } = useResumer(watch);
  const columns: Column<PastRun>[] = [
    {
      title: <span class="hidden">Compare</span>,
      cell: ({ path, name, status }) =>
        status === 'killed' ? undefined : (
          <input
            type="checkbox"
            aria-label={`Compare ${name}`}
            checked={picked.includes(path)}
            onChange={() => toggle(path)}
          />
        ),
    },
    ...COLUMNS,
    {
      title: <span class="hidden">Actions</span>,
      cell: ({ path, name, resumable }) =>
        resumable ? (
          <Button
            label={`${wordsFor(path)} ${name}`}
            off={watch.going || busy !== undefined}
            press={() => act(path, async () => (await resume(path)) && goTo('progress'))}
          >
            {wordsFor(path)}
          </Button>
        ) : undefined,
    },
  ];
  return (
    <>
      <Heading title="Past runs">Runs and studies below this folder, from here and from the command line.</Heading>
      {(error || failure) && <Notice tone="error">{error?.message ?? failure}</Notice>}
      {value?.length === 0 && (
        <Empty>
          Nothing has been run here yet. <a href={routeHref('new')}>Start a study</a>.
        </Empty>
      )}
      {value && value.length > 0 && (
        <Card
          wide
          title="The latest first"
          caption={`Tick two or more to compare them. ${ESTIMATE_MARK} marks an estimate.`}
        >
          <Table name="Past runs" columns={columns} rows={value} />
          <div class="actions">
            <Button primary off={picked.length < 2} press={() => goTo('compare', ...picked)}>
              Compare{picked.length > 1 && ` ${picked.length}`}
            </Button>
          </div>
        </Card>
      )}
    </>
  );
}
