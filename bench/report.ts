/**
 * `npm run bench:report`: how long report.html takes to make, and its size. A page notes the instant at which it was
 * begun, and the file system that at which it was written, so the command runs as it always does.
 */
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { aligned } from '../src/cli/print/text.ts';
import { largest, median } from '../src/core/math/numbers.ts';
import { size } from '../src/core/text/figures.ts';
import { grouped } from '../src/core/text/wording.ts';
import { REPORT_FILE, reportIn } from '../src/driver/report/page.ts';
import type { RunReport } from '../src/driver/report/run-report.ts';
import { ours, output, verdicts } from './processes.ts';
import { generate, narrow, outOf, poker } from './workloads.ts';

const TARGETS = { milliseconds: 50, bytes: 3e6 };
const REPEATS = 5;

const large = generate('narrow', narrow, 0, 1_000_000);
const classes = generate('classes', { header: 'x,class', line: (row) => `${row},c${row % 1500}` }, 0, 6000);

const JOBS: Readonly<Record<string, readonly string[]>> = {
  'kNN, 150 rows': ['knn', generate('poker', poker, 0, 150)],
  'Regression, 1,000,000 rows': ['linreg', large],
  'k-means, 1,000,000 rows': ['kmeans', large, '-k', '15', '--restarts', '1', '--max-iter', '20'],
  'Bayes, 1,500 classes': ['bayes', classes],
  'kNN in small tasks': [
    'knn',
    generate('poker', poker, 0, 5000),
    '--holdout',
    '0.5',
    '--maps',
    '64',
    '--iterations',
    '50',
  ],
};

function measured(args: readonly string[]): { milliseconds: number; bytes: number; tasks: number } {
  output(ours(...args));
  const path = join(outOf('mayfly'), REPORT_FILE);
  const [{ finishedAt, tasks }, stats] = [reportIn(readFileSync(path, 'utf8')) as RunReport, statSync(path)];
  return { milliseconds: stats.mtimeMs - Date.parse(finishedAt), bytes: stats.size, tasks: tasks.total };
}

const jobs = Object.entries(JOBS).map(([name, args]) => {
  const runs = Array.from({ length: REPEATS }, () => measured(args));
  const times = runs.map(({ milliseconds }) => milliseconds);
  return { ...runs[0], name, milliseconds: median(times), most: largest(times) };
});
const rows = jobs.map(({ name, tasks, milliseconds, most, bytes }) => [
  name,
  grouped(tasks),
  milliseconds.toFixed(0),
  most.toFixed(0),
  size(bytes),
]);
console.log(aligned([['', 'tasks', 'median (ms)', 'most (ms)', 'page'], ...rows]).join('\n'));
const within = verdicts([
  [
    `every median is under ${TARGETS.milliseconds} ms`,
    jobs.every(({ milliseconds }) => milliseconds < TARGETS.milliseconds),
  ],
  ['every page is under 3 MB', jobs.every(({ bytes }) => bytes < TARGETS.bytes)],
]);
process.exitCode = within ? 0 : 1;
