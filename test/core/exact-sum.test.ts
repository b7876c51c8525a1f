import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { addAll, addMany, addSquares, rounded } from '../../src/core/math/exact-sum.ts';
import { meanFrom, mergeMoments, noMoments, observe, squaredDeviations } from '../../src/core/math/moments.ts';

const wholeNumber = fc.tuple(fc.integer({ min: -7, max: 7 }), fc.nat(130)).map(([digit, power]) => digit * 2 ** power);

test('a sum is the float64 nearest to the total that BigInt gives', async () => {
  await fc.assert(
    fc.property(fc.array(wholeNumber, { maxLength: 12 }), (values) => {
      const terms = [];
      addAll(terms, values);
      expect(rounded(terms)).toBe(Number(values.reduce((total, value) => total + BigInt(value), 0n)));
    }),
    { numRuns: 2000, examples: [[[2 ** 106, 2 ** 53, 1]], [[2 ** 106, 2 ** 53, -1]], [[2 ** 106, -(2 ** 52), -1]]] },
  );
});

function momentsOf(values: number[]) {
  const moments = noMoments();
  for (const value of values) observe(moments, value);
  return moments;
}

test('moments give the same bits wherever the values are cut and in whatever order they merge', async () => {
  const values = fc.array(
    fc.integer().map((n) => n / 977),
    { minLength: 2, maxLength: 40 },
  );
  await fc.assert(
    fc.property(values, fc.nat(40), (all, cut) => {
      const merged = momentsOf(all.slice(cut));
      mergeMoments(merged, momentsOf(all.slice(0, cut).reverse()));
      const whole = momentsOf(all);
      expect([meanFrom(merged, 0), squaredDeviations(merged)]).toEqual([meanFrom(whole, 0), squaredDeviations(whole)]);
    }),
  );
});

test('the deviations of values near 1e15 lose no digit', () => {
  const moments = momentsOf([4, 7, 13, 16].map((x) => 1e15 + x));
  expect([meanFrom(moments, 1e15), squaredDeviations(moments)]).toEqual([10, 90]);
});

test('adding many values at once gives the sums of adding them one by one', async () => {
  const value = fc.tuple(fc.integer(), fc.integer({ min: -60, max: 60 })).map(([n, power]) => (n / 977) * 2 ** power);
  await fc.assert(
    fc.property(fc.array(value, { minLength: 1 }), fc.integer({ min: 1, max: 700 }), (some, repeats) => {
      const values = Array(repeats).fill(some).flat();
      const [{ sum, squares }, expected] = [noMoments(), momentsOf(values)];
      const [given, bound] = [Float64Array.from([Number.NaN, ...values]), Math.max(...some.map(Math.abs))];
      expect(addMany(sum, given, bound)).toBe(values.length);
      addSquares(squares, given, bound);
      addAll(
        sum,
        expected.sum.map((term) => -term),
      );
      addAll(
        squares,
        expected.squares.map((term) => -term),
      );
      expect([rounded(sum), rounded(squares)]).toEqual([0, 0]);
    }),
  );
});
