/** What report.html holds. How it looks is for the browser tests. */
import { spawnSync } from 'node:child_process';
import { readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { greatest } from '../../src/core/jobs/views.ts';
import { pageWith, reportIn } from '../../src/driver/report/page.ts';
import { Timeline } from '../../src/driver/report/timeline.ts';
import { aggregate, bayes, kmeans, knn, linreg } from '../../src/index.ts';
import { mayfly, mayflyJson, ROOT } from '../support/command.ts';
import { cells, csv, rowFiles, scratch } from '../support/files.ts';
import { chartOf, cloudsCsv, logsCsv, reportOf } from '../support/reports.ts';

function shell(cwd: string, line: string) {
  const script = `mayfly() { "${process.execPath}" "${join(ROOT, 'dist/cli.js')}" "$@"; }; ${line}`;
  const { status, stderr } = spawnSync('sh', ['-c', script], { cwd, encoding: 'utf8' });
  expect(status, stderr).toBe(0);
}

test.each([
  `knn "it's \\$1.csv" -k 3 --holdout 0.25 --features 'a b,c' --neighbors --seed -4`,
  'pca ./-minus.csv --no-center --ignore class --components 3',
  'predict fitted/model.json ./-minus.csv --probabilities',
  'run chain.yml --folds 2',
])('its command makes the same files again: %s', (line) => {
  const data = cloudsCsv(90, { columns: ['a b', 'b', 'c'] });
  const folder = scratch({
    "it's $1.csv": data,
    '-minus.csv': data,
    'chain.yml': `data: it's $1.csv\nsteps: [{ scale: standard }, knn]\ngrid: { knn.k: [1, 3] }`,
  });
  if (line.startsWith('predict')) shell(folder, 'mayfly bayes ./-minus.csv --out fitted');
  shell(folder, `mayfly ${line} --out first`);
  const { command, file } = reportOf(folder, 'first').rerun;
  if (file) writeFileSync(join(folder, file.name), file.text);
  shell(folder, `${command} --out second`);
  expect(rowFiles(join(folder, 'second'))).toEqual(rowFiles(join(folder, 'first')));
});

test('a run on arrays has a report, and no command', async () => {
  const out = scratch();
  await knn({ features: [[0], [1], [5], [6]], labels: ['a', 'a', 'b', 'b'] }, { k: 1, folds: 2, out });
  const report = reportOf(out);
  expect([report.rerun, report.measures.accuracy]).toEqual([undefined, 1]);
});

test.each([
  ['linreg', linreg, {}],
  ['knn', knn, { task: 'regress' }],
])("%s's residuals are a sample of its predictions, whatever the division of the work", async (_, fit, own) => {
  const folder = scratch({ 'a.csv': cloudsCsv(9000) });
  const samples = [];
  for (const division of [{ workers: 1 }, { maps: 3, reducers: 4 }]) {
    await fit(join(folder, 'a.csv'), { label: 'amount', folds: 3, out: join(folder, 'out'), ...own, ...division });
    const { points } = chartOf(reportOf(folder, 'out'), 'Residuals').series[0];
    samples.push(points.map(([x, y, tip]) => [Number(/[\d,]+/.exec(tip)[0].replaceAll(',', '')), x, y]));
  }
  const predictions = cells(readFileSync(join(folder, 'out/predictions.csv'), 'utf8'));
  expect(samples[0]).toEqual(
    samples[1].map(([row]) => [row, Number(predictions[row][1]), predictions[row][2] - predictions[row][1]]),
  );
  expect([Math.abs(samples[0].length - 2000) < 150, samples[0].at(-1)[0] > 8900]).toEqual([true, true]);
});

test("the scatter's plane keeps the distances between three centres, and its rows keep their clusters", async () => {
  const folder = scratch({ 'a.csv': cloudsCsv(300) });
  const { summary } = await kmeans(join(folder, 'a.csv'), { k: 3, ignore: ['class'], out: join(folder, 'out') });
  const { dots } = chartOf(reportOf(folder, 'out'), 'Clusters');
  expect(dots.map(([row, cluster]) => [row, cluster].map(String))).toEqual(
    cells(readFileSync(join(folder, 'out/predictions.csv'), 'utf8')),
  );
  const drawn = summary.sizes.map((size, cluster) =>
    [2, 3].map((axis) => dots.reduce((total, dot) => total + (dot[1] === cluster ? dot[axis] : 0), 0) / size),
  );
  const apart = (points, i) => Math.hypot(...points[i].map((value, at) => value - points[(i + 1) % 3][at]));
  for (const i of [0, 1, 2]) expect(apart(drawn, i)).toBeCloseTo(apart(summary.centers, i), 6);
});

test('the counts of logs are those of their records, with any number of reducers and with shares', async () => {
  const text = logsCsv(1000);
  const folder = scratch({ 'logs.csv': text });
  await aggregate(join(folder, 'logs.csv'), {
    by: ['site'],
    countBy: ['action'],
    every: '30m',
    timeZone: '+02:00',
    shares: true,
    reducers: 3,
    out: join(folder, 'out'),
  });
  const report = reportOf(folder, 'out');
  const records = cells(text).map(([time, site, action]) => ({
    hour: (new Date(time).getUTCHours() + 2) % 24,
    site,
    action,
  }));
  const hoursOf = (some) =>
    Array.from({ length: 24 }, (_, hour) => some.filter((record) => record.hour === hour).length);
  const groupsBy = (column) => Object.entries(Object.groupBy(records, (record) => record[column]));
  expect(chartOf(report, 'Records by hour of the day').series[0].points.map(([, count]) => count)).toEqual(
    hoursOf(records),
  );
  expect(chartOf(report, 'Records over time').counts.slice(0, 2)).toEqual([
    ['2024-03-01T02', 6],
    ['2024-03-01T03', 6],
  ]);
  expect(
    report.views.filter(({ chart }) => chart.kind === 'bars').map(({ title, chart }) => [title, chart.items.sort()]),
  ).toEqual(
    ['action', 'site'].map((column) => [
      `Records by ${column}`,
      groupsBy(column)
        .map(([value, some]) => [value, some.length])
        .sort(),
    ]),
  );
  const { rows, values } = chartOf(report, 'Categories by hour of the day');
  expect(rows.map((name, i) => [name, values[i]]).sort()).toEqual(
    groupsBy('action')
      .map(([value, some]) => [`action=${value}`, hoursOf(some)])
      .sort(),
  );
});

test('the page stays under 3 MB where the result does not', async () => {
  const rows = Array.from({ length: 3000 }, (_, row) => [row, `${'<'.repeat(200)}${row % 1500}`]);
  const folder = scratch({ 'a.csv': csv([['x', 'class'], ...rows]) });
  await bayes(join(folder, 'a.csv'), { out: join(folder, 'out') });
  const [page, result] = ['report.html', 'result.json'].map((name) => statSync(join(folder, 'out', name)).size);
  expect([page < 3e6, result > 3e6]).toEqual([true, true]);
  expect(reportOf(folder, 'out').views[0]).toMatchObject({
    caption: expect.stringContaining('The 30 largest of 1,500 classes'),
    chart: { values: { length: 30 } },
  });
});

test('of very many attempts the timeline keeps an even sample, and every one of a few failures', () => {
  const timeline = new Timeline();
  timeline.record({ type: 'wave-start', wave: 0, executor: 'lambda' });
  for (let task = 0; task < 100_000; task++) {
    const outcome = task % 10_007 === 5 ? 'crash' : 'done';
    timeline.record({
      type: 'attempt-end',
      wave: 0,
      task,
      worker: 0,
      outcome,
      backup: false,
      seconds: 1,
      at: task + 1,
    });
  }
  const { bars, total, coldStarts } = timeline.attempts();
  const tenths = Object.values(Object.groupBy(bars, ({ task }) => Math.floor(task / 10_000))).map(
    ({ length }) => length,
  );
  expect([total, coldStarts, bars.filter(({ outcome }) => outcome === 'crash').length]).toEqual([
    100_000,
    undefined,
    10,
  ]);
  expect([tenths.length, bars.length <= 2010, Math.max(...tenths) - Math.min(...tenths) <= 2]).toEqual([
    10,
    true,
    true,
  ]);
});

test('the greatest few are those of a stable sort', () => {
  const items = Array.from({ length: 200 }, (_, i) => [i, (i * 37) % 23]);
  expect(greatest(items, ([, weight]) => weight, 20)).toEqual(items.toSorted((a, b) => b[1] - a[1]).slice(0, 20));
});

test("a report.html that is not Mayfly's is left alone", async () => {
  const folder = scratch({ 'a.csv': cloudsCsv(30), 'out/report.html': '<h1>Mine</h1>' });
  for (const _ of [1, 2]) {
    const { outputs, notes } = await mayflyJson(folder, 'bayes a.csv --out out');
    expect([outputs.at(-1), notes.at(-1)]).toEqual(['mayfly-report.html', expect.stringMatching(/is not Mayfly's/)]);
  }
  expect(readFileSync(join(folder, 'out/report.html'), 'utf8')).toBe('<h1>Mine</h1>');
});

test("a plugin's summary may use any name for anything", async () => {
  const summary = `{ importances: { a: 1, b: 3 }, coefficients: [[1]], thresholds: [null], classes: [null], kept: 2, sweep: [], sizes: [], inertiaByRound: [], explainedVarianceRatio: [1], components: [null], columns: ['a'], steps: 4 }`;
  const plugin = `import { defineAlgorithm } from 'mayfly-ml';
import * as z from 'zod';
export default defineAlgorithm({ name: 'odd', description: 'd', params: z.object({}), label: 'nominal', fit: async () => 0, summary: () => (${summary}), predict: (_, { rows }) => rows.map(() => 0) });`;
  const folder = scratch({ 'a.csv': cloudsCsv(30), 'odd.ts': plugin });
  const { status, stderr } = await mayfly(folder, 'odd a.csv --plugin odd.ts --out out --json');
  expect(status, stderr).toBe(0);
  const charts = reportOf(folder, 'out').views.filter(({ chart }) => chart);
  expect(charts.map(({ title }) => title)).toEqual(['Confusion matrix', 'Importances']);
});

test.each([
  ['hour', ['2024-03-01T05', '2024-03-02T07'], ['hour', 1, 2]],
  ['6h', ['2024-03-01T05', '2024-03-02T07'], ['hour', 6, 2]],
  ['90m', ['2024-03-01T05', '2024-03-01T09'], ['day', 1, 1]],
  ['week', ['2024-03-01T05', '2024-03-12T07'], ['week', 1, 2]],
  ['month', ['2024-03-01T05', '2024-04-02T07'], ['month', 1, 2]],
  ['hour', ['2024-01-01T05', '2024-06-02T07'], ['day', 1, 2]],
  ['hour', ['1970-01-01T00', '2024-06-02T07'], ['month', 1, 2]],
])(
  'with --every %s and records at %j, a bar is as wide as a bucket, or wide enough to see',
  async (every, hours, expected) => {
    const folder = scratch({ 'logs.csv': csv([['time'], ...hours.map((hour) => [`${hour}:00:00Z`])]) });
    await aggregate(join(folder, 'logs.csv'), { every, out: join(folder, 'out') });
    const { unit, step, counts } = chartOf(reportOf(folder, 'out'), 'Records over time');
    expect([unit, step, counts.length]).toEqual(expected);
  },
);

test('a command is shown whole or not at all', () => {
  const shown = (length: number) =>
    reportIn(String(pageWith({ formatVersion: 1, rerun: { command: 'x'.repeat(length) } })));
  expect([shown(200_000).rerun.command.length, shown(3_000_000)]).toEqual([200_000, { formatVersion: 1 }]);
});

test("a mayfly-report.html that is not Mayfly's is left alone too", async () => {
  const folder = scratch({ 'a.csv': cloudsCsv(30), 'out/report.html': 'one', 'out/mayfly-report.html': 'two' });
  const { outputs } = await mayflyJson(folder, 'bayes a.csv --out out');
  expect([outputs.at(-1), readFileSync(join(folder, 'out/mayfly-report.html'), 'utf8')]).toEqual([
    'mayfly-mayfly-report.html',
    'two',
  ]);
});
