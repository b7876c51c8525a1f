/** The one page. With a report in it, it shows that; without, it is the app that `mayfly ui` serves. */
import { render } from 'preact';
import type { Report } from '../protocol.ts';
import { App } from './app/app.tsx';
import { Frame } from './parts/frame.tsx';
import { REPORT_BESIDE } from './report/links.ts';
import { ReportView } from './report/report.tsx';

const embedded = document.getElementById('report')?.textContent;
const page = embedded ? (
  <Frame>
    <ReportView report={JSON.parse(embedded) as Report} links={REPORT_BESIDE} />
  </Frame>
) : (
  <App />
);
render(page, document.getElementById('root') as HTMLElement);
