import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { firstPlace, lineOf, subsetAt } from '../../../src/algorithms/demo-is/subsets.ts';
import { inlineSelection } from '../../support/inline.ts';
import { demoReference, labelled, scaledRows, someData, someDivision } from '../../support/selection.ts';

const someParams = fc.record({
  selector: fc.constantFrom('cnn', 'enn'),
  rounds: fc.integer({ min: 1, max: 4 }),
  subsetSize: fc.constantFrom(2, 3, 7, 25, 1000),
  alpha: fc.constantFrom(0, 0.5, 0.75, 1),
  sample: fc.constantFrom(0.01, 0.3, 1),
  minSample: fc.constantFrom(1, 1, 20, 1000),
  maxSample: fc.constantFrom(12, 10_000),
  scale: fc.constantFrom('minmax', 'none'),
  seed: fc.integer(),
});

const curveOf = ({ thresholds }) =>
  thresholds.map(({ threshold, kept, error, fitness }) => ({ threshold, kept, error, fitness }));
const expectedCurve = ({ curve }) => curve.map(({ rows, ...point }) => ({ ...point, kept: rows.length }));

test('its votes, curve and threshold are those of the sequential method, for any maps and reducers', () =>
  fc.assert(
    fc.asyncProperty(someData(120), someParams, someDivision, async (data, params, division) => {
      const expected = demoReference(scaledRows(data.features, params.scale), data.labels, params);
      const selecting = inlineSelection('demo-is', data, { ...params, ...division });
      if (!expected.selected) return void (await expect(selecting).rejects.toThrow('dropped every row'));
      const { selected, summary } = await selecting;
      expect([curveOf(summary), summary.threshold, selected]).toEqual([
        expectedCurve(expected),
        expected.threshold,
        expected.selected,
      ]);
    }),
    { numRuns: 50 },
  ));

test('a search with a tree of merges and several chunks finds the same curve', async () => {
  const data = labelled('few distinct values', 400, 4, 1);
  const options = { rounds: 2, subsetSize: 10, sample: 1 };
  const { summary, events } = await inlineSelection('demo-is', data, {
    ...options,
    maps: 35,
    reducers: 3,
    rangeBytes: 1500,
  });
  expect(events.map(({ name }) => name)).toContain('knn-merge');
  expect(curveOf(summary)).toEqual(expectedCurve(demoReference(scaledRows(data.features), data.labels, options)));
});

test('--threshold picks its point of the same curve', async () => {
  const data = labelled('continuous', 200, 3, 1);
  const options = { rounds: 4, subsetSize: 30 };
  const expected = demoReference(scaledRows(data.features), data.labels, options);
  for (const { threshold, rows } of expected.curve) {
    const { selected, summary, metrics } = await inlineSelection('demo-is', data, { ...options, threshold });
    expect([selected, summary.threshold, curveOf(summary)]).toEqual([rows, threshold, expectedCurve(expected)]);
    expect([metrics.reduction, summary.thresholds[threshold - 1].reduction]).toEqual(
      Array(2).fill((200 - rows.length) / 200),
    );
  }
});

test('categories and gaps arrive in their subsets as kNN would see them', async () => {
  const { features, labels } = labelled('continuous', 150, 2, 4);
  const given = features.map(([a, b], row) => [row % 9 === 0 ? null : Math.round(a), 'xyz'[row % 3], b]);
  const known = given.flatMap(([a]) => a ?? []);
  const mean = known.reduce((sum, a) => sum + a) / known.length;
  const coded = given.map(([a, word, b]) => [a ?? mean, ...[...'xyz'].map((each) => Number(each === word)), b]);
  const options = { rounds: 3, subsetSize: 40, maps: 3 };
  const { selected } = await inlineSelection('demo-is', { features: given, labels }, options);
  expect(selected).toEqual(demoReference(scaledRows(coded), labels, options).selected);
});

test('subsets fill the line, differ by at most a row, and are near the size that was asked for', () =>
  fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 1e11 }),
      fc.integer({ min: 2, max: 5000 }),
      fc.nat(),
      (rows, subsetSize, pick) => {
        const line = lineOf(rows, { subsetSize });
        const subset = pick % line.subsets;
        const [first, next] = [firstPlace(line, subset), firstPlace(line, subset + 1)];
        expect([
          firstPlace(line, 0),
          firstPlace(line, line.subsets),
          subsetAt(line, first),
          subsetAt(line, next - 1),
        ]).toEqual([0, rows, subset, subset]);
        expect(Math.abs(next - first - rows / line.subsets)).toBeLessThan(1);
        expect(next - first).toBeLessThanOrEqual(1.5 * subsetSize);
      },
    ),
  ));

test('a subset size above the rows makes one subset, and says so', async () => {
  const { summary, notes } = await inlineSelection('demo-is', labelled('continuous', 40, 2, 1));
  expect([summary.subsets, notes]).toEqual([1, [expect.stringContaining('40 training rows there is one subset')]]);
});

test.each([
  [{ threshold: 11 }, '--threshold must be at most --rounds, which is 10'],
  [{ threshold: 1, rounds: 20 }, /--threshold 1 keeps no row.*pass \d+ or more/],
])('%o is refused', async (options, message) => {
  const data = { features: Array.from({ length: 50 }, (_, row) => [row]), labels: Array(50).fill('a') };
  await expect(inlineSelection('demo-is', data, options)).rejects.toThrow(message);
});

test('a subset that does not fit a task is refused', async () => {
  await expect(
    inlineSelection('demo-is', labelled('continuous', 20_000, 9, 1), { subsetSize: 20_000, memory: 8 }),
  ).rejects.toThrow(/^A subset of 20,000 rows .*lower --subset-size/);
});

test('rows that are fetched in several batches, and a sample of several blocks, change nothing', async () => {
  // Constant columns add nothing to any distance, and make 1,500 rows 12 MB.
  const data = labelled('continuous', 1500, 3, 1);
  const wide = {
    ...data,
    features: data.features.map((row) => Float64Array.from({ length: 1000 }, (_, column) => row[column] ?? 7)),
  };
  const options = { rounds: 2, subsetSize: 1500, sample: 1, maps: 3, workers: 1 };
  const [{ text, summary }, narrow] = [
    await inlineSelection('demo-is', wide, options),
    await inlineSelection('demo-is', data, options),
  ];
  expect([text['selected-rows.csv'], summary.thresholds]).toEqual([
    narrow.text['selected-rows.csv'],
    narrow.summary.thresholds,
  ]);
});

test('folds leave the curve of all the rows as it is without them', async () => {
  const data = labelled('few distinct values', 400, 4, 1);
  const params = { rounds: 3, subsetSize: 50, sample: 0.3, minSample: 1 };
  const [alone, withFolds] = [
    await inlineSelection('demo-is', data, params),
    await inlineSelection('demo-is', data, { ...params, folds: 3 }),
  ];
  expect([curveOf(withFolds.summary), withFolds.selected]).toEqual([curveOf(alone.summary), alone.selected]);
});
