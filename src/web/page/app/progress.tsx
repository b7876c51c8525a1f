/** The view of the study that is running, or ran last. */
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { duration } from '../../../core/text/figures.ts';
import { counted, grouped } from '../../../core/text/wording.ts';
import { titleOf } from '../../../study/results/labels.ts';
import type { Job } from '../../protocol.ts';
import { Button, Card, Empty, Heading, Notes, Notice } from '../parts/blocks.tsx';
import { type Column, Table } from '../parts/table.tsx';
import { goTo, routeHref } from './routes.ts';
import { call } from './server.ts';
import { useAction, useResumer, type Watch } from './watch.ts';

const HEADLINES: Readonly<Record<Job['state'], string>> = {
  running: 'Running',
  stopping: 'Stopping…',
  finished: 'Finished',
  stopped: 'Stopped',
};

function columnsOf({ plan, cells, current }: Job): Column<number>[] {
  const statusOf = (at: number): string =>
    cells[at].error
      ? 'failed'
      : at === current?.cell
        ? 'running'
        : cells[at].runs === plan.repeats
          ? 'done'
          : 'waiting';
  return [
    { title: 'Cell', kind: 'name', cell: (at) => titleOf(plan.cells[at]) },
    { title: 'Runs', kind: 'number', cell: (at) => `${cells[at].runs} of ${plan.repeats}` },
    {
      title: 'Last run',
      kind: 'number',
      cell: (at) => (cells[at].seconds === undefined ? '' : duration(cells[at].seconds)),
    },
    { title: 'Status', cell: (at) => <span class={`badge ${statusOf(at)}`}>{statusOf(at)}</span> },
    { title: 'Error', kind: 'name', cell: (at) => cells[at].error },
  ];
}

function Current({ job: { plan, current } }: { readonly job: Job }): VNode {
  const wave = current?.wave
    ? `${current.wave}, ${grouped(current.done ?? 0)} of ${counted(current.tasks ?? 0, 'task')}`
    : 'starting';
  return (
    <label class="meter">
      <span>{current ? `${titleOf(plan.cells[current.cell])}: ${wave}` : 'Between runs'}</span>
      <progress max={current?.tasks ?? 1} value={current?.done ?? 0} />
    </label>
  );
}

export function Progress({ watch: { job, going, error, follow } }: { readonly watch: Watch }): VNode {
  const { act, busy, failure } = useAction();
  const { resume, wordsFor } = useResumer({ follow });
  const cancel = (): Promise<void> => act('cancel', async () => follow(await call('cancel', {})));
  const watched = useRef(false);
  useEffect(() => {
    if (watched.current && job?.state === 'finished' && job.report) goTo('report', job.report);
    watched.current = going;
  }, [job, going]);
  if (!job)
    return (
      <>
        <Heading title="Progress" />
        {error && <Notice tone="error">{error}</Notice>}
        {job === null && (
          <Empty>
            Nothing is running. <a href={routeHref('new')}>Start a study</a>.
          </Empty>
        )}
      </>
    );
  const problem = error ?? failure ?? job.error;
  const [ended, runs] = [job.ended, job.plan.runs].map((count) => count + job.plan.earlierRuns);
  return (
    <>
      <Heading title={job.plan.name}>
        Its outputs are in {job.folder}.{going && ' It goes on if this page is closed.'}
      </Heading>
      {problem && <Notice tone="error">{problem}</Notice>}
      <Notes notes={job.notes} />
      <Card title={busy === 'cancel' ? HEADLINES.stopping : HEADLINES[job.state]}>
        <label class="meter">
          <span role="status">
            {grouped(ended)} of {counted(runs, 'run')} <span aria-hidden="true">in {duration(job.seconds, 0)}</span>
          </span>
          <progress max={runs || 1} value={ended} />
        </label>
        {going && <Current job={job} />}
        <div class="actions">
          {job.state !== 'finished' && (
            <Button
              primary={!going}
              off={busy !== undefined}
              press={() => (going ? cancel() : act('resume', () => resume(job.folder)))}
            >
              {going ? 'Cancel' : wordsFor(job.folder)}
            </Button>
          )}
          {job.report && (
            <a class="button" href={routeHref('report', job.report)}>
              Open the report
            </a>
          )}
        </div>
      </Card>
      <Card title="Cells" wide>
        <Table name="Cells" columns={columnsOf(job)} rows={[...job.cells.keys()]} />
      </Card>
    </>
  );
}
