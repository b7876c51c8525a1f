import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { hashesOf } from '../../../src/algorithms/lsh-is/buckets.ts';
import { inlineSelection } from '../../support/inline.ts';
import { labelled, lshReference, scaledRows, someData, someDivision } from '../../support/selection.ts';

const someParams = fc.record({
  variant: fc.constantFrom('s', 'f'),
  and: fc.integer({ min: 1, max: 13 }),
  or: fc.constantFrom(1, 2, 4, 17),
  width: fc.constantFrom(1e-9, 1e-3, 0.3, 1, 4, 1e7),
  scale: fc.constantFrom('minmax', 'none'),
  seed: fc.integer(),
});

test('it keeps the rows that the sequential rule does, for any maps and reducers', () =>
  fc.assert(
    fc.asyncProperty(someData(300), someParams, someDivision, async (data, params, division) => {
      const expected = lshReference(scaledRows(data.features, params.scale), data.labels, params);
      const selecting = inlineSelection('lsh-is', data, { ...params, ...division });
      if (expected.length === 0) await expect(selecting).rejects.toThrow('took every row for noise');
      else expect((await selecting).selected).toEqual(expected);
    }),
    { numRuns: 60 },
  ));

test.each([
  ['a byte', 1, 1],
  ['two bytes', 1, 0.005],
  ['four bytes', 1e5, 2],
  ['a float64', 1e12, 1e-6],
])('buckets whose hashes need %s are told apart in full', async (_, size, width) => {
  const data = labelled('few distinct values', 4000, 7, 3);
  data.features = data.features.map((row) => row.map((value) => (value - 1) * size));
  const options = { scale: 'none', width, and: 3, variant: 'f' };
  const { selected } = await inlineSelection('lsh-is', data, { ...options, maps: 2, reducers: 2 });
  expect(selected).toEqual(lshReference(data.features, data.labels, options));
  expect(selected.length).toBeLessThan(4000);
});

test('tables that do not fit one pass take several, to the same rows', async () => {
  const data = labelled('continuous', 6000, 4, 1);
  const options = { or: 7, and: 12, width: 0.5, maps: 1, reducers: 1, rangeBytes: 20_000 };
  const [tight, roomy] = [
    await inlineSelection('lsh-is', data, { ...options, memory: 5 }),
    await inlineSelection('lsh-is', data, options),
  ];
  expect([tight.summary.passes > 1, roomy.summary.passes]).toEqual([true, 1]);
  expect(tight.selected).toEqual(lshReference(scaledRows(data.features), data.labels, options));
  expect(roomy.selected).toEqual(tight.selected);
});

test('variant f drops a class that is alone among others in its bucket, and keeps one that is alone there', async () => {
  const data = { features: [[0], [0], [0], [1], [2], [2]], labels: ['a', 'b', 'a', 'b', 'a', 'b'] };
  const rowsOf = async (variant) => (await inlineSelection('lsh-is', data, { variant, width: 1e-3, maps: 3 })).selected;
  expect([await rowsOf('s'), await rowsOf('f')]).toEqual([
    [0, 1, 3, 4, 5],
    [0, 3],
  ]);
});

test('directions are standard normal, and offsets uniform across the width', () => {
  const hashes = [0, 1, 2, 3].flatMap((table) => hashesOf(table, 50, { seed: 1, and: 500, width: 3 }));
  const meanOf = (values, power) => values.reduce((sum, value) => sum + value ** power, 0) / values.length;
  const [entries, offsets] = [hashes.flatMap(({ direction }) => [...direction]), hashes.map(({ offset }) => offset)];
  expect([1, 2, 4].map((power) => meanOf(entries, power))).toEqual([
    expect.closeTo(0, 1.7),
    expect.closeTo(1, 1.5),
    expect.closeTo(3, 0.7),
  ]);
  expect([Math.min(...offsets), meanOf(offsets, 1), Math.max(...offsets)]).toEqual(
    [0, 1.5, 3].map((value) => expect.closeTo(value, 0.9)),
  );
  expect(new Set(offsets).size).toBe(2000);
});

test('a forced division that cannot fit is refused, and so is a width that would overflow', async () => {
  const data = labelled('continuous', 30_000, 2, 1);
  const refusal = (options) => inlineSelection('lsh-is', data, { and: 100, memory: 8, ...options });
  await expect(refusal({ maps: 1 })).rejects.toThrow(
    /^Hashing 30,000 rows .* raise --maps or leave it out, or raise --memory/,
  );
  await expect(refusal({ width: 1e-320 })).rejects.toThrow('hashes would overflow');
});
