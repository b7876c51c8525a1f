/** The web app with a stage, on the emulators. */
import { expect, test } from 'vitest';
import { STAGE } from '../../scripts/local-cloud.ts';
import { checkedCards, useBrowser } from '../support/browser.ts';
import { firstIsCold, useCloud } from '../support/cloud.ts';
import { scratch } from '../support/files.ts';
import { cloudsCsv } from '../support/reports.ts';
import { startUi } from '../support/ui.ts';

const [open, cloud] = [useBrowser(), useCloud()];

test('nothing is billed before its price is on the button, and a cold start shows in the report', async () => {
  cloud.lambda = firstIsCold(100);
  const server = await startUi(scratch({ 'a.csv': cloudsCsv(150) }), '', cloud.variables);
  const { page } = await open(server.url.href);
  const button = (name: string | RegExp) => page.getByRole('button', { name, exact: true });
  for (const name of [/^a.csv/, 'Add bayes']) await button(name).click();
  await page.getByLabel('Stage').fill(STAGE);
  await page.getByLabel('lambda', { exact: true }).check();
  await page.getByLabel('local', { exact: true }).uncheck();
  await page.getByLabel('Repeats').fill('6');
  await button(/^Run for about \$/).click();
  await page.getByText(/^[1-5] of 6 runs/).waitFor();
  await button('Cancel').click();

  await button('Resume').click();
  await button(/^Resume for about \$/).waitFor();
  expect((await server.call('job')).value.state).toBe('stopped');
  await button(/^Resume for about \$/).click();
  await page.getByRole('columnheader', { name: 'Cold run' }).waitFor();
  await checkedCards(page, 'app-lambda');
  await page.getByRole('link', { name: 'bayes', exact: true }).click();
  await page.getByRole('region', { name: 'Timeline' }).getByText('Cold start', { exact: true }).waitFor();
  await checkedCards(page, 'app-lambda-run');
});
