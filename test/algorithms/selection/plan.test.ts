import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { demoParams } from '../../../src/algorithms/demo-is/params.ts';
import { playRounds } from '../../../src/algorithms/demo-is/rounds.ts';
import { bucketShape, keepLowestRows, tablePasses } from '../../../src/algorithms/lsh-is/buckets.ts';
import { planningFlow } from '../../../src/dataflow/plan.ts';
import { allowanceOf, describeWorkers } from '../../../src/driver/settings/workers.ts';
import { ranked } from '../../../src/ml/rows/datasets.ts';

const PART_ROWS = 5000;

/** A training set of which only the sizes are known, as in a plan. */
function plannedSet(rows, width) {
  const [parts, partBytes] = [Math.ceil(rows / PART_ROWS), 8 * width * PART_ROWS];
  const table = { rows, features: width, parts, bytes: 8 * width * rows, partBytes, partRows: PART_ROWS };
  const dataset = { parts: [], start: 0, end: rows, encoder: { key: '', start: 0, end: 0, crc32: 0 } };
  return { rows, width, reach: 1, seed: 1, ranks: [], dataset, table: { ...table, categories: [] } };
}

const someRows = fc
  .tuple(fc.integer({ min: 3, max: 10 }), fc.integer({ min: 1, max: 1e6 }))
  .map(([power, part]) => Math.ceil(10 ** power * (part / 1e6)) + 9);
const someSet = fc.tuple(someRows, fc.integer({ min: 1, max: 100 })).map(([rows, width]) => plannedSet(rows, width));
const someResources = fc
  .record({
    executor: fc.constantFrom('local', 'lambda'),
    workers: fc.constantFrom(1, 2, 50),
    memory: fc.constantFrom(256, 2048, 8192),
  })
  .map((given) => allowanceOf(describeWorkers(given), {}));

/** Every task fits, and those of the named waves hold more than so many bytes among them. */
function expectFitting(waves, resources, names, leastBytes) {
  expect(Math.max(...waves.map(({ taskBytes }) => taskBytes))).toBeLessThanOrEqual(resources.taskBytes);
  for (const name of names) {
    const held = waves.reduce((total, wave) => total + (wave.name === name ? wave.tasks * wave.taskBytes : 0), 0);
    expect(held).toBeGreaterThan(leastBytes);
  }
}

test('left to itself, DemoIS plans any number of rows in tasks that hold their share twice and still fit', () =>
  fc.assert(
    fc.asyncProperty(someSet, someResources, fc.constantFrom(4, 10, 100, 1000), async (data, resources, subsetSize) => {
      const { flow, recorded } = planningFlow({ resources });
      const played = await playRounds(flow, data, demoParams.parse({ subsetSize, rounds: 10 }), []);
      expect(played).toHaveLength(10);
      const valueBytes = 8 * data.width * data.rows;
      expectFitting(recorded().waves, resources, ['demo-partition', 'demo-select'], 10 * 2 * valueBytes);
    }),
    { numRuns: 2000 },
  ));

test('left to itself, LSH-IS plans any number of rows in tasks that fit, even if each has its own bucket', () =>
  fc.assert(
    fc.asyncProperty(
      someSet,
      someResources,
      fc.integer({ min: 1, max: 40 }),
      fc.constantFrom(1, 1e-9),
      async (data, resources, or, width) => {
        const { flow, recorded } = planningFlow({ resources });
        const hashing = { seed: 1, and: 10, width };
        const common = { ...hashing, columns: data.width, shape: bucketShape(data, hashing), tallyEnds: [] };
        for (const tables of tablePasses(flow, data, common, or))
          await keepLowestRows(flow, data, { ...common, tables });
        const keyBytes = data.rows * or * common.shape.lanes * common.shape.laneBytes;
        expectFitting(recorded().waves, resources, ['lsh-map', 'lsh-reduce'], 2 * keyBytes);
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
  const view = { parts, start: 0, end: 400, wanted: { start: 0, end: 1 }, inside: true };
  const { rows, ranks, dataset } = ranked({ dataset: view }, sizes);
  expect([rows, ranks.map(({ end }) => end), dataset.crowding]).toEqual([80, [60, 70, 80, 80], 3]);
});
