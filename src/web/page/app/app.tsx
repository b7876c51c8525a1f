/** The web app: its navigation, the view that the address names, and the views of stored reports. */

import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import { counted } from '../../../core/text/wording.ts';
import { warningsOn } from '../../../study/results/wording.ts';
import { Empty, Heading, Notes, Notice } from '../parts/blocks.tsx';
import { Frame, recall, remember } from '../parts/frame.tsx';
import { Cells } from '../report/cells.tsx';
import type { Links } from '../report/links.ts';
import { ReportView } from '../report/report.tsx';
import { BLANK, type Draft } from './draft.ts';
import { History } from './history.tsx';
import { NewStudy } from './new-study.tsx';
import { Progress } from './progress.tsx';
import { routeHref, useRoute, type View } from './routes.ts';
import { type CallError, downloadUrl, useCall } from './server.ts';
import { useWatch } from './watch.ts';

const linksIn = (folder: string): Links => ({
  file: (name) => downloadUrl(`${folder}/${name}`),
  run: (inner) => routeHref('report', `${folder}/${inner}`),
});

function Awaited({ error }: { readonly error: CallError | undefined }): VNode {
  if (!error) return <Empty>Opening…</Empty>;
  return (
    <>
      <Heading title="This cannot be opened" />
      <Notice tone="error">{error.message}</Notice>
      <a href={routeHref('history')}>See the past runs</a>
    </>
  );
}

function OpenedReport({ path }: { readonly path: string }): VNode {
  const { value, error } = useCall('report', { path });
  const study = /^(.+)\/cells\/[^/]+$/.exec(path)?.[1];
  if (!value) return <Awaited error={error} />;
  return (
    <>
      {study && (
        <a class="back" href={routeHref('report', study)}>
          ← The study that this run is part of
        </a>
      )}
      <ReportView report={value} links={linksIn(path)} />
    </>
  );
}

function Comparison({ paths }: { readonly paths: readonly string[] }): VNode {
  const { value, error } = useCall('compare', { paths });
  if (!value) return <Awaited error={error} />;
  return (
    <>
      <Heading title="Comparison">
        {counted(value.length, 'cell')} from {counted(paths.length, 'folder')}. Times compare only if they were taken on
        one machine, under a like load.
      </Heading>
      <Notes notes={warningsOn(value)} />
      <Cells cells={value} links={linksIn('.')} />
    </>
  );
}

const TABS: readonly (readonly [View, string])[] = [
  ['new', 'New study'],
  ['progress', 'Progress'],
  ['history', 'Past runs'],
];

export function App(): VNode {
  const { view, paths } = useRoute();
  const { value: setup, error } = useCall('setup', {});
  const [draft, setDraft] = useState(() => recall<Draft>('sessionStorage', 'draft') ?? BLANK);
  const watch = useWatch();
  // A plain effect waits for the next frame, and a reload before it would lose the last change.
  useLayoutEffect(() => remember('sessionStorage', 'draft', draft), [draft]);

  function shown(): VNode | undefined {
    if (error) return <Notice tone="error">{error.message}</Notice>;
    if (view === 'new')
      return (
        setup && (
          <NewStudy {...{ setup, draft, watch }} edit={(changes) => setDraft((last) => ({ ...last, ...changes }))} />
        )
      );
    if (view === 'progress') return <Progress watch={watch} />;
    if (view === 'history') return <History key={watch.going} watch={watch} />;
    if (view === 'report' && paths.length === 1) return <OpenedReport path={paths[0]} />;
    if (view === 'compare' && paths.length > 0) return <Comparison paths={paths} />;
    return (
      <>
        <Heading title="There is no such page" />
        <Empty>
          <a href={routeHref('new')}>Start a study</a>
        </Empty>
      </>
    );
  }
  const nav = (
    <nav aria-label="Views">
      {TABS.map(([own, title]) => (
        <a key={own} href={routeHref(own)} aria-current={own === view ? 'page' : undefined}>
          {title}
          {own === 'progress' && watch.going && <span class="pulse" role="img" aria-label="running" />}
        </a>
      ))}
    </nav>
  );
  return (
    <Frame nav={nav} place={routeHref(view as View, ...paths)}>
      {shown()}
    </Frame>
  );
}
