/** `mayfly ui`, as a user goes through it. */
import { readFileSync } from 'node:fs';
import { unzipSync } from 'fflate';
import { expect, test } from 'vitest';
import { checkedCards, MARKUP, useBrowser } from '../support/browser.ts';
import { mayflyJson } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { cloudsCsv } from '../support/reports.ts';
import { startUi } from '../support/ui.ts';

const open = useBrowser();

const NAME = `<img src=x> "it's" $1 #?.csv`;
const DATA = { [`data/${NAME}`]: cloudsCsv(300, { columns: MARKUP, classes: MARKUP }), 'plain.csv': cloudsCsv(150) };

async function app(files = DATA, options = {}) {
  const folder = scratch(files);
  const server = await startUi(folder);
  const { page, problems } = await open(server.url.href, options);
  const button = (name: string | RegExp) => page.getByRole('button', { name, exact: true });
  return { folder, server, page, problems, button, plan: page.getByRole('region', { name: 'Plan', exact: true }) };
}

test('from picking a file to its report, by keyboard alone', async () => {
  const { folder, page, button, plan } = await app();
  async function tabTo(target) {
    await target.waitFor();
    for (let presses = 0; !(await target.evaluate((element) => element === document.activeElement)); presses++) {
      expect(presses, 'presses of Tab').toBeLessThan(120);
      await page.keyboard.press('Tab');
    }
  }
  const press = (target) => tabTo(target).then(() => page.keyboard.press('Enter'));
  await press(button(/^data/));
  await press(button(/^<img/));
  const rows = page.getByRole('table', { name: 'First rows' });
  await rows.waitFor();
  expect(await rows.locator('tbody tr').first().locator('td').allTextContents()).toEqual([
    ...DATA[`data/${NAME}`].split('\n')[1].split(',').slice(0, 4),
    MARKUP[0],
  ]);
  await press(page.getByText('Profile of all rows'));
  await page.getByText(`${MARKUP[1]} (100)`).waitFor();
  await press(button('Add knn'));
  await tabTo(page.getByLabel('k', { exact: true }));
  await page.keyboard.type('7');
  await plan
    .locator('[aria-busy=false]')
    .getByText(/≈\$[\d.]+ if on Lambda/)
    .waitFor();
  await checkedCards(page, 'app-new');
  await press(button('Run'));

  await page
    .getByRole('heading', { name: `knn on data/${NAME}`, exact: true })
    .and(page.locator('h1:has(+ p:has-text("cross-validated"))'))
    .waitFor();
  expect(await checkedCards(page, 'app-report')).toContain('Confusion matrix');
  const { metrics } = await mayflyJson(folder, 'knn data -k 7');
  expect(await page.locator('.tiles dd').first().textContent()).toBe(metrics.accuracy.toFixed(4));
  expect(await page.locator('pre').textContent()).toContain('-k 7');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    press(page.getByRole('link', { name: 'predictions.csv' })),
  ]);
  expect(readFileSync(await download.path(), 'utf8').split('\n')).toHaveLength(302);
});

test('a battery is planned, exported, watched, cancelled, resumed and compared with a past run', async () => {
  const { folder, page, button, plan } = await app(DATA, { colorScheme: 'dark' });
  await mayflyJson(folder, 'forest plain.csv --trees 5 --folds 5 --out earlier');
  for (const name of [/^plain/, 'Add bayes', 'Add pipeline', 'Add the step pca', 'Add the step knn'])
    await button(name).click();
  await page.getByLabel('Components').fill('1, 2');
  await page.getByLabel('Workers').fill('1 2');
  await page.getByLabel('Repeats').fill('2');
  await page.getByLabel('Name', { exact: true }).fill(MARKUP[0]);
  await page.reload();
  await plan.getByText('of 6 cells').waitFor();

  await button('Export for a server').click();
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download the battery' }).click(),
  ]);
  expect(Object.keys(unzipSync(readFileSync(await download.path())))).toEqual(
    expect.arrayContaining(['run.sh', 'data/1/plain.csv']),
  );

  await button('Run').click();
  await page.getByText(/^[1-9] of 12 runs/).waitFor();
  await checkedCards(page, 'app-progress');
  await button('Cancel').click();
  await page.getByRole('heading', { name: 'Stopped' }).waitFor();
  expect(await page.locator(':focus').textContent()).toBe('Resume');
  await checkedCards(page, 'app-stopped');
  await page.getByRole('link', { name: 'Past runs' }).click();
  await button(`Resume ${MARKUP[0]}`).click();
  await page.getByText('A study of 2 methods on plain.csv').waitFor();
  expect(await checkedCards(page, 'app-study')).toContain('Speed-up');
  expect(await page.locator('.tiles dd:not(.remark)').allTextContents()).toEqual([
    '6',
    '12',
    expect.any(String),
    expect.stringMatching(/^≈\$/),
  ]);

  await page.getByRole('link', { name: 'Past runs' }).click();
  for (const name of [MARKUP[0], 'forest on plain.csv']) await page.getByLabel(`Compare ${name}`).check();
  await checkedCards(page, 'app-history');
  await button('Compare 2').click();
  await page.getByText('7 cells from 2 folders').waitFor();
  expect(await checkedCards(page, 'app-compare')).toContain('Accuracy on plain.csv');
  await page.getByRole('link', { name: 'forest' }).click();
  await page.getByRole('heading', { name: 'Importances' }).waitFor();
});

test('a bad file, a bad value and a low cap are explained, and keep it from running', async () => {
  const { page, button, plan } = await app({ ...DATA, 'empty.csv': '' }, { viewport: { width: 390, height: 800 } });
  await button(/^empty/).click();
  await page
    .getByRole('region', { name: 'empty.csv' })
    .getByRole('alert')
    .getByText(/no rows/)
    .waitFor();
  for (const name of ['Remove empty.csv', /^plain/, 'Add knn']) await button(name).click();
  const refusal = async (text: RegExp) => {
    await plan.locator('[aria-busy=false]').getByRole('alert').getByText(text).waitFor();
    expect(await button('Run').isDisabled()).toBe(true);
  };
  await page.getByLabel('k', { exact: true }).fill('3, 0');
  await refusal(/^k must be at least 1, not 0/);
  expect(await page.locator('.faulty h3').textContent()).toBe('knn');
  await checkedCards(page, 'app-errors-phone');
  await page.getByLabel('k', { exact: true }).fill('3');
  await page.getByLabel('Max cost').fill('0.0000001');
  await refusal(/above the max cost/);
});

test('with nothing there, and with no server, each view says so', async () => {
  const { server, page, problems } = await app({});
  await page.getByText('This folder is empty').waitFor();
  await checkedCards(page, 'app-empty');
  for (const [hash, text] of [
    ['progress', 'Nothing is running'],
    ['history', 'Nothing has been run here'],
    ['report?path=gone', 'has no result'],
    ['nowhere', 'no such page'],
  ]) {
    await page.goto(`${server.url.href}#/${hash}`);
    await page.getByText(text).waitFor();
  }
  expect(problems).toEqual([]);
  await server.stop();
  await page.getByRole('link', { name: 'Past runs' }).click();
  await page.getByRole('alert').getByText('The server does not answer').waitFor();
  expect(problems.splice(0)).toEqual([expect.stringMatching(/ERR_CONNECTION_REFUSED/)]);
});
