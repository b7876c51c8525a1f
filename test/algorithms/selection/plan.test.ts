import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { demoParams } from '../../../src/algorithms/demo-is/params.ts';
import { planRound } from '../../../src/algorithms/demo-is/plan.ts';
import { lshParams } from '../../../src/algorithms/lsh-is/index.ts';
import { planLsh } from '../../../src/algorithms/lsh-is/plan.ts';
import { allowanceOf, describeWorkers } from '../../../src/driver/settings/workers.ts';
import { plan } from '../../../src/index.ts';
import { populationOf } from '../../../src/ml/rows/datasets.ts';

const someRows = fc
  .tuple(fc.integer({ min: 3, max: 10 }), fc.integer({ min: 1, max: 1e6 }))
  .map(([power, part]) => Math.ceil(10 ** power * (part / 1e6)) + 9);
const someSizes = fc
  .tuple(someRows, fc.integer({ min: 1, max: 100 }), fc.constantFrom(0, 3, 10))
  .map(([rows, width, folds]) => ({
    rows: [...Array(folds).fill(Math.ceil(rows - rows / folds)), rows],
    width,
    reach: 1,
    readingBytes: 1e7,
  }));
const someResources = fc
  .record({
    executor: fc.constantFrom('local', 'lambda'),
    workers: fc.constantFrom(1, 2, 50),
    memory: fc.constantFrom(256, 2048, 8192),
  })
  .map((given) => allowanceOf(describeWorkers(given), {}));

test('left to itself, DemoIS plans any number of rows in tasks that hold their share twice and still fit', () =>
  fc.assert(
    fc.property(someSizes, someResources, fc.constantFrom(4, 10, 100, 1000), (sizes, resources, subsetSize) => {
      const { dealers, selectors, deal, select, batches } = planRound(
        sizes,
        demoParams.parse({ subsetSize }),
        resources,
      );
      const valueBytes = 8 * sizes.width * sizes.rows.at(-1);
      expect(Math.max(deal.bytes, select.bytes)).toBeLessThanOrEqual(resources.taskBytes);
      expect(Math.min(deal.bytes * dealers, select.bytes * selectors)).toBeGreaterThan(2 * valueBytes);
      expect(batches.flatMap(({ start, end }) => Array.from({ length: end - start }, (_, i) => start + i))).toEqual([
        ...Array(10).keys(),
      ]);
    }),
    { numRuns: 2000 },
  ));

test('left to itself, LSH-IS plans any number of rows in tasks that fit, even if each has its own bucket', () =>
  fc.assert(
    fc.property(
      someSizes,
      someResources,
      fc.integer({ min: 1, max: 40 }),
      fc.constantFrom(1, 1e-9),
      (sizes, resources, or, width) => {
        const { maps, reducers, passes, shape, map, reduce } = planLsh(
          sizes,
          lshParams.parse({ or, width }),
          resources,
        );
        const keyBytes = (sizes.rows.at(-1) * or * shape.lanes * shape.laneBytes) / passes.length;
        expect(Math.max(map.bytes, reduce.bytes)).toBeLessThanOrEqual(resources.taskBytes);
        expect(Math.min(map.bytes * maps, reduce.bytes * reducers)).toBeGreaterThan(2 * keyBytes);
      },
    ),
    { numRuns: 1000 },
  ));

test('a selection that is clumped in one partition says so, for kNN to plan by', () => {
  const parts = [0, 100, 200, 300].map((start) => ({ start, end: start + 100 }));
  const sizes = [
    [60, 40],
    [10, 90],
    [10, 90],
    [0, 100],
  ].map((own) => Int32Array.from(own));
  const { rows, ranks, dataset } = populationOf(
    { parts, start: 0, end: 400, wanted: { start: 0, end: 1 }, inside: true },
    sizes,
  );
  expect([rows, ranks.map(({ end }) => end), dataset.crowding]).toEqual([80, [60, 70, 80, 80], 3]);
});

test("a plan warns when the references of its shuffles would outgrow the driver's memory", async () => {
  const warns = async (rows) =>
    (await plan('demo-is', { rows, columns: 28 })).notes.some((note) => note.includes('the driver needs'));
  expect([await warns(1e8), await warns(5e9)]).toEqual([false, true]);
});
