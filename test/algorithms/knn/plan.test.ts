import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { planKnn } from '../../../src/ml/neighbors/plan.ts';

const MB = 2 ** 20;
const shapeOf = (train, tests, columns, k = 5) => ({
  splits: 1,
  train: { rows: train, span: train, skew: 1 },
  test: { rows: tests, span: tests, skew: 1 },
  space: { columns, metric: 'euclidean' },
  listLength: k,
  writesNeighbors: false,
  readingBytes: 2 * MB,
});
const resources = (megabytes, more = {}) => ({
  workers: 1,
  taskBytes: megabytes * MB,
  minTaskSeconds: 0.02,
  maxTaskSeconds: 60,
  fetchedPerSecond: 2e9,
  ...more,
});

test('every task of any plan fits its memory', async () => {
  const rows = fc.integer({ min: 100, max: 2e8 });
  const sizes = fc.tuple(rows, rows, fc.integer({ min: 1, max: 2000 }), fc.integer({ min: 1, max: 100 }));
  await fc.assert(
    fc.property(
      sizes,
      fc.integer({ min: 16, max: 10_240 }),
      fc.integer({ min: 1, max: 500 }),
      (size, megabytes, workers) => {
        const plan = planKnn(shapeOf(...size), resources(megabytes, { workers }), undefined);
        expect(Math.max(plan.mapBytes, plan.reduceBytes)).toBeLessThanOrEqual(megabytes * MB + 1);
        expect(plan.mapBytes).toBeLessThan(2 ** 31);
      },
    ),
  );
});

test('one worker gets as few test chunks as fit', () => {
  const shape = shapeOf(10_000, 1_000_000, 10);
  const { partitions, chunks } = planKnn(shape, resources(64), undefined);
  expect(partitions).toBe(1);
  expect(chunks).toBeGreaterThan(1);
  expect(() => planKnn(shape, resources(64, { maps: 1 }), chunks - 1)).toThrow('raise --maps or --iterations');
  expect(planKnn(shape, resources(2048), undefined).chunks).toBe(1);
});

test('parallelism comes from test chunks while one partition fits, except on wide data', () => {
  expect(planKnn(shapeOf(820_008, 205_002, 10), resources(2048, { workers: 8 }), undefined)).toMatchObject({
    partitions: 1,
    chunks: 32,
  });
  expect(planKnn(shapeOf(50_000, 10_000, 631), resources(2048, { workers: 8 }), undefined).partitions).toBe(8);
});

test('a choice that cannot fit is refused with the arithmetic', () => {
  expect(() => planKnn(shapeOf(5e6, 10, 18), resources(128, { maps: 2 }), undefined)).toThrow(
    /^Searching 2,500,000 training rows of 18 columns .* needs \d+ MB, and a task has room for 128 MB; raise --maps/,
  );
  expect(() => planKnn(shapeOf(100, 5e6, 2), resources(128, { reducers: 1 }), undefined)).toThrow('raise --reducers');
});

test('training rows that are clumped in their table get ranges that fit where they are densest', () => {
  const partitions = (train) => planKnn({ ...shapeOf(1, 10, 10), train }, resources(32), undefined).partitions;
  const clumped = partitions({ rows: 4e5, span: 2e6, skew: 5 });
  expect(clumped).toBe(partitions({ rows: 2e6, span: 2e6, skew: 1 }));
  expect(clumped).toBeGreaterThan(partitions({ rows: 4e5, span: 2e6, skew: 1 }));
});
