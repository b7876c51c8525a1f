/** Pages in the Chromium on the PATH. A test fails if its page logs an error or a warning, or asks another host for anything. */
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome'];

/** Markup that would show itself if it were ever taken for such. */
export const MARKUP = [
  '<img src=x onerror="window.ran=1">',
  '</script><script>window.ran=1</script>',
  '<!--<b>&amp;$&',
];

export function useBrowser() {
  let browser: Awaited<ReturnType<typeof chromium.launch>>;
  beforeAll(async () => {
    const paths = process.env.PATH.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)));
    const executablePath = paths.find(existsSync);
    if (!executablePath) throw new Error(`None of ${NAMES.join(', ')} is on the PATH.`);
    browser = await chromium.launch({
      executablePath,
      args: ['--disable-background-networking', '--disable-component-update', '--disable-quic'],
    });
  });
  afterAll(() => browser?.close());

  return async function open(url: string, options = {}) {
    const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
    const problems: string[] = [];
    page.setDefaultTimeout(60_000);
    page.on('console', (message) => ['error', 'warning'].includes(message.type()) && problems.push(message.text()));
    page.on('pageerror', (error) => problems.push(String(error)));
    page.on(
      'request',
      (sent) => new URL(sent.url()).host !== new URL(url).host && problems.push(`It asked for ${sent.url()}`),
    );
    onTestFinished(async () => {
      const seen = [...problems];
      await page.close();
      expect(seen).toEqual([]);
    });
    await page.goto(url);
    return { page, problems };
  };
}

/** Waits for every chart, checks what holds for any page, and returns the titles of its cards. */
export async function checkedCards(page, name: string) {
  await page.waitForFunction(() => document.querySelector('h1') && !document.querySelector('.chart:empty'));
  if (process.env.MAYFLY_SHOTS)
    await page.screenshot({ path: join(process.env.MAYFLY_SHOTS, `${name}.png`), fullPage: true });
  const found = await page.evaluate(() => ({
    ran: window.ran,
    injected: document.querySelectorAll('#root :is(img, b, script)').length,
    overflow: document.documentElement.scrollWidth > innerWidth,
    // One option's help lists NaN among the words for a gap.
    nonsense: /\bNaN\b(?!, null)|undefined|\[object|Infinity/.exec(document.querySelector('#root').innerHTML)?.[0],
  }));
  expect(found).toEqual({ ran: undefined, injected: 0, overflow: false, nonsense: undefined });
  return page.locator('.card > h2').allTextContents();
}
