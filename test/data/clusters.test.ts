/** Clustering and text on public data sets, against float64 references in NumPy and scikit-learn. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { partitioningOf, scoreRows } from '../../src/algorithms/kmeans/silhouette.ts';
import { rounded } from '../../src/core/math/exact-sum.ts';
import { PointBlock } from '../../src/kernels/cluster-block.ts';
import { meansOf, squared } from '../support/clusters.ts';
import { mayflyJson } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { sum } from '../support/models.ts';
import { DATA } from '../support/public-data.ts';

const run = (line) => mayflyJson(DATA, `${line} --out ${scratch()}`);

test('pen digits reach the reference inertia', async () => {
  const { metrics } = await run('kmeans tables/pendigits.tra --label last -k 10');
  expect([metrics.inertia <= 3.46e7, metrics.nmi > 0.6]).toEqual([true, true]);
});

test('the silhouette of the true pen digits is the reference', () => {
  const table = readFileSync(join(DATA, 'tables/pendigits.tra'), 'utf8')
    .trim()
    .split('\n')
    .map((line) => line.split(',').map(Number));
  const [rows, labels] = [table.map((row) => row.slice(0, -1)), table.map((row) => row.at(-1))];
  const clusters = meansOf(rows, labels, 10).map((mean, digit) => {
    const own = rows.filter((_, i) => labels[i] === digit);
    return { own, size: own.length, mean: Float64Array.from(mean), scatter: sum(own.map((row) => squared(row, mean))) };
  });
  // Rows go to their nearest centres, so each digit's are scored with only its own centre near.
  const totals = clusters.map(({ own }, digit) => {
    const block = new PointBlock({ width: 16, sparse: false, cosine: false }, own.length);
    block.add({ values: Float64Array.from(own.flat()) });
    block.seal(1000);
    const placed = clusters.map((each, i) => ({ ...each, centre: new Float64Array(16).fill(i === digit ? 50 : 1000) }));
    return rounded(scoreRows.map({ block }, [partitioningOf(placed, false)])[0]);
  });
  expect(sum(totals) / rows.length).toBeCloseTo(0.241439547, 9);
});

test('the BBC articles fall into their topics, with real words', async () => {
  const results = [];
  for (const seed of [1, 2, 3, 4, 5]) results.push(await run(`kmeans text/bbc -k 5 --seed ${seed}`));
  const scores = results.map(({ metrics }) => metrics.nmi).sort();
  expect([scores[0] >= 0.67, scores[2] >= 0.7]).toEqual([true, true]);
  expect(results[0].summary.topWords.flat()).toEqual(
    expect.arrayContaining(['film', 'election', 'growth', 'mobile', 'match']),
  );
  expect([results[0].data.rows, results[0].notes.join()]).toEqual([2225, expect.stringContaining('sport/199.txt')]);
});

test.each([
  ['bayes text/bbc --folds 5', 0.96],
  ['knn text/bbc --metric cosine', 0.93],
])('%s classifies them', async (line, accuracy) => {
  expect((await run(line)).metrics.accuracy).toBeGreaterThan(accuracy);
});

test('Spanish sonnets keep their accents and lose their stop words', async () => {
  const words = (await run('kmeans text/disco-es -k 4 --language spanish')).summary.topWords.flat();
  expect([
    words.some((word) => /[áéíóúñ]/.test(word)),
    words.filter((word) => ['que', 'de', 'él'].includes(word)),
  ]).toEqual([true, []]);
});
