/** The two example pipelines, run as they are written, on what their generators make. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PATTERNS, patternOf } from '../../examples/dns-logs/traffic.ts';
import { mayflyJson, node, ROOT } from '../support/command.ts';
import { cells, scratch } from '../support/files.ts';

async function study(name, ...given) {
  const folder = scratch();
  expect((await node(folder, [join(ROOT, 'examples', name, 'generate.ts'), 'data', ...given])).status).toBe(0);
  const result = await mayflyJson(folder, `run ${join(ROOT, 'examples', name, 'pipeline.yml')} --data data --out out`);
  const summaryOf = (step) => result.summary.steps.find((each) => each.name === step).summary;
  return { result, summaryOf, rows: cells(readFileSync(join(folder, 'out/predictions.csv'), 'utf8')) };
}

test('the documents fall into their four topics', async () => {
  const { result, summaryOf, rows } = await study('documents', '7');
  const { k, topWords } = summaryOf('kmeans');
  expect([k, result.metrics.nmi > 0.9, rows[0][2]]).toEqual([4, true, 'astronomy/1.txt']);
  const planted = 'telescope orbit comet galaxy eclipse planet nebula star moon crater light spectrum'.split(' ');
  expect(topWords[rows[0][1]].filter((word) => planted.includes(word))).toHaveLength(10);
});

test("the DNS logs' planted patterns are found, and the forest ranks their categories above the others", async () => {
  const { summaryOf, rows } = await study('dns-logs', '7', '3');
  const { k, originalColumns, originalCenters } = summaryOf('kmeans');
  const pairs = new Set(
    rows.map(([, cluster, time, site]) => `${patternOf(Number(site.slice(5)), Date.parse(time))} ${cluster}`),
  );
  expect([rows.length, k, pairs.size]).toEqual([7 * 24 * 12, 4, 4]);
  for (const [pattern, cluster] of [...pairs].map((pair) => pair.split(' '))) {
    const heavy = originalColumns.filter(
      (name, at) => name.startsWith('categories=') && originalCenters[cluster][at] > 15,
    );
    expect(heavy).toEqual(PATTERNS[pattern].map((name) => `categories=${name}`).sort());
  }
  const ranked = summaryOf('forest').ranking.filter((name) => name.startsWith('categories='));
  expect([ranked.length, ranked.slice(0, 10).filter((name) => name.includes('Topic'))]).toEqual([150, []]);
});
