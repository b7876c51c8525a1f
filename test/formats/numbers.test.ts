import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { TextOut } from '../../src/formats/write/text-out.ts';
import { RowScanner } from '../../src/kernels/row-scanner.ts';
import { read } from '../support/inline.ts';

const digits = (most) => fc.stringMatching(new RegExp(`^[0-9]{1,${most}}$`));
const sign = fc.constantFrom('', '-', '+');
const double = fc.double({ min: -1e98, max: 1e98, noNaN: true });
const ordinary = fc
  .tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.integer({ min: -200, max: 100 }))
  .map(([m, e]) => Number(m) * 2 ** e);

/** Exactly half-way between two neighbouring float64s, and just to either side, in full decimal. */
const halfWay = fc
  .tuple(fc.bigInt(2n ** 52n, 2n ** 53n - 1n), fc.integer({ min: 0, max: 40 }), fc.bigInt(-1n, 1n))
  .map(([m, places, nudge]) => {
    const text = String((2n * m + 1n) * 5n ** BigInt(places) * 10n + nudge);
    return `${text.slice(0, -places - 1)}.${text.slice(-places - 1)}`;
  });

const spellings = fc.oneof(
  fc.tuple(sign, digits(10), digits(25)).map(([s, whole, part]) => `${s}${whole}.${part}`),
  fc.tuple(sign, digits(19), fc.integer({ min: -330, max: 70 })).map(([s, m, e]) => `${s}${m}E${e}`),
  digits(22),
  double.map(String),
  ordinary.map(String),
  ordinary.map((value) => value.toExponential(18)),
  halfWay,
);

test('numbers are rounded as Number rounds them, bare or in quotes', async () => {
  const hard = ['9007199254740993.0', '1e23', '8.5e22', '2.2250738585072011e-308', '5e-324', '.5', '5.', '0e999'];
  const texts = [...hard, ...(await fc.sample(spellings, { numRuns: 20_000 }))];
  const { rows } = await read(`x,y,c\n${texts.map((text) => `${text},"${text}",a\n`).join('')}`);
  expect(texts.filter((text, row) => rows[row][0] !== Number(text) || rows[row][1] !== Number(text))).toEqual([]);
});

test('the kernel itself reads the numbers that programs write, and leaves none to the slow path', async () => {
  // Above 2^53, a short decimal can lie exactly half-way, which only the slow path decides.
  const values = await fc.sample(
    ordinary.filter((value) => value < 1e15),
    { numRuns: 1000 },
  );
  const text = Buffer.from(values.map((value) => `${value.toExponential()},${value.toExponential(18)}\n`).join(''));
  const scanner = new RowScanner();
  scanner.reserveCells(2000);
  const targets = [0, 1].map((slot) => ({ slot, numeric: true }));
  scanner.setFormat({ targets, capacity: 1000, delimiter: ',', point: '.', declared: false, gapNumbers: [] });
  scanner.reserveText(text.length).set(text);
  expect(scanner.scan(0, text.length, 0, 1000)).toBe(1000);
  expect([...scanner.cells]).toEqual([...values, ...values]);
});

test.each(['1e', '1e+', '--1', '1.2.3', '1 2', '.', '-', '1_000', '1d3', '"1"2'])('%s is no number', async (text) => {
  await expect(read(`x,c\n1,a\n2,a\n3,a\n${text},a\n`, { thousands: 'none' })).rejects.toThrow(/^Line 5 /);
});

test('a number is written as String writes it, whatever its column was packed with', async () => {
  const packed = fc.tuple(fc.oneof(fc.integer(), fc.integer({ min: -200, max: 200 })), fc.nat(15), fc.nat(15));
  const cases = (await fc.sample(packed, { numRuns: 5000 })).map(([whole, places, other]) => [
    whole / 10 ** places,
    10 ** (other % 2 ? places : other),
  ]);
  const out = new TextOut();
  for (const [value, divisor] of [...cases, [0.1 + 0.2, 1], [-0, 100], [1e21, 1]]) {
    out.length = 0;
    out.number(value, divisor);
    expect(new TextDecoder().decode(out.view())).toBe(String(value));
  }
});
