import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { cells } from '../../support/files.ts';
import { apart, columnsOf, dot, fileOf, inlineFit, mean, mixedCsv, sum } from '../../support/models.ts';
import { points } from '../../support/points.ts';

test('components are ordered unit eigenvectors of the covariance, and rows are projected on them', async () => {
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 11 }), fc.nat(), async (width, seed) => {
      const features = points('continuous', 30 + (seed % 200), width, seed).map((row) =>
        row.map((value, i) => value * (i + 1) + row[0] + 50),
      );
      const { summary, transformed } = await inlineFit(
        'pca',
        { features },
        { components: width, maps: 1 + (seed % 4) },
      );
      const means = columnsOf(features).map(mean);
      const centred = features.map((row) => row.map((value, i) => value - means[i]));
      const covariance = columnsOf(centred).map((a, _, all) => all.map((b) => dot(a, b) / (features.length - 1)));
      const { components, explainedVariance: variances, explainedVarianceRatio: ratios } = summary;
      const images = components.map((component) => covariance.map((row) => dot(row, component)));
      expect(
        apart(
          images,
          components.map((component, i) => component.map((entry) => entry * variances[i])),
        ),
      ).toBeLessThan(1e-12);
      const products = components.map((a) => components.map((b) => dot(a, b)));
      expect(
        apart(
          products,
          products.map((row, i) => row.map((_, j) => Number(i === j))),
        ),
      ).toBeLessThan(1e-12);
      expect(variances).toEqual(variances.toSorted((a, b) => b - a));
      expect(
        apart(
          ratios,
          variances.map((variance) => variance / sum(variances)),
        ),
      ).toBeLessThan(1e-12);
      for (const component of components) expect(Math.max(...component)).toBe(Math.max(...component.map(Math.abs)));
      expect(
        apart(
          transformed,
          centred.map((row) => components.map((component) => dot(row, component))),
        ),
      ).toBeLessThan(1e-12);
    }),
    { numRuns: 20 },
  );
});

test("without centring, the projection is Spark's", async () => {
  const features = [
    [1, 1],
    [1, 2],
    [4, 4],
    [5, 4],
  ];
  const { transformed } = await inlineFit('pca', { features }, { components: 1, center: false });
  expect(transformed.map(([value]) => value.toFixed(5))).toEqual(['1.39497', '1.97621', '5.57989', '6.39362']);
});

/** Uncorrelated columns, whose variances are as 16 : 4 : 1 : 0. */
const AXES = [1, -1].flatMap((a) => [1, -1].flatMap((b) => [1, -1].map((c) => [c, 4 * a, 7, 2 * b])));

test.each([
  [0.5, 1],
  [16 / 21, 1],
  [0.77, 2],
  [0.96, 3],
  [1, 3],
])('a variance of %f keeps %i components', async (variance, count) => {
  const { summary, text } = await inlineFit('pca', { features: AXES }, { variance });
  expect(text['transformed.csv'].split('\n')[0]).toBe(['row', 'pc1', 'pc2', 'pc3'].slice(0, count + 1).join());
  expect(apart(summary.loadings.c2, [1, 0, 0].slice(0, count))).toBeLessThan(1e-12);
});

test('a label is set aside only if it is named or declared, and a row needs none', async () => {
  const data = fileOf(`${mixedCsv(20)}1,2,1000,red,\n`);
  const [whole, named] = [await inlineFit('pca', data), await inlineFit('pca', data, { label: 'y' })];
  expect([whole.summary.columns.at(-1), named.summary.columns.at(-1), named.transformed.length]).toEqual([
    'y',
    'colour=red',
    21,
  ]);
  const declared = await inlineFit('pca', fileOf('1 1:2 2:1\n0 1:3\n1 2:5\n', 'data.libsvm'));
  expect([declared.summary.columns, declared.notes]).toEqual([
    ['c1', 'c2'],
    [expect.stringMatching(/^Left out "label"/)],
  ]);
});

test.each(['5,6,x\n', '5,6\n'])(
  'a test set, with or without the label, is projected by the training components',
  async (row) => {
    const [data, test] = [fileOf('1,2,x\n3,2,y\n'), fileOf(row)];
    expect(
      cells((await inlineFit('pca', data, { test, label: 'last', components: 1 })).text['transformed.csv']),
    ).toEqual([['0', '3']]);
  },
);

test('a component with no variance comes with a warning, and one column gives one component', async () => {
  expect((await inlineFit('pca', { features: AXES }, { components: 4 })).notes).toEqual([
    expect.stringMatching(/past pc3/),
  ]);
  expect((await inlineFit('pca', { features: [[1], [3]] })).transformed).toEqual([[-1], [1]]);
});

test.each([
  [AXES, { components: 5 }, '--components is 5, but there are only 4 columns; pass 4 or less.'],
  [AXES, { components: 2, variance: 0.5 }, /choose one/],
  [AXES.slice(0, 2), { components: 3 }, /has 2 rows, too few for 3 components/],
  [AXES.slice(0, 1), {}, /has 1 row.*a variance takes two/],
  [[AXES[0], AXES[0]], {}, /Every column of `data` is constant/],
])('what has no answer is refused (%#)', async (features, options, message) => {
  await expect(inlineFit('pca', { features }, options)).rejects.toThrow(message);
});
