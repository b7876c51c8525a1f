import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { csv } from '../../support/files.ts';
import { apart, dot, fileOf, inlineFit, libsvm, mean, mixedCsv, ridgeReference, sum } from '../../support/models.ts';
import { generator, points } from '../../support/points.ts';

const weightsOf = ({ summary }) => Object.values(summary.coefficients);

function noisy(features, seed = 1) {
  const random = generator(seed + 1);
  return { features, labels: features.map((row) => 5 + sum(row.map((value, i) => value * (i - 1.5))) + random()) };
}

test('coefficients, predictions and scores are those of a plain solution, for any width', async () => {
  await fc.assert(
    fc.asyncProperty(
      fc.integer({ min: 1, max: 13 }),
      fc.constantFrom(0, 0.5, 100),
      fc.nat(),
      async (width, lambda, seed) => {
        const data = noisy(points('continuous', 40 + (seed % 300), width, seed), seed);
        const found = await inlineFit('linreg', data, { lambda, maps: 1 + (seed % 5) });
        const { weights, intercept } = ridgeReference(data.features, data.labels, lambda);
        expect(apart([...weightsOf(found), found.summary.intercept], [...weights, intercept])).toBeLessThan(1e-11);
        const predicted = data.features.map((row) => intercept + dot(row, weights));
        expect(apart(found.predicted.map(Number), predicted)).toBeLessThan(1e-11);
        const errors = predicted.map((value, i) => value - data.labels[i]);
        const spread = sum(data.labels.map((y) => (y - mean(data.labels)) ** 2));
        const scores = [
          Math.sqrt(dot(errors, errors) / errors.length),
          mean(errors.map(Math.abs)),
          1 - dot(errors, errors) / spread,
        ];
        expect(apart([found.metrics.rmse, found.metrics.mae, found.metrics.r2], scores)).toBeLessThan(1e-9);
      },
    ),
    { numRuns: 25 },
  );
});

test('adding 1e12 to whole-number columns changes no bit of a coefficient', async () => {
  const data = noisy(points('continuous', 500, 3, 4).map((row) => row.map(Math.round)));
  const moved = { ...data, features: data.features.map((row) => row.map((value) => value + 1e12)) };
  expect(weightsOf(await inlineFit('linreg', moved))).toEqual(weightsOf(await inlineFit('linreg', data)));
});

test('columns of very unlike sizes are not taken for collinear', async () => {
  const data = noisy(points('continuous', 100, 3, 2));
  const factors = [1e-12, 1, 1e12];
  const found = await inlineFit('linreg', {
    ...data,
    features: data.features.map((row) => row.map((value, i) => value * factors[i])),
  });
  const unscaled = weightsOf(found).map((weight, i) => weight * factors[i]);
  expect([apart(unscaled, ridgeReference(data.features, data.labels, 0).weights) < 1e-11, found.notes]).toEqual([
    true,
    [],
  ]);
});

test('collinear columns share a coefficient so that its norm is least, and a constant one gets 0', async () => {
  const data = noisy(points('continuous', 60, 2, 3));
  const [first, second] = ridgeReference(data.features, data.labels, 0).weights;
  const found = await inlineFit('linreg', { ...data, features: data.features.map(([a, b]) => [a, 3 * a, b, 0.1]) });
  expect(apart(weightsOf(found), [first / 10, (3 * first) / 10, second, 0])).toBeLessThan(1e-11);
  expect(found.notes).toEqual([
    expect.stringMatching(/coefficient 0: "c4"/),
    expect.stringMatching(/collinear.*\("c1", "c2"\).*least norm/),
  ]);
});

test("a category's coefficients are named, and add up to 0", async () => {
  const { summary, notes } = await inlineFit('linreg', fileOf(mixedCsv(200)));
  expect(Object.keys(summary.coefficients)).toEqual(['a', 'b', 'c', 'colour=blue', 'colour=green', 'colour=red']);
  expect(Math.abs(sum(weightsOf({ summary }).slice(3)))).toBeLessThan(1e-12);
  expect(notes.at(-1)).toMatch(/collinear.*\("colour"\)/);
});

test('fewer rows than columns are fitted exactly, by the limit of a vanishing penalty, with a warning', async () => {
  const data = noisy(points('continuous', 4, 9, 5));
  const found = await inlineFit('linreg', data);
  expect(apart(weightsOf(found), ridgeReference(data.features, data.labels, 1e-5).weights)).toBeLessThan(1e-6);
  expect([found.metrics.rmse < 1e-11, found.notes]).toEqual([
    true,
    [expect.stringMatching(/^Warning: 4 rows cannot settle 9 coefficients/)],
  ]);
  expect((await inlineFit('linreg', { features: [[1, 2]], labels: [7] })).summary).toMatchObject({
    intercept: 7,
    coefficients: { c1: 0, c2: 0 },
  });
});

test('with scaling, the coefficients are also given for the columns as they were', async () => {
  const data = noisy(points('columns of unlike sizes', 80, 4, 6));
  const [plain, scaled] = [await inlineFit('linreg', data), await inlineFit('linreg', data, { scale: 'standard' })];
  const terms = ({ intercept, coefficients }) => [intercept, ...Object.values(coefficients)];
  for (const [i, value] of terms(plain.summary).entries())
    expect(apart(terms(scaled.summary.unscaled)[i], value)).toBeLessThan(1e-8);
  expect([plain.summary.unscaled, apart(scaled.summary.intercept, mean(data.labels)) < 1e-12]).toEqual([
    undefined,
    true,
  ]);
});

test('each fold is predicted by a fit on the others, and the model is a fit on all', async () => {
  const { features, labels } = noisy(points('continuous', 14, 2, 7));
  const found = await inlineFit('linreg', { features, labels }, { folds: 14 });
  const leftOut = features.map((row, i) => {
    const { weights, intercept } = ridgeReference(features.toSpliced(i, 1), labels.toSpliced(i, 1), 0);
    return intercept + dot(row, weights);
  });
  expect(apart(found.predicted.map(Number), leftOut)).toBeLessThan(1e-11);
  expect(apart(weightsOf(found), ridgeReference(features, labels, 0).weights)).toBeLessThan(1e-11);
  // Fifteen fits share two waves.
  expect(found.waves).toEqual(['survey', 'moments-map', 'moments-map', 'linreg-predict']);
});

test('many maps are merged by reducers, to the same bits', async () => {
  const data = fileOf(csv([['a', 'b', 'y'], ...points('continuous', 3000, 3, 8)]));
  const [one, many] = [
    await inlineFit('linreg', data, { maps: 1 }),
    await inlineFit('linreg', data, { maps: 50, rangeBytes: 7000 }),
  ];
  expect([many.waves.includes('moments-reduce'), many.text]).toEqual([true, one.text]);
});

test.each(['linreg', 'pca'])('%s refuses data that is too wide for its matrix', async (name) => {
  const wide = fileOf(libsvm([[1], [...Array(4999).fill(0), 1]], [1, 2]), 'wide.libsvm');
  await expect(inlineFit(name, wide)).rejects.toMatchObject({
    kind: 'input',
    message: expect.stringMatching(/at most 4,096; this data has 5,000.*--features/),
  });
  await expect(inlineFit(name, noisy(points('continuous', 3, 1500, 1)), { memory: 32 })).rejects.toThrow(
    /1,500 columns needs \d+ MB.*raise --memory/,
  );
});

test.each([1, 2, 3, 4, 5, 6])(
  'timestamps that nearly agree, beside a category, do not spoil the fit (%i)',
  async (seed) => {
    const random = generator(seed);
    const features = Array.from({ length: 500 }, () => {
      const start = Math.round(1.7e12 + 3e10 * random());
      return [start, ['a', 'b', 'c'][Math.floor(3 * random())], start + Math.round(1000 * random()), random()];
    });
    const labels = features.map(([, kind, , x]) => x + Number(kind === 'a') + 0.1 * random());
    const [found, without] = [
      await inlineFit('linreg', { features, labels }),
      await inlineFit('linreg', { features, labels }, { ignore: ['c3'] }),
    ];
    expect([Math.abs(found.metrics.r2 - without.metrics.r2) < 1e-6, found.notes.at(-1)]).toEqual([
      true,
      expect.stringMatching(/agree to about seven digits/),
    ]);
  },
);
