/** The views of what is stored: one report, or several runs and studies side by side. */

import type { VNode } from 'preact';
import { counted } from '../../../core/text/wording.ts';
import { warningsOn } from '../../../study/results/wording.ts';
import { Empty, Heading, Notes, Notice } from '../parts/blocks.tsx';
import { Cells } from '../report/cells.tsx';
import type { Links } from '../report/links.ts';
import { ReportView } from '../report/report.tsx';
import { routeHref } from './routes.ts';
import { type CallError, downloadUrl, useCall } from './server.ts';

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

export function OpenedReport({ path }: { readonly path: string }): VNode {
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

export function Comparison({ paths }: { readonly paths: readonly string[] }): VNode {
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
