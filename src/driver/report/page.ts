/** The prebuilt page, with and without a report in it. */
import { readFileSync } from 'node:fs';
import { builtFile } from '../../core/runtime/built-file.ts';

export const REPORT_FILE = 'report.html';
export const REPORT_FORMAT_VERSION = 2;
/** Near the start of every page. */
export const PAGE_MARK = 'content="mayfly-report"';

/** As in web/page/page.html. */
const [OPENING, CLOSING] = ['<script type="application/json" id="report">', '</script>'];
/** With the page's own code, this keeps it under 3 MB. */
const MAX_DATA_BYTES = 2_400_000;
/** Lists are bounded where they are made. Names are the user's, and are cut to the first of these that fits. */
const TEXT_LIMITS = [MAX_DATA_BYTES, 2000, 200, 40];
/** These would no longer run if they were cut, so they are left out. */
const WHOLE = ['rerun', 'command'];

export function emptyPage(): string {
  return readFileSync(builtFile('page.html'), 'utf8');
}

/** Without a `<`, nothing in it can end the element that holds it. */
function embedded(report: object, limit: number): string {
  function shortened(key: string, value: unknown): unknown {
    if (WHOLE.includes(key)) return JSON.stringify(value ?? '').length > limit ? undefined : value;
    return typeof value === 'string' && value.length > limit ? `${value.slice(0, limit)}…` : value;
  }
  return JSON.stringify(report, shortened).replaceAll('<', '\\u003c');
}

export function pageWith(report: object): Uint8Array {
  let data = '';
  for (const limit of TEXT_LIMITS) {
    data = embedded(report, limit);
    if (Buffer.byteLength(data) <= MAX_DATA_BYTES) break;
  }
  return Buffer.from(emptyPage().replace(OPENING, () => OPENING + data));
}

/** Undefined if the page holds none that this Mayfly can read. */
export function reportIn(page: string): unknown {
  const start = page.indexOf(OPENING) + OPENING.length;
  try {
    const report = JSON.parse(page.slice(start, page.indexOf(CLOSING, start)));
    return report.formatVersion <= REPORT_FORMAT_VERSION ? report : undefined;
  } catch {
    return undefined;
  }
}
