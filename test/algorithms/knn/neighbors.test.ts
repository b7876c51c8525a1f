import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { inlineKnn } from '../../support/inline.ts';
import { points, SHAPES } from '../../support/points.ts';
import { bruteForce, majority, scalerFor } from '../../support/reference.ts';

const execution = fc.record({
  maps: fc.integer({ min: 1, max: 9 }),
  reducers: fc.integer({ min: 1, max: 5 }),
  iterations: fc.integer({ min: 1, max: 4 }),
  workers: fc.integer({ min: 1, max: 3 }),
  rangeBytes: fc.constantFrom(2000, 100_000),
});
const method = fc.record({
  k: fc.integer({ min: 1, max: 8 }),
  metric: fc.constantFrom('euclidean', 'manhattan', 'cosine'),
  scale: fc.constantFrom('none', 'minmax'),
});
const labelsFor = (rows) => rows.map((_, row) => 'abc'[(row * row + (row >> 2)) % 3]);

async function expectReference(train, queries, options) {
  const labels = labelsFor(train);
  const scale = scalerFor(train, options.scale);
  const expected = bruteForce(train.map(scale), queries.map(scale), options.k, options.metric);
  const { nearest, predicted } = await inlineKnn(
    { features: train, labels },
    { ...options, test: { features: queries } },
  );
  expect(nearest).toEqual(expected);
  expect(predicted).toEqual(expected.map((list) => majority(list.map(({ neighbor }) => labels[neighbor]))));
}

function holdsFor(shape, rows, columns, numRuns) {
  const property = fc.property(rows, columns, fc.nat(), method, execution, (count, width, seed, how, where) =>
    expectReference(points(shape, count, width, seed), points(shape, 11, width, seed + 1), { ...how, ...where }),
  );
  return fc.assert(property, { numRuns });
}

test.each(Object.keys(SHAPES))(
  'neighbours and votes equal the reference for any maps, reducers and chunks, on %s',
  (shape) => holdsFor(shape, fc.integer({ min: 8, max: 600 }), fc.integer({ min: 2, max: 12 }), 8),
);

test('and on one column', () => holdsFor('few distinct values', fc.integer({ min: 8, max: 400 }), fc.constant(1), 10));

test('and on 1,000 columns', () => holdsFor('continuous', fc.integer({ min: 8, max: 30 }), fc.constant(1000), 3));

test('and where every partition is smaller than k', async () => {
  const [train, queries] = [points('few distinct values', 12, 3, 1), points('few distinct values', 5, 3, 2)];
  for (const maps of [4, 12, 50]) await expectReference(train, queries, { k: 12, scale: 'minmax', maps, reducers: 9 });
});

test('lists [1, 9] and [2, 3] merge to [1, 2], and a neighbour at distance 0 counts', async () => {
  const train = { features: [[1], [9], [2], [3]], labels: ['a', 'b', 'c', 'd'] };
  const { nearest } = await inlineKnn(train, { test: { features: [[0], [9]] }, k: 2, maps: 2, scale: 'none' });
  expect(nearest.map((list) => list.map(({ distance }) => distance))).toEqual([
    [1, 2],
    [0, 6],
  ]);
});

test.each(['none', 'minmax', 'standard'])(
  'adding 1e6 to integer data changes no neighbour under --scale %s',
  async (scale) => {
    const features = points('few distinct values', 301, 5, 1);
    const run = (shift) =>
      inlineKnn({ features: features.map((row) => row.map((x) => x + shift)), labels: labelsFor(features) }, { scale });
    expect((await run(1e6)).text).toEqual((await run(0)).text);
  },
);

test('cross-validation gives the same bytes and metrics however it is run', async () => {
  const features = points('continuous', 150, 3, 1).map((row, i) => [
    row[0],
    i % 7 ? Math.round(row[1]) : null,
    'uvw'[i % 3],
  ]);
  for (const task of ['classify', 'regress']) {
    const data = { features, labels: features.map((_, row) => (row % 4) / 10) };
    const options = { task, folds: 3, scale: 'standard', weights: 'distance' };
    const { text, metrics } = await inlineKnn(data, options);
    await fc.assert(
      fc.property(execution, fc.integer({ min: 100, max: 900 }), async (where, rangeBytes) => {
        const other = await inlineKnn(data, { ...options, ...where, rangeBytes });
        expect([other.text, other.metrics]).toEqual([text, metrics]);
      }),
      { numRuns: 6 },
    );
  }
});
