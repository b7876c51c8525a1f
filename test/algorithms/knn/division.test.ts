import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { randomKey, uniform } from '../../../src/core/math/random.ts';
import { inlineKnn } from '../../support/inline.ts';
import { points } from '../../support/points.ts';

const features = points('few distinct values', 1200, 3, 1);
const data = { features, labels: features.map((_, row) => row % 3) };
const OPTIONS = { folds: 2, k: 7, scale: 'standard' };

test('however tasks are split, the outputs are the same', async () => {
  const { text, metrics } = await inlineKnn(data, OPTIONS);
  const split = new Set();
  await fc.assert(
    fc.asyncProperty(
      fc.nat(),
      fc.integer({ min: 1, max: 3 }),
      fc.integer({ min: 1, max: 3 }),
      async (seed, maps, reducers) => {
        const failed = new Set();
        const attempt = ({ invocation: { taskId, name } }, run) => {
          const chance = uniform(randomKey(seed, taskId), 0);
          if (chance > 0.6 || failed.has(taskId)) return run();
          failed.add(taskId);
          if (/\d[ab]+$/.test(taskId)) split.add(name);
          return { failure: { cause: chance < 0.3 ? 'memory' : 'time', message: '' } };
        };
        expect(
          await inlineKnn(data, { ...OPTIONS, maps, reducers, iterations: 2, rangeBytes: 2000, attempt }),
        ).toMatchObject({ text, metrics });
      },
    ),
    { numRuns: 8 },
  );
  expect([...split].sort()).toEqual(['knn-map', 'knn-reduce', 'survey']);
});

test.each([
  [33, ['knn-merge']],
  [1100, ['knn-merge', 'knn-merge']],
])('%i partitions go through a tree of merges, to the same outputs', async (maps, merges) => {
  const options = { ...OPTIONS, folds: undefined, holdout: 0.05 };
  const { text, events } = await inlineKnn(data, { ...options, maps, reducers: 3, iterations: maps > 100 ? 1 : 2 });
  expect(events.filter(({ type }) => type === 'wave-start').map(({ name }) => name)).toEqual([
    'survey',
    'knn-map',
    ...merges,
    'knn-reduce',
  ]);
  expect(text).toEqual((await inlineKnn(data, options)).text);
});
