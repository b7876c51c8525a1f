import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { apart, bayesReference, fileOf, inlineFit, libsvm } from '../support/models.ts';
import { generator } from '../support/points.ts';

const MODELS = ['gaussian', 'multinomial', 'bernoulli'];

function counts(rows, width, seed) {
  const random = generator(seed);
  const labels = Array.from({ length: rows }, (_, row) => (row < 3 ? row : Math.floor(3 * random())));
  const features = labels.map((label) =>
    Array.from({ length: width }, (_, i) =>
      random() < 0.5 ? 0 : Math.floor(8 * random() * (1 + ((label + i) % 3))) / 2,
    ),
  );
  return { features, labels };
}

const mostLikely = (rows) => rows.map((row) => String(row.indexOf(Math.max(...row))));

test.each(MODELS)('%s probabilities are those of the formulas, on dense, sparse and nominal columns', async (model) => {
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 2, max: 7 }),
      fc.constantFrom(1, 0.1),
      fc.nat(),
      async (width, smoothing, seed) => {
        const { features, labels } = counts(150, width, seed);
        const options = { model, smoothing, probabilities: true, maps: 1 + (seed % 5), rangeBytes: 600 };
        const expected = bayesReference(model, features, labels, features, smoothing);
        for (const data of [{ features, labels }, fileOf(libsvm(features, labels), 'data.libsvm')]) {
          const found = await inlineFit('bayes', data, options);
          expect([apart(found.probabilities, expected) < 1e-11, found.predicted]).toEqual([
            true,
            mostLikely(found.probabilities),
          ]);
        }
        const mixed = features.map(([first, ...rest]) => [
          ...rest,
          ['none', 'few', 'many'][Math.min(2, Math.ceil(first / 3))],
        ]);
        const { probabilities } = await inlineFit('bayes', { features: mixed, labels }, options);
        expect(apart(probabilities, bayesReference(model, mixed, labels, mixed, smoothing))).toBeLessThan(1e-11);
      },
    ),
    { numRuns: 6 },
  );
});

test.each(MODELS)('%s takes sparse data of 300,000 columns in the memory of its entries', async (model) => {
  const { features, labels } = counts(60, 6, 1);
  const spread = libsvm(features, labels).replace(/(\d+):/g, (_, index) => `${50_000 * index}:`);
  // A batch of such rows with their zeros would take 150 MB.
  const found = await inlineFit('bayes', fileOf(spread, 'wide.libsvm'), { model, memory: 220, probabilities: true });
  expect([found.summary.dimensions, found.opened.encoder.columns]).toEqual([
    300_000,
    [{ kind: 'vector', size: 300_000 }],
  ]);
  if (model === 'gaussian')
    expect(apart(found.probabilities, bayesReference(model, features, labels, features))).toBeLessThan(1e-11);
  const named = Object.fromEntries(features[0].map((value, i) => [`c${50_000 * (i + 1)}`, value]));
  expect(Object.values(found.model.probabilities(named))).toEqual(found.probabilities[0]);
});

test('the default is gaussian for dense data and multinomial for sparse, and priors are class shares', async () => {
  const data = {
    features: [
      [1, 0],
      [2, 1],
      [0, 3],
      [1, 1],
    ],
    labels: [5, 5, 7, 5],
  };
  const sparse = fileOf(libsvm(data.features, data.labels), 'data.libsvm');
  expect([(await inlineFit('bayes', data)).summary, (await inlineFit('bayes', sparse)).summary]).toMatchObject([
    { model: 'gaussian', priors: { 5: 0.75, 7: 0.25 } },
    { model: 'multinomial' },
  ]);
});

test('the first negative count is named, however the rows are divided', async () => {
  const data = counts(200, 3, 2);
  data.features[170][0] = -9;
  data.features[61][2] = -0.5;
  for (const maps of [1, 7])
    await expect(inlineFit('bayes', data, { model: 'multinomial', maps })).rejects.toMatchObject({
      kind: 'input',
      message: expect.stringMatching(/row 61 of `data` has -0.5 in "c3"; pass --model gaussian/),
    });
});

test('constant columns, values near 1e9 and a class of one row all leave sound probabilities', async () => {
  const { features, labels } = counts(80, 3, 3);
  const odd = { features: features.map((row) => [...row.map((value) => value + 1e9), 4]), labels };
  const { probabilities } = await inlineFit('bayes', odd, { probabilities: true });
  expect(apart(probabilities, bayesReference('gaussian', features, labels, features))).toBeLessThan(1e-5);

  const constant = await inlineFit(
    'bayes',
    { features: [[1], [1], [1], [1]], labels: ['a', 'b', 'b', 'b'] },
    { probabilities: true, folds: 4 },
  );
  expect([
    constant.predicted,
    constant.probabilities[0],
    apart(constant.probabilities[1], [1 / 3, 2 / 3]) < 1e-15,
  ]).toEqual([['b', 'b', 'b', 'b'], [0, 1], true]);
});

test('a category that training lacks says nothing, and a class that it lacks has no column', async () => {
  const data = { features: [['x'], ['x'], ['y']], labels: ['a', 'a', 'b'] };
  const found = await inlineFit('bayes', data, { test: { features: [['z']], labels: ['c'] }, probabilities: true });
  expect([found.text['probabilities.csv'].split('\n')[0], found.text['predictions.csv']]).toEqual([
    'row,a,b',
    'row,predicted,actual\n0,a,c\n',
  ]);
  expect(apart(found.probabilities, [2 / 3, 1 / 3])).toBeLessThan(1e-15);
});

test('a sparse column of timestamps costs the others no digits', async () => {
  const { features, labels } = counts(200, 3, 4);
  const stamped = features.map((row, i) => [...row, 1.7e9 + (i % 7)]);
  const { probabilities } = await inlineFit('bayes', fileOf(libsvm(stamped, labels), 'data.libsvm'), {
    model: 'gaussian',
    probabilities: true,
  });
  expect(apart(probabilities, bayesReference('gaussian', stamped, labels, stamped))).toBeLessThan(1e-5);
});

test.each(['multinomial', 'bernoulli'])('%s counts columns that are always 0, without storing them', async (model) => {
  const { features, labels } = counts(50, 3, 5);
  const padded = features.map((row) => [0, ...row.slice(0, 2), 0, 0, row[2]]);
  const test = { features: padded.map((row) => row.with(3, 2)) };
  const found = await inlineFit('bayes', { features: padded, labels }, { model, test, probabilities: true });
  expect(apart(found.probabilities, bayesReference(model, padded, labels, test.features))).toBeLessThan(1e-12);
  expect([...found.opened.steps[0].model.coordinates]).toEqual([1, 2, 5]);
});
