import { expect, test } from 'vitest';
import { permutation, randomKey } from '../../src/core/math/random.ts';

test.each([1, 2, 3, 16, 17, 1000, 4097])('a permutation of %i positions hits each once', (size) => {
  const positions = [...Array(size).keys()];
  expect(positions.map(permutation(randomKey(1, 'test'), size)).sort((a, b) => a - b)).toEqual(positions);
});

test('over many seeds, a position lands everywhere about equally often', () => {
  const counts = Array(10).fill(0);
  for (let seed = 0; seed < 10_000; seed++) counts[permutation(randomKey(seed, 'test'), 10)(3)]++;
  // Chi-squared with 9 degrees of freedom exceeds 28 once in a thousand.
  expect(counts.reduce((total, count) => total + (count - 1000) ** 2 / 1000, 0)).toBeLessThan(28);
});

test('a permutation reaches past 2³² rows', () => {
  const size = 2 ** 40 + 5;
  const places = [...Array(100).keys()].map((i) => size - 1 - i).map(permutation(7, size));
  expect(new Set(places).size).toBe(100);
  expect(places.every((place) => place >= 0 && place < size)).toBe(true);
  expect(Math.min(...places)).toBeLessThan(size / 2);
});
