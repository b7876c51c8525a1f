/** Models on public data sets, against NIST's certified values and float64 references in NumPy and scikit-learn. */
import { expect, test } from 'vitest';
import { mayflyJson } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { DATA } from '../support/public-data.ts';

const run = (line) => mayflyJson(DATA, `${line} --out ${scratch()}`);
const within = (value, margin) => expect.toSatisfy((found) => Math.abs(found - value) <= margin);
const toDigits = (value, digits) => within(value, Math.abs(value) * 10 ** -digits);

const LONGLEY = [
  -3482258.63459582, 15.0618722713733, -0.035819179292591, -2.02022980381683, -1.03322686717359, -0.0511041056535807,
  1829.15146461355,
];

test.each([1, 2, 3, 5, 7, 16, 40])('Longley has 10 of its certified digits with %i maps', async (maps) => {
  const { summary, waves } = await run(`linreg tables/longley.csv --label y --maps ${maps}`);
  expect([summary.intercept, ...Object.values(summary.coefficients)]).toEqual(
    LONGLEY.map((value) => toDigits(value, 10)),
  );
  expect(waves.find(({ name }) => name === 'moments-map').tasks).toBe(Math.min(maps, 16));
});

test.each([
  [0, 150.192842, 0.193475697, 0.750435915],
  [0.1, 4.324062106, 0.360339201, 0.755044587],
])('wine quality with a lambda of %f', async (lambda, ...expected) => {
  const { summary, metrics } = await run(`linreg tables/winequality-white.csv --lambda ${lambda}`);
  expect([summary.intercept, summary.coefficients.alcohol, metrics.rmse]).toEqual(
    expected.map((value) => toDigits(value, 8)),
  );
});

test("the wines' principal components", async () => {
  const { summary } = await run('pca tables/winequality-white.csv --label quality --scale standard --components 3');
  expect(summary.explainedVarianceRatio).toEqual(
    [0.29293217, 0.14320363, 0.11106103].map((ratio) => within(ratio, 5e-9)),
  );
});

const PEN_DIGITS = 'tables/pendigits.tra --test tables/pendigits.tes';
const MUSHROOMS = 'libsvm/agaricus.txt.train --test libsvm/agaricus.txt.test';

test.each([
  [PEN_DIGITS, 2877, 3498],
  [MUSHROOMS, 1520, 1611],
  [`${MUSHROOMS} --model bernoulli`, 1495, 1611],
])('bayes %s', async (line, correct, rows) => {
  expect((await run(`bayes ${line}`)).metrics).toMatchObject({ correct, rows });
});

test.each([
  [PEN_DIGITS, 0.964],
  [`${PEN_DIGITS} --trees 200 --max-depth 5`, 0.873],
])('forest %s', async (line, accuracy) => {
  expect((await run(`forest ${line}`)).metrics.accuracy).toEqual(within(accuracy, 0.005));
});
