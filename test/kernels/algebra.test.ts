import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { valuesOf } from '../../src/core/data/column.ts';
import { addAll, rounded } from '../../src/core/math/exact-sum.ts';
import { termsOf } from '../../src/kernels/algebra.ts';
import { packColumn } from '../../src/kernels/cell-grid.ts';
import { generator } from '../support/points.ts';

test("a packed column's terms add up to its values with no rounding", async () => {
  await fc.assert(
    fc.property(
      fc.integer({ min: 1, max: 5000 }),
      fc.constantFrom(100, 3e4, 1e8),
      fc.constantFrom(1, 10, 1e6),
      fc.nat(),
      (rows, size, divisor, seed) => {
        const random = generator(seed);
        const column = packColumn(
          Float64Array.from({ length: rows }, () => Math.round(size * (random() ** 4 - 0.1)) / divisor),
        );
        const difference = [];
        addAll(difference, termsOf(column));
        addAll(
          difference,
          valuesOf(column).map((value) => -value),
        );
        expect(rounded(difference)).toBe(0);
      },
    ),
  );
});

test.each([[[1, Number.NaN]], [[Math.PI, 1]], [[1e-6, 2147.483647]]])(
  '%o has a gap, is not packed or spans too many bits, and is left to the slow way',
  (values) => {
    expect(termsOf(packColumn(Float64Array.from(values)))).toBeUndefined();
  },
);
