import type { VNode } from 'preact';
import type { Report } from '../../protocol.ts';
import type { Links } from './links.ts';
import { RunView } from './run.tsx';
import { StudyView } from './study.tsx';

export function ReportView({ report, links }: { readonly report: Report; readonly links: Links }): VNode {
  return report.kind === 'study' ? (
    <StudyView report={report} links={links} />
  ) : (
    <RunView report={report} links={links} />
  );
}
