import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { forestReference } from '../support/forest.ts';
import { apart, fileOf, inlineFit, mixedCsv, sum } from '../support/models.ts';
import { generator, points, SHAPES } from '../support/points.ts';

const forestIn = ({ opened }) => opened.steps[0].model;

function grid(rows, width, seed, classes) {
  const random = generator(seed);
  const features = Array.from({ length: rows }, () =>
    Array.from({ length: width }, () => Math.floor(12 * random()) ** 2),
  );
  const labels = features.map(([a, b]) => a + b / 2 + 60 * random());
  return { features, labels: classes ? labels.map((value) => Math.min(classes - 1, Math.floor(value / 60))) : labels };
}

test.each([
  [3, { impurity: 'gini' }],
  [3, { impurity: 'entropy', minLeaf: 5 }],
  [0, { task: 'regress', minLeaf: 3 }],
])('with %i classes and %o, predictions and importances are those of plain recursion', async (classes, own) => {
  let compared = 0;
  for (let seed = 1; compared < 4; seed++) {
    const [data, test] = [
      grid(250, 6, seed, classes),
      { features: points('continuous', 50, 6, seed).map((row) => row.map((x) => 7 * x + 60)) },
    ];
    const options = { ...own, trees: 3, maxDepth: 3, seed };
    const expected = forestReference(data.features, data.labels, { ...options, classes });
    if (expected.nearTies > 0) continue;
    compared++;
    const found = await inlineFit('forest', data, { ...options, test, probabilities: classes > 0 });
    expect(apart(found.probabilities ?? found.predicted.map(Number), test.features.map(expected.apply))).toBeLessThan(
      1e-12,
    );
    expect(
      apart(
        [1, 2, 3, 4, 5, 6].map((i) => found.summary.importances[`c${i}`]),
        expected.importances,
      ),
    ).toBeLessThan(1e-9);
  }
});

test('trees that grow whole and by levels are the same, whatever the data and the tasks', async () => {
  const task = fc.constantFrom({}, { impurity: 'entropy' }, { task: 'regress' }, { unsupervised: true });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...Object.keys(SHAPES)),
      task,
      fc.integer({ min: 1, max: 14 }),
      fc.nat(),
      async (shape, own, width, seed) => {
        const features = points(shape, 20 + (seed % 250), width, seed);
        const random = generator(seed + 1);
        const labels = features.map(() => (own.task ? 1e6 + random() ** 8 : Math.floor(3 * random())));
        const options = {
          ...own,
          trees: 3,
          maxDepth: 2 + (seed % 7),
          bins: 2 + (seed % 40),
          minLeaf: 1 + (seed % 2),
          seed,
        };
        const whole = await inlineFit('forest', { features, labels }, { ...options, grow: 'trees' });
        const levels = await inlineFit(
          'forest',
          { features, labels },
          { ...options, grow: 'levels', maps: 1 + (seed % 3), reducers: 1 + (seed % 4) },
        );
        expect([levels.waves.includes('forest-count'), whole.waves.includes('forest-trees')]).toEqual([true, true]);
        expect(forestIn(levels)).toEqual(forestIn(whole));
      },
    ),
    { numRuns: 40 },
  );
});

test('rows that fit no task grow by levels unasked, or are refused if whole trees were asked for', async () => {
  const data = fileOf(mixedCsv(200_000));
  const options = { trees: 2, maxDepth: 4, rangeBytes: 200_000 };
  const [roomy, tight] = [
    await inlineFit('forest', data, options),
    await inlineFit('forest', data, { ...options, memory: 12 }),
  ];
  expect([roomy.waves.includes('forest-count'), tight.notes.at(-1), forestIn(tight)]).toEqual([
    false,
    expect.stringMatching(/a level in each wave/),
    forestIn(roomy),
  ]);
  await expect(inlineFit('forest', data, { ...options, memory: 12, grow: 'trees' })).rejects.toThrow(
    /pass --grow levels, or raise --memory/,
  );
});

test('bins are finer in the tails, and a value that fills one gets its own', async () => {
  const features = Array.from({ length: 1000 }, (_, i) => [i, i < 700 ? 0 : i, i % 3]);
  const { cuts } = forestIn(
    await inlineFit('forest', { features, labels: features.map(([i]) => i % 2) }, { trees: 1, bins: 4 }),
  );
  // The ranks are 1000 sin²(θ) for even steps of θ, up to 90°, each from where the last bin ended.
  expect([[...cuts.offsets], [...cuts.values]]).toEqual([
    [0, 3, 6, 8],
    [146.5, 500.5, 853.5, 350, 857.5, 963.5, 0.5, 1.5],
  ]);
});

test("a node looks past columns that cannot split it, and a category's coordinates count as one column", async () => {
  const features = Array.from({ length: 200 }, (_, i) => [...Array(20).fill(1), ['x', 'y', 'z', 'w'][i % 4]]);
  const { metrics, summary } = await inlineFit(
    'forest',
    { features, labels: features.map((row) => row[20]) },
    { trees: 1 },
  );
  expect([metrics.accuracy, summary.ranking[0], apart(summary.importances.c21, 1) < 1e-15, summary.leaves]).toEqual([
    1,
    'c21',
    true,
    4,
  ]);
});

test('labels of very unlike sizes keep their digits', async () => {
  const labels = Array.from({ length: 300 }, (_, i) => [1e-3, 0.7, 1e9][i % 3]);
  const { predicted, summary } = await inlineFit(
    'forest',
    { features: labels.map((_, i) => [i % 3, i]), labels },
    { task: 'regress', trees: 1, nodeFeatures: 2 },
  );
  expect([summary.leaves, ...predicted.slice(0, 3).map((value, i) => apart(Number(value), labels[i]) < 1e-12)]).toEqual(
    [3, true, true, true],
  );
});

test('with no label, columns that depend on others rank above those that do not', async () => {
  const random = generator(1);
  const word = (value) => ['low', 'mid', 'high', 'top'][Math.floor(4 * value)];
  const features = Array.from({ length: 1500 }, () => {
    const [shared, other] = [random(), random()];
    return [random(), shared, word(random()), 1 - shared + 0.05 * random(), word(other), other, random()];
  });
  const { summary, model, metrics } = await inlineFit(
    'forest',
    { features },
    { unsupervised: true, trees: 30, maxDepth: 6 },
  );
  expect(summary.ranking.slice(0, 4).sort()).toEqual(['c2', 'c4', 'c5', 'c6']);
  expect([apart(sum(Object.values(summary.importances)), 1) < 1e-12, metrics]).toEqual([true, {}]);
  expect([features[0], [0.5, 0.9, 'low', 0.9, 'low', 0.9, 0.5]].map((row) => model.predict(row))).toEqual([
    'real',
    'synthetic',
  ]);
});

test('one row, or one class, gives a forest of leaves and a warning', async () => {
  for (const data of [
    { features: [[1]], labels: ['a'] },
    { features: [[1], [2], [3]], labels: ['a', 'a', 'a'] },
  ]) {
    const { predicted, notes, summary } = await inlineFit('forest', data, { trees: 10 });
    expect([predicted[0], notes, summary.importances]).toEqual([
      'a',
      [expect.stringMatching(/no tree found a split/)],
      { c1: 0 },
    ]);
  }
});

test.each([
  [{ unsupervised: true, task: 'regress' }, /--unsupervised has no label/],
  [{ unsupervised: true, folds: 3 }, /--folds is for scoring predictions/],
  [{ task: 'regress', impurity: 'entropy' }, /--impurity is for classes/],
  [{ task: 'regress', probabilities: true }, /--probabilities are those of classes/],
  [{ nodeFeatures: 7 }, /--node-features is 7, but the data has only 6 columns/],
])('%o is refused', async (options, message) => {
  await expect(inlineFit('forest', grid(20, 6, 1, 2), options)).rejects.toThrow(message);
});
