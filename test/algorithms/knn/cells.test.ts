import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomKey, uniform } from '../../../src/core/math/random.ts';
import { cutCells, placeInCells } from '../../../src/ml/neighbors/cells.ts';
import { inlineKnn, inlineSelection } from '../../support/inline.ts';
import { generator, points, SHAPES } from '../../support/points.ts';

const labelled = (features) => ({ features, labels: features.map((_, row) => 'abc'[(row * row + (row >> 2)) % 3]) });
const wavesOf = ({ events }) => events.filter(({ type }) => type === 'wave-start');
const tasksOf = (done, wave) => wavesOf(done).find(({ name }) => name === wave)?.tasks;

const method = fc.record({
  k: fc.constantFrom(1, 3, 8, 25),
  metric: fc.constantFrom('euclidean', 'manhattan', 'cosine'),
  scale: fc.constantFrom('none', 'minmax', 'standard'),
});
const division = fc.record({
  maps: fc.constantFrom(1, 2, 3, 7, 18),
  reducers: fc.constantFrom(undefined, 3),
  iterations: fc.constantFrom(undefined, undefined, 3),
  rangeBytes: fc.constantFrom(2000, 100_000),
});

async function expectSameBytes(data, options, where) {
  const byRows = await inlineKnn(data, { ...options, partition: 'rows' });
  const bySpace = await inlineKnn(data, { ...options, ...where, partition: 'space' });
  expect([byRows.summary.partition, bySpace.summary.partition]).toEqual(['rows', 'space']);
  expect([bySpace.text, bySpace.metrics]).toEqual([byRows.text, byRows.metrics]);
  return bySpace;
}

test.each(Object.keys(SHAPES))('cells give the bytes that rows do, with queries far outside the data, on %s', (shape) =>
  fc.assert(
    fc.asyncProperty(
      fc.oneof(fc.integer({ min: 25, max: 40 }), fc.integer({ min: 200, max: 500 })),
      fc.constantFrom(1, 2, 3, 6, 14),
      fc.nat(),
      method,
      division,
      async (rows, columns, seed, how, where) => {
        const near = points(shape, 30, columns, seed + 1);
        const size = Math.max(...near.flat().map(Math.abs));
        const far = near.slice(0, 4).map((row, i) => row.map((x) => [100 * x + 3 * size, -1e4 * size - x, 0, -x][i]));
        const test = { features: [...near, ...far] };
        await expectSameBytes(labelled(points(shape, rows, columns, seed)), { ...how, test }, where);
      },
    ),
    { numRuns: 5 },
  ),
);

test.each([
  ['share one shuffle', (row) => row, { metric: 'euclidean' }, 1],
  ['that fill gaps each have their own', (row, i) => (i % 9 ? row : [null, ...row.slice(1)]), {}, 3],
  ['that know other categories each have their own', (row, i) => [...row, i < 2 ? `rare${i}` : 'uv'[i % 2]], {}, 3],
  ['whose cosines differ by their scaling each have their own', (row) => row, { metric: 'cosine' }, 3],
])('folds %s', async (_, change, options, shuffles) => {
  // The two rare categories are of one class, so they fall in different folds.
  const features = points('continuous', 240, 3, 1).map(change);
  const data = { features, labels: features.map((_, row) => (row < 2 ? 'c' : 'ab'[row % 2])) };
  const done = await expectSameBytes(data, { ...options, folds: 3, scale: 'standard' }, { maps: 5 });
  expect([tasksOf(done, 'knn-partition'), tasksOf(done, 'knn-home')]).toEqual([shuffles, 15]);
});

test('however the tasks of cells are split, the outputs are the same', async () => {
  const [data, split] = [labelled(points('few distinct values', 600, 5, 1)), new Set()];
  await fc.assert(
    fc.asyncProperty(fc.nat(), fc.constantFrom(0.03, 0.5), async (seed, holdout) => {
      const failed = new Set();
      const attempt = ({ invocation: { taskId, name } }, run) => {
        const chance = uniform(randomKey(seed, taskId), 0);
        if (chance > 0.6 || failed.has(taskId) || name === 'knn-cells') return run();
        failed.add(taskId);
        if (/\d[ab]+$/.test(taskId)) split.add(name);
        return { failure: { cause: chance < 0.3 ? 'memory' : 'time', message: '' } };
      };
      await expectSameBytes(data, { holdout, k: 7 }, { maps: 4, rangeBytes: 2000, attempt });
    }),
    { numRuns: 8 },
  );
  expect([...split]).toEqual(expect.arrayContaining(['knn-partition', 'knn-home', 'knn-visit', 'knn-reduce']));
});

test('many cells exchange their blocks, to the same outputs', async () => {
  const done = await expectSameBytes(labelled(points('continuous', 600, 2, 1)), { holdout: 0.5 }, { maps: 160 });
  expect(tasksOf(done, 'exchange')).toBeGreaterThan(0);
});

test('a selection is made and tested alike by space', async () => {
  const [data, options] = [labelled(points('few distinct values', 300, 4, 1)), { folds: 2, rounds: 3, subsetSize: 40 }];
  const byRows = await inlineSelection('demo-is', data, options);
  const bySpace = await inlineSelection('demo-is', data, { ...options, partition: 'space', maps: 3 });
  expect([bySpace.text, bySpace.metrics, tasksOf(bySpace, 'knn-map')]).toEqual([
    byRows.text,
    byRows.metrics,
    undefined,
  ]);
});

test.each([
  ['continuous', 3, 'space'],
  ['continuous', 40, 'rows'],
])('auto divides %s rows of %i columns by %s', async (shape, columns, partition) => {
  const done = await inlineKnn(labelled(points(shape, 8000, columns, 1)), { holdout: 0.5, maps: 16, neighbors: false });
  expect([done.summary.partition, tasksOf(done, 'knn-cells')]).toEqual([partition, 1]);
  expect(done.summary.visits ?? 0).toBeLessThan(4000);
});

test('among equal rows, a query visits no cell that could only tie', async () => {
  const options = { test: { features: points('all equal', 20, 2, 1) }, partition: 'space', maps: 8, scale: 'none' };
  expect((await inlineKnn(labelled(points('all equal', 400, 2, 1)), options)).summary.visits).toBe(0);
});

const SKEWED = {
  ...SHAPES,
  'a heavy tail': (random) => random() ** -4,
  'nine rows in ten equal': (random, row) => (row % 10 ? 0 : random()),
  'sorted rows': (_, row, column) => Math.floor(row / 10 ** column),
};

test.each(Object.keys(SKEWED))('cells cut from a sample are balanced on all the rows, on %s', (shape) => {
  const [random, width, rows] = [generator(1), 4, 40_000];
  const values = new Float64Array(rows * width).map((_, i) => SKEWED[shape](random, Math.floor(i / width), i % width));
  const all = { rows: new Float64Array(rows).map((_, row) => row), values, width };
  const drawn = all.rows.filter(() => random() < 0.2);
  const sample = {
    rows: drawn,
    width,
    values: Float64Array.from([...drawn].flatMap((row) => [...values.subarray(row * width, (row + 1) * width)])),
  };
  for (const count of [2, 7, 32]) {
    const [cells, sizes] = [new Int32Array(rows), new Int32Array(count)];
    placeInCells(cutCells(sample, count), all, true, cells);
    for (const cell of cells) sizes[cell]++;
    expect(Math.max(...sizes) / (rows / count)).toBeLessThan(1.5);
  }
});
