/** The README's commands and the manual's YAML, on small files with the names that they use. */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { writeLogs } from '../../examples/dns-logs/traffic.ts';
import { notes, visitFiles, visits } from '../support/clusters.ts';
import { mayfly, mayflyJson, node, pokerCsv, ROOT } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { blocksOf, mayflyLinesOf, PAGES } from './manual.ts';

function userFolder() {
  const hands = (seed: number, label = 'class') => pokerCsv(300, seed).replace('CLASS', label);
  const folder = scratch({
    ...{ 'data.csv': hands(1), 'train.csv': hands(2), 'test.csv': hands(3), 'new.csv': hands(4) },
    ...{ 'census.csv': hands(5, 'income'), 'census-test.csv': hands(6, 'income') },
    ...{ 'parts/1.csv.gz': gzipSync(hands(7)), 'parts/2.csv.gz': gzipSync(hands(8)), 'build/poker.csv': hands(9) },
    ...Object.fromEntries(Object.entries(notes(30)).map(([path, text]) => [`articles/${path}`, text])),
    ...visitFiles(visits(50), 'logs/'),
    'more.txt': 'the a',
    'reduce.yml': 'steps: [pca, knn]',
    'examples/pipeline.yml': readFileSync(join(ROOT, 'examples/pipeline.yml')),
  });
  writeLogs(join(folder, 'dnslogs'), { days: 1, sites: 4, queries: 10, seed: 1 });
  return folder;
}

test("the README's local commands run, one after another", { timeout: 180_000 }, async () => {
  const folder = userFolder();
  // The web app has tests of its own, and so has AWS.
  const local = mayflyLinesOf('README.md').filter((args) => !/^(ui|deploy)\b|s3:/.test(args.join(' ')));
  expect(local.length).toBeGreaterThan(8);
  for (const args of local) {
    const { status, stderr } = await mayfly(folder, args.join(' '));
    expect(status, `mayfly ${args.join(' ')}: ${stderr}`).toBe(0);
  }
});

test("the README's program runs", async () => {
  const folder = userFolder();
  const library = JSON.stringify(join(ROOT, 'dist/index.js'));
  writeFileSync(join(folder, 'program.mjs'), blocksOf('README.md', 'ts')[0].replace("'mayfly-ml'", library));
  expect(await node(folder, ['program.mjs'])).toMatchObject({ status: 0, stdout: expect.stringMatching(/^0\.\d+ {/) });
});

const FILES = PAGES.flatMap((page) => blocksOf(page, 'yaml').map((text) => [page, text]));

test.each(FILES.filter(([, text]) => /^steps:/m.test(text)))('the pipeline in %s can be planned', async (_, text) => {
  const folder = userFolder();
  writeFileSync(join(folder, 'pipeline.yml'), text);
  expect(await mayflyJson(folder, 'run pipeline.yml --dry-run')).toMatchObject({ algorithm: 'pipeline' });
});

test.each(FILES.filter(([, text]) => /^algorithms:/m.test(text)))('the study in %s can be planned', async (_, text) => {
  const folder = userFolder();
  writeFileSync(join(folder, 'study.yml'), text);
  const { cells } = await mayflyJson(folder, 'study study.yml --dry-run --executor local');
  expect(new Set(cells.map(({ error }) => error))).toEqual(new Set([undefined]));
});
