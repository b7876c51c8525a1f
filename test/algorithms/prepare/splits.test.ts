import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { inlineKnn, splitsOf } from '../../support/inline.ts';
import { points } from '../../support/points.ts';
import { bruteForce, scalerFor } from '../../support/reference.ts';

const labelled = (labels) => ({ features: labels.map((_, row) => [row]), labels });
const someLabels = fc.array(fc.constantFrom('a', 'a', 'a', 'a', 'b', 'b', '1', '1.0'), {
  minLength: 10,
  maxLength: 120,
  size: 'max',
});
const countIn = (rows, labels, spellings) => rows.filter((row) => spellings.includes(labels[row])).length;
const CLASSES = [['a'], ['b'], ['1', '1.0'], ['a', 'b', '1', '1.0']];
const sorted = (rows) => rows.toSorted((a, b) => a - b);

test('folds test each row once, train on all the others, and share each class to within one row', () =>
  fc.assert(
    fc.property(someLabels, fc.integer({ min: 2, max: 10 }), fc.integer(), async (labels, folds, seed) => {
      const splits = await splitsOf(labelled(labels), { folds, seed });
      const all = [...labels.keys()];
      expect(sorted(splits.flatMap((split) => split.test))).toEqual(all);
      for (const { train, test } of splits) {
        expect(sorted([...train, ...test])).toEqual(all);
        for (const name of CLASSES)
          expect(Math.abs(countIn(test, labels, name) - countIn(all, labels, name) / folds)).toBeLessThan(1);
      }
    }),
    { numRuns: 25 },
  ));

test('a holdout takes its share of each class to within one row', () =>
  fc.assert(
    fc.property(someLabels, fc.constantFrom(0.1, 0.3, 0.5, 0.85), async (labels, holdout) => {
      const [{ train, test }] = await splitsOf(labelled(labels), { holdout });
      const all = [...labels.keys()];
      expect(sorted([...train, ...test])).toEqual(all);
      expect(test.length).toBe(Math.round(holdout * labels.length));
      for (const name of CLASSES)
        expect(Math.abs(countIn(test, labels, name) - holdout * countIn(all, labels, name))).toBeLessThan(1);
    }),
    { numRuns: 25 },
  ));

test('the seed decides the split', async () => {
  const tested = async (seed) => (await splitsOf(labelled(Array(60).fill('a')), { holdout: 0.5, seed }))[0].test;
  expect(await tested(2)).toEqual(await tested(2));
  expect(await tested(2)).not.toEqual(await tested(3));
});

test.each(['minmax', 'standard'])('each fold is scaled (%s) by its own training rows alone', async (scale) => {
  const features = points('continuous', 60, 3, 1).with(7, [500, -300, 0]);
  const data = { features, labels: features.map((_, row) => row % 2) };
  const { nearest } = await inlineKnn(data, { folds: 3, scale, k: 3, maps: 2 });
  for (const { train, test } of await splitsOf(data, { folds: 3 })) {
    const scaler = scalerFor(
      train.map((row) => features[row]),
      scale,
    );
    const encoded = (rows) => rows.map((row) => scaler(features[row]));
    const expected = bruteForce(encoded(train), encoded(test), 3).map((list) =>
      list.map(({ neighbor, distance }) => ({ neighbor: train[neighbor], distance: expect.closeTo(distance, 10) })),
    );
    expect(test.map((row) => nearest[row])).toEqual(expected);
  }
});
