import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { numberLines } from '../../src/kernels/digits.ts';
import { generator } from '../support/points.ts';

function misspelled(values) {
  const lines = Buffer.from(numberLines(Float64Array.from(values), 1))
    .toString()
    .split('\n');
  return values.filter((value, i) => lines[i] !== String(value));
}

test('numbers are written as String writes them', () => {
  const random = generator(fc.readConfigureGlobal().seed);
  const size = () => 10 ** (25 * random() - 8) * (random() < 0.5 ? -1 : 1);
  const next = (value, step) =>
    new Float64Array(BigInt64Array.of(new BigInt64Array(Float64Array.of(value).buffer)[0] + step).buffer)[0];
  const round = [...Array(90).keys()].flatMap((i) => [2 ** (i - 30), Number(`1e${i - 30}`), 5 ** (i - 30)]);
  const values = [
    ...Array.from({ length: 100_000 }, size),
    ...Array.from({ length: 100_000 }, () => Number(size().toPrecision(1 + Math.floor(17 * random())))),
    ...Array.from({ length: 50_000 }, () => Math.floor(2 ** 53 * random() * random()) / 2 ** Math.floor(12 * random())),
    ...round.flatMap((value) => [next(value, -1n), value, next(value, 1n)]),
    ...[0, -0, 5e-324, Number.MAX_VALUE, Number.NEGATIVE_INFINITY],
  ];
  expect(misspelled(values)).toEqual([]);
});

test('cells are put in lines, with nothing for NaN', () => {
  expect(Buffer.from(numberLines(Float64Array.of(0, 1e-9, Number.NaN, 1, -2.5, 1e30, 2, 3, 4), 3)).toString()).toBe(
    '0,1e-9,\n1,-2.5,1e+30\n2,3,4\n',
  );
});
