import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { unpackColumn } from '../../src/core/data/column.ts';
import { decodeRecord, encodeRecord } from '../../src/core/engine/record.ts';
import { packColumn } from '../../src/kernels/cell-grid.ts';

test('a column gives back every value and gap exactly', async () => {
  const decimal = (most: number) =>
    fc.tuple(fc.integer({ min: -most, max: most }), fc.nat(3)).map(([n, places]) => Number(`${n}e-${places}`));
  const edges = fc.constantFrom(-128, 127, -32768, 32767, -(2 ** 31), 2 ** 31 - 1, 2 ** 31, 1e-15, 1e-16);
  const kinds = [decimal(130), decimal(40_000), decimal(2 ** 31 - 1), edges, fc.double({ min: -1e100, max: 1e100 })];
  await fc.assert(
    fc.property(
      fc.oneof(...kinds.map((kind) => fc.array(fc.option(kind, { nil: Number.NaN }), { maxLength: 6 }))),
      (values) => {
        const back = new Float64Array(values.length);
        unpackColumn(packColumn(Float64Array.from(values)), Int32Array.from(values.keys()), back);
        expect([...back].map((x) => x + 0)).toEqual(values.map((x) => x + 0));
      },
    ),
    { numRuns: 3000 },
  );
});

test('a column takes the narrowest type that is exact', () => {
  const bytes = (...values: number[]) => packColumn(Float64Array.from(values)).values.BYTES_PER_ELEMENT;
  expect([bytes(1, 13, Number.NaN), bytes(-1.25, 300), bytes(0.123456, -5), bytes(Math.PI)]).toEqual([1, 2, 4, 8]);
});

const value = {
  text: 'año "x"',
  bounds: [Number.NEGATIVE_INFINITY, Number.NaN, 0.1],
  nested: [{ odd: Int8Array.of(1, -2, 3) }, { view: Float64Array.of(1, 2.5, 3).subarray(1) }, new Int32Array(0), null],
};
const stored = Buffer.concat(encodeRecord(value));

test('a record gives back typed arrays and numbers that JSON lacks, at any alignment', () => {
  expect(decodeRecord(stored, 'x')).toEqual(value);
  expect(decodeRecord(Buffer.concat([Buffer.of(0), stored]).subarray(1), 'x')).toEqual(value);
});

test('a truncated record, or one from a later format, is refused', () => {
  expect(() => decodeRecord(stored.subarray(0, -8), 'Object 7')).toThrow('Object 7 is damaged');
  expect(() => decodeRecord(stored.subarray(0, 3), 'Object 7')).toThrow('Object 7 is damaged');
  expect(() => decodeRecord(Uint8Array.from(stored).with(4, 2), 'Object 7')).toThrow('format version 2');
});
