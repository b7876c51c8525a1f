import { expect, test } from 'vitest';
import { inlineKnn } from '../../support/inline.ts';
import { points } from '../../support/points.ts';

/** Training rows on a line, at the given distances from the one test row. */
async function predict(distances, labels, options = {}) {
  const data = { features: distances.map((x) => [x]), labels };
  return (await inlineKnn(data, { test: { features: [[0]] }, k: labels.length, scale: 'none', ...options }))
    .predicted[0];
}

test('a tied vote goes to the tied class that holds the nearest neighbour', async () => {
  expect(await predict([1, 2, 3, 4, 5], ['lone', 'z', 'a', 'a', 'z'])).toBe('z');
  expect(await predict([1, 2, 3, 4, 5], ['lone', 'a', 'z', 'z', 'a'])).toBe('a');
});

test('distance weights let one near neighbour beat two far ones', async () => {
  expect(await predict([1, 3, 4], ['near', 'far', 'far'])).toBe('far');
  expect(await predict([1, 3, 4], ['near', 'far', 'far'], { weights: 'distance' })).toBe('near');
  expect(await predict([1, 1.5, 2], ['near', 'far', 'far'], { weights: 'distance' })).toBe('far');
});

test('under distance weights, exact matches decide among themselves', async () => {
  expect(await predict([0, 0, 0, 1e-9, 1e-9], ['a', 'b', 'b', 'a', 'a'], { weights: 'distance' })).toBe('b');
  expect(await predict([0, 0, 1], [2, 4, 100], { weights: 'distance', task: 'regress' })).toBe('3');
});

test('regression takes the mean, or the mean weighted by 1 / distance', async () => {
  expect(await predict([1, 2, 4], [7, 14, 42], { task: 'regress' })).toBe('21');
  expect(await predict([1, 2, 4], [7, 14, 42], { task: 'regress', weights: 'distance' })).toBe('14');
});

test('renaming the classes changes no fold and no prediction', async () => {
  const features = points('few distinct values', 200, 3, 1);
  const run = (names) =>
    inlineKnn({ features, labels: features.map((_, row) => names[((row * row) % 7) % 3]) }, { k: 4 });
  const [plain, renamed] = [await run('abc'), await run('zyx')];
  expect(renamed.nearest).toEqual(plain.nearest);
  expect(renamed.predicted.map((label) => 'abc'['zyx'.indexOf(label)])).toEqual(plain.predicted);
});
