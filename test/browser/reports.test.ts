/** Each kind of report, opened from its file with no network. */
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { checkedCards, MARKUP, useBrowser } from '../support/browser.ts';
import { mayfly, mayflyJson } from '../support/command.ts';
import { csv, scratch } from '../support/files.ts';
import { cloudsCsv, logsCsv } from '../support/reports.ts';

const open = useBrowser();

const NAME = '<img&src=x>.csv';
const TOPICS = ['comet orbit star planet', 'goal match team coach', 'flour butter oven sugar'];
const EVERY = ['Timeline', 'Tasks', 'Cost', 'Run it again', 'Parameters', 'This run'];

function folderOfData() {
  const documents = Array.from({ length: 30 }, (_, i) => [
    `docs/${i % 3}/${i}.txt`,
    `${TOPICS[i % 3]} ${TOPICS[i % 3].split(' ')[i % 4]}`,
  ]);
  return scratch({
    [NAME]: cloudsCsv(300, { columns: MARKUP, classes: MARKUP }),
    'flat.csv': csv([['x', 'class'], ...Array.from({ length: 12 }, () => [1, 'red'])]),
    'logs.csv': logsCsv(
      500,
      MARKUP.map((text) => text.replaceAll('"', "'")),
    ),
    'chain.yml': `data: ${NAME}\nsteps: [pca, lsh-is, knn]\ngrid: { knn.k: [1, 3] }\nholdout: 0.3`,
    'study.yml': JSON.stringify({
      ...{
        name: MARKUP[1],
        data: { path: NAME, name: MARKUP[0] },
        holdout: 0.3,
        repeats: 2,
        execution: { workers: [1, 2] },
      },
      algorithms: [{ knn: { k: [1, 3] } }, { name: MARKUP[2], steps: ['lsh-is', 'knn'] }, 'linreg'],
    }),
    ...Object.fromEntries(documents),
  });
}

const opened = (folder: string, options = {}) =>
  open(pathToFileURL(join(folder, 'out/report.html')).href, { offline: true, ...options });

test.each([
  ['knn', `knn ${NAME}`, ['Confusion matrix', 'By class', 'Accuracy by fold'], MARKUP[1]],
  [
    'demo-is',
    `demo-is ${NAME} --folds 2`,
    [
      'Accuracy against reduction',
      'Confusion matrix',
      'By class',
      'Accuracy by fold',
      'Rows kept by class',
      'Vote curve',
    ],
    MARKUP[0],
  ],
  ['lsh-is', `lsh-is ${NAME}`, ['Rows kept by class'], MARKUP[2]],
  ['linreg', `linreg ${NAME} --label amount`, ['Residuals', 'Coefficients'], MARKUP[2]],
  ['pca', `pca ${NAME} --ignore class --components 3`, ['Scree plot', 'Loadings'], MARKUP[2]],
  [
    'kmeans',
    `kmeans ${NAME} --ignore class -k 2,3,4`,
    ['Clusters', 'Silhouette by k', 'Cluster sizes'],
    'The chosen k is',
  ],
  ['text', 'kmeans docs -k 3', ['Clusters', 'Silhouette by k', 'Cluster sizes', 'Top words'], 'comet'],
  ['forest', `forest ${NAME} --trees 5 --holdout 0.3`, ['Confusion matrix', 'By class', 'Importances'], MARKUP[2]],
  [
    'aggregate',
    'aggregate logs.csv --by site --count-by action',
    [
      'Records over time',
      'Records by hour of the day',
      'Records by action',
      'Records by site',
      'Categories by hour of the day',
    ],
    MARKUP[2],
  ],
  ['daily', 'aggregate logs.csv --every day', ['Records over time'], 'By day'],
  [
    'pipeline',
    'run chain.yml',
    ['Confusion matrix', 'By class', 'Rows kept by class', 'Scree plot', 'Loadings', 'Grid search'],
    'pca → lsh-is → knn',
  ],
  ['one-class', 'knn flat.csv --folds 2', ['Confusion matrix', 'By class', 'Accuracy by fold'], 'red'],
  [
    'one-point',
    'kmeans flat.csv -k 1 --ignore class',
    ['Clusters', 'Silhouette by k', 'Cluster sizes'],
    'One k was tried',
  ],
])('the report of %s has its charts, and names stay text', async (name, line, cards, text) => {
  const folder = folderOfData();
  await mayflyJson(folder, `${line} --out out`);
  const { page } = await opened(folder);
  expect(await checkedCards(page, name)).toEqual([...cards, ...EVERY]);
  expect(await page.locator('main').textContent()).toContain(text);
  for (const chart of await page.locator('.chart').all())
    expect(
      await chart.locator(':is([aria-label=rect], [aria-label=bar], [aria-label=cell], [aria-label=dot]) > *').count(),
    ).toBeGreaterThan(0);
});

test("the figures on the page are the result's, in either theme and on a phone", async () => {
  const folder = folderOfData();
  await mayflyJson(folder, `bayes ${NAME} --out fitted`);
  const { metrics, tasks } = await mayflyJson(folder, `predict fitted ${NAME} --out out`);
  const { page } = await opened(folder, { colorScheme: 'dark', viewport: { width: 390, height: 800 } });
  await checkedCards(page, 'predict-phone');
  const card = (name: string) => page.getByRole('region', { name, exact: true });
  expect(await page.locator('.tiles dd').first().textContent()).toBe(metrics.accuracy.toFixed(4));
  expect(await card('Confusion matrix').locator('[aria-label=text] text').allTextContents()).toEqual(
    metrics.confusion.flat().filter(Boolean).map(String),
  );
  expect(await card('Timeline').locator('[aria-label=rect]').first().locator('rect').count()).toBe(tasks.total);
  const background = () => page.evaluate(() => Number(/\d+/.exec(getComputedStyle(document.body).backgroundColor)));
  const dark = await background();
  await page.getByRole('button', { name: 'Light theme' }).click();
  await page.getByRole('button', { name: 'Dark theme' }).waitFor();
  expect([dark < 50, (await background()) > 200]).toEqual([true, true]);
});

test("a study's report compares its cells, says which failed, sorts, and leads to each run", async () => {
  const folder = folderOfData();
  expect((await mayfly(folder, 'study study.yml --out out')).status).toBe(1);
  const { page } = await opened(folder);
  expect(await checkedCards(page, 'study')).toEqual([
    ...[
      `Accuracy on ${MARKUP[0]}`,
      `Accuracy against reduction on ${MARKUP[0]}`,
      'Time against “k”',
      'Time against “workers”',
    ],
    ...['Speed-up', 'Cost against time', 'Where the time goes', 'Cells', 'Run it again', 'This study'],
  ]);
  expect([await page.locator('h1').textContent(), await page.getByRole('alert').textContent()]).toEqual([
    MARKUP[1],
    expect.stringMatching(/^linreg on .* failed/),
  ]);
  const table = page.getByRole('table', { name: 'Cells' });
  expect((await table.textContent()).match(/≈\$/g)).toHaveLength(6);
  await table.getByRole('button', { name: 'Total' }).click();
  await table.locator('[aria-sort=ascending]').waitFor();
  const column = (await table.locator('th').allTextContents()).indexOf('Total') + 1;
  const totals = (await table.locator(`td:nth-child(${column})`).allTextContents()).slice(0, 6).map(Number.parseFloat);
  expect(totals).toEqual(totals.filter(Number.isFinite).sort((a, b) => a - b));
  await table.getByRole('link', { name: 'knn' }).first().click();
  await page.getByRole('heading', { name: `knn on ${NAME}` }).waitFor();
  expect(await checkedCards(page, 'study-run')).toContain('Confusion matrix');
});

test('ticks differ on a narrow range, and wide letters stay inside their card', async () => {
  const rows = Array.from({ length: 40 }, (_, i) => [i % 7, i % 5, 1e6 + (i % 7) + (i % 3) / 4]);
  const folder = scratch({ 'a.csv': csv([['W'.repeat(80), '漢'.repeat(80), 'y'], ...rows]) });
  await mayflyJson(folder, 'linreg a.csv --out out');
  const { page } = await opened(folder);
  await checkedCards(page, 'narrow');
  const card = (name: string) => page.getByRole('region', { name, exact: true });
  const ticks = await card('Residuals').locator('[aria-label="x-axis tick label"] text').allTextContents();
  expect([ticks.length > 2, new Set(ticks).size]).toEqual([true, ticks.length]);
  const left = async (part: string) => (await card('Coefficients').locator(part).boundingBox()).x;
  expect(await left('[aria-label="y-axis tick label"]')).toBeGreaterThanOrEqual(await left('.chart'));
});
