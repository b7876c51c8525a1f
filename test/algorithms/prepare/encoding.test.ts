import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../../support/files.ts';
import { inlineKnn } from '../../support/inline.ts';

/** The Manhattan distance from one query to each training row, in row order. */
async function distances(features, query, options = {}) {
  const data = { features, labels: features.map(() => 'a') };
  const { nearest } = await inlineKnn(data, {
    test: { features: [query] },
    k: features.length,
    metric: 'manhattan',
    ...options,
  });
  return nearest[0].sort((a, b) => a.neighbor - b.neighbor).map(({ distance }) => distance);
}

test('min-max scaling does not clamp test values, and makes a constant column 0', async () => {
  expect(
    await distances(
      [
        [10, 5],
        [20, 5],
      ],
      [40, 99],
    ),
  ).toEqual([3, 2]);
});

test('standard scaling divides by the n − 1 deviation', async () => {
  expect(
    await distances(
      [
        [2, 5],
        [4, 5],
        [6, 5],
      ],
      [8, 99],
      { scale: 'standard' },
    ),
  ).toEqual([3, 2, 1]);
});

test('gaps take the training mean or mode, in training and test rows', async () => {
  expect(await distances([[1], [null], [8], [0]], [10], { scale: 'none' })).toEqual([9, 7, 2, 10]);
  expect(await distances([[1], [8], [0]], [Number.NaN], { scale: 'none' })).toEqual([2, 5, 3]);
  expect(await distances([['x'], ['y'], ['y'], [null]], [null])).toEqual([2, 0, 0, 0]);
});

test('a column with no training value adds nothing to a distance', async () => {
  expect(
    await distances(
      [
        [1, null],
        [3, null],
      ],
      [1, 50],
      { scale: 'none' },
    ),
  ).toEqual([0, 2]);
});

test('categories are one-hot or ordinal, and an unseen one is no category', async () => {
  const rows = [['b'], ['c'], ['a']];
  expect(await distances(rows, ['a'])).toEqual([2, 2, 0]);
  expect(await distances(rows, ['new'])).toEqual([1, 1, 1]);
  expect(await distances(rows, ['a'], { nominal: 'ordinal' })).toEqual([0.5, 1, 0]);
});

test("declared scaling uses the header's ranges and order", async () => {
  const header = '@relation r\n@attribute x real [0, 100]\n@attribute s {low, mid, high}\n@attribute c {a}\n@data\n';
  const folder = scratch({ train: `${header}25,low,a\n50,mid,a\n`, test: `${header}0,high,a\n` });
  const options = { test: join(folder, 'test'), k: 2, scale: 'declared', nominal: 'ordinal', metric: 'manhattan' };
  expect((await inlineKnn(join(folder, 'train'), options)).nearest[0].map(({ distance }) => distance)).toEqual([
    1, 1.25,
  ]);
});

const GAPPY = { features: [[1], [null], [3], [4], [5]], labels: ['a', 'a', null, 'b', 'b'] };

test('dropped and unlabelled rows are counted, and the others keep their numbers', async () => {
  const { rows, nearest, notes } = await inlineKnn(GAPPY, {
    test: { features: [[null], [3.1]] },
    k: 1,
    missing: 'drop',
  });
  expect([rows, nearest[0][0].neighbor]).toEqual([[1], 3]);
  expect(notes).toEqual(
    expect.arrayContaining(['Dropped 1 row with gaps from `data`.', 'Left out 1 row of `data` without a label.']),
  );
  expect((await inlineKnn(GAPPY, { k: 1, folds: 2 })).notes).toContain(
    'Filled 1 gap in `data` with the training mean or mode.',
  );
});

const MEASURED = { features: [...Array(30).keys()].map((x) => [x]), labels: [...Array(30).keys()].map((x) => x + 0.5) };

test.each([
  [GAPPY, { missing: 'error' }, 'Row 1 of `data` has no value in column "c1"'],
  [GAPPY, { scale: 'declared', folds: 2 }, 'declares no range for "c1"'],
  [GAPPY, { folds: 5 }, 'has 4 labelled rows, too few for 5 folds'],
  [GAPPY, { holdout: 0.01 }, 'leaves one side empty'],
  [GAPPY, { holdout: 0.5, folds: 2 }, '--holdout and --folds are different ways'],
  [MEASURED, {}, 'pass --task regress'],
  [
    { features: [[0], [1e-200]], labels: [1, 2] },
    { k: 1, test: { features: [[1]] } },
    'Scaling takes column "c1" beyond',
  ],
])('what cannot be prepared is refused (%#)', async (data, options, message) => {
  await expect(inlineKnn(data, options)).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringContaining(message),
  });
});
