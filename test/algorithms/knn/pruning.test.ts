/** Plans measure on a sample how a search prunes. */

import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { convert, plan } from '../../../src/index.ts';
import { NeighborIndex } from '../../../src/kernels/neighbor-index.ts';
import { comparedRows } from '../../../src/ml/neighbors/costs.ts';
import { probeInPlan } from '../../../src/ml/neighbors/pruning.ts';
import { csv, scratch } from '../../support/files.ts';
import { generator, points } from '../../support/points.ts';

const tableOf = (rows, columns) => {
  const names = Array.from({ length: columns }, (_, i) => `x${i}`);
  const cells = points('continuous', rows, columns, 1).map((row, i) => [...row.map((x) => x.toFixed(5)), i % 2]);
  return `${names},class\n${csv(cells)}`;
};
const isMeasured = ({ notes }) => notes.some((note) => note.includes('pruned on a sample'));
const isWorstCase = ({ notes }) => notes.some((note) => note.includes('worst case'));

test.each([3, 8, 12])(
  'a sample of %i columns tells the pairs that 200,000 rows leave, within a factor of 2',
  async (columns) => {
    const [random, space] = [generator(columns), { columns, metric: 'euclidean' }];
    const draw = (rows) => new Float64Array(rows * columns).map(random);
    const sampled = async (rows) =>
      Array.from({ length: rows / 16 }, () => ({ rows: new Float64Array(16), values: draw(16), width: columns }));
    const { pruning } = await probeInPlan({ sampled }, { space, k: 5, trainRows: 2e5, cells: 1 });

    const index = new NeighborIndex(space);
    index.addRows(draw(2e5));
    index.build();
    index.addQueries(draw(300));
    const { filteredPairs, scannedPairs } = index.search({ k: 5 });
    const ratio = comparedRows(2e5, pruning) / ((filteredPairs + scannedPairs) / 300);
    expect(Math.abs(Math.log2(ratio))).toBeLessThan(1);
  },
);

test('five folds on a billion rows of three columns plan under $10 with --like, and as a worst case from a shape', async () => {
  const like = join(scratch({ 'small.csv': tableOf(5000, 3) }), 'small.csv');
  const [measured, blind] = [await plan('knn', { rows: 1e9, like }), await plan('knn', { rows: 1e9, columns: 3 })];
  expect([isMeasured(measured), isWorstCase(measured), isWorstCase(blind)]).toEqual([true, false, true]);
  expect([measured.data.features, measured.waves.some(({ name }) => name === 'knn-home')]).toEqual([3, true]);
  expect(measured.cost.totalUsd).toBeLessThan(10);
  expect(blind.cost.totalUsd).toBeGreaterThan(1000);
});

test('data that nothing prunes is planned with --like as from its shape', async () => {
  const like = join(scratch({ 'small.csv': tableOf(1500, 40) }), 'small.csv');
  const [measured, blind] = [await plan('knn', { rows: 2e7, like }), await plan('knn', { rows: 2e7, columns: 40 })];
  expect(measured.cost.totalUsd / blind.cost.totalUsd).toBeCloseTo(1, 1);
  await expect(plan('knn', { rows: 2e7, like, columns: 40 })).rejects.toThrow('leave out --columns');
  await expect(plan('knn', { rows: 2e7 })).rejects.toThrow('--columns is needed');
});

test('every kind of input gives a plan its sample, and rows that a step has changed give none', async () => {
  const text = tableOf(3000, 3);
  const folder = scratch({ 'a.csv': text, 'b.csv.gz': gzipSync(text), 'parts/1.csv': text, 'parts/2.csv': text });
  const path = (name) => join(folder, name);
  await convert(path('a.csv'), path('a.parquet'));
  await convert(path('a.csv'), path('a.arff'));
  await convert(path('a.csv'), path('set'), { to: 'set' });
  const features = points('continuous', 500, 3, 1);
  const inputs = [
    ...['a.csv', 'b.csv.gz', 'parts', 'a.parquet', 'a.arff', 'set'].map(path),
    { features, labels: features.map((_, i) => i % 2) },
  ];
  const plans = await Promise.all(inputs.map((data) => plan('knn', data)));
  expect(plans.map(isMeasured)).toEqual(inputs.map(() => true));
  expect(isWorstCase(await plan('pipeline', path('a.csv'), { steps: [{ pca: { components: 2 } }, 'knn'] }))).toBe(true);
});
