import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { aggregate, kmeans, resume } from '../../src/index.ts';
import { blobs, notes, visitFiles, visits } from '../support/clusters.ts';
import { mayfly, mayflyJson } from '../support/command.ts';
import { contents, csv, scratch } from '../support/files.ts';
import { chartOf, reportOf } from '../support/reports.ts';

const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([path, text]) => [`${folder}/${path}`, text]));
const setUp = (more = {}) =>
  scratch({
    'data.csv': csv([['x', 'y'], ...blobs(60, 2, 3)]),
    ...under('articles', notes(30)),
    ...visitFiles(visits(50), 'logs/'),
    ...more,
  });

test.each([
  [
    'kmeans data.csv -k 2,3 -k 4',
    /^kmeans: 60 rows of 2 features\n.*\n3 .* <- best\n4 .*20 +33.3% +x [\d.]+, y .*Silhouette 0.9.*centers.csv/s,
  ],
  [
    'kmeans ./articles -k 3',
    /^kmeans: 30 documents, with \d+ words kept.*top words\n.*trout.*NMI +1.0000, against 3 labels/s,
  ],
  ['knn articles --metric cosine --no-normalize --num-features 5000', /^knn: 30 documents.*Accuracy +1.0000/s],
  [
    'aggregate logs --by site --count-by action --to 2019-10-27',
    /Files +4 read, and 2 of other days not\n.*by time and site.*aggregated.csv/s,
  ],
  ['aggregate logs --by site --dry-run', /aggregate-map.*aggregate-reduce.*was taken to have/s],
  ['plan kmeans --rows 100000000 --columns 20 -k 2,6,10', /kmeans-round .*all of --max-iter/s],
])('mayfly %s', async (line, text) => {
  expect(await mayfly(setUp(), line)).toMatchObject({ status: 0, stdout: expect.stringMatching(text) });
});

test('k-means says that it set no label aside only where it did not', async () => {
  const folder = setUp();
  expect((await mayfly(folder, 'kmeans data.csv -k 3')).stdout).toMatch(/\nLabel +none; --label NAME/);
  expect((await mayfly(folder, 'kmeans data.csv -k 3 --label y')).stdout).toMatch(/^(?!.*\nLabel ).*\nInertia/s);
});

test.each([
  ['kmeans data.csv -k 3', ['x', 'y']],
  ['run reduced.yml', ['pc1', 'pc2']],
])('the scatter of predict names its axes after %s', async (line, columns) => {
  const folder = setUp({ 'reduced.yml': 'data: data.csv\nsteps: [pca, kmeans: { k: 3 }]' });
  await mayflyJson(folder, `${line} --out fitted`);
  await mayflyJson(folder, 'predict fitted data.csv --out applied');
  expect(chartOf(reportOf(folder, 'applied'), 'Clusters').axes).toEqual(columns);
});

test.each([
  ['kmeans data.csv -k 0', '-k must be at least 1, not 0.'],
  ['kmeans data.csv -k 2,x', '-k must be a whole number, or a list of such, not [2,"x"].'],
  ['aggregate logs --from 01/03/2019', '--from must be a date such as 2019-03-01, not "01/03/2019".'],
  [
    'aggregate logs --from 2020-01-01',
    'logs has no folder for those days, only for 2019-10-26 to 2019-10-28; check --from and --to.',
  ],
])('mayfly %s is refused', async (line, message) => {
  expect(await mayfly(setUp(), line)).toMatchObject({ status: 2, stderr: `mayfly: ${message}\n` });
});

test("a pipeline's stop words are found beside it, and its mistakes have their lines", async () => {
  const folder = setUp({
    'p/stop.txt': 'trout\n',
    'p/good.yml': 'data: ../articles\nsteps:\n  - text: { stop-words: stop.txt }\n  - tfidf\n  - kmeans: { k: 3 }\n',
    'p/bad.yml': 'data: ../logs\nsteps:\n  - aggregate:\n      time: at\n      by: sight\n  - kmeans\n',
  });
  const words = (await mayflyJson(folder, 'run p/good.yml')).summary.steps[2].summary.topWords.flat();
  expect([words.includes('salmon'), words.includes('trout')]).toEqual([true, false]);
  expect((await mayfly(folder, 'run p/bad.yml')).stderr).toMatch(
    /^mayfly: Line 5 of p\/bad.yml: .* has no column "sight"/,
  );
});

test('the library returns clusters with their files, and groups by column', async () => {
  const folder = setUp({ 'one.csv': 'at,n,m\n2019-03-01 10:00:00,1.5,\n2019-03-01 10:30:00,2,\n' });
  const { predictions, model } = await kmeans(join(folder, 'articles'), { k: 3 });
  expect(predictions[0]).toEqual({
    row: 0,
    predicted: model.predict('trout and pike'),
    actual: undefined,
    names: { file: 'fish/0.txt' },
  });
  const { groups } = await aggregate(join(folder, 'one.csv'), { sum: ['n'], mean: ['m'] });
  expect(groups).toEqual([{ time: '2019-03-01T10:00:00Z', count: 2, sum_n: 3.5, mean_m: null }]);
});

test('a run resumes though the logs of other days have grown', async () => {
  const folder = setUp();
  const stop = new AbortController();
  const options = { to: '2019-10-27', store: join(folder, 'store'), runId: 'r', out: join(folder, 'out') };
  const onEvent = ({ type }) => type === 'wave-end' && stop.abort();
  await expect(aggregate(join(folder, 'logs'), { ...options, signal: stop.signal, onEvent })).rejects.toMatchObject({
    runId: 'r',
  });
  writeFileSync(join(folder, 'logs/2019-10-28/new.csv'), 'at\n2019-10-28 01:00:00\n');
  expect((await resume('r', { store: options.store })).tasks.reused).toBeGreaterThan(0);
  expect(Object.keys(contents(options.out))).toEqual(['aggregated.csv', 'report.html', 'result.json']);
});

test('predict takes one file as one document', async () => {
  const folder = setUp({ 'new.txt': 'Trout, pike\nand perch, too.\n' });
  await mayfly(folder, 'kmeans articles -k 3 --out fitted');
  expect((await mayfly(folder, 'predict fitted new.txt')).stdout).toMatch(/^predict: 1 document\n/);
});
