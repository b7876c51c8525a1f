import { expect, test } from 'vitest';
import { read } from '../support/inline.ts';

const ATTRIBUTES = `@relation plants
% a comment
@attribute kind{fern, 'red moss'}
@attribute 'leaf size' real[0.5,9]
@ATTRIBUTE age integer [1, 30]
@attribute shade {yes,no}
`;
const DATA = "fern, 1.5, 3, yes\r\n% skipped\n'red moss', <null>, ?, no\n";

test('declarations give names, types and ranges, and the last column is the label', async () => {
  const { schema, rows } = await read(`${ATTRIBUTES}@data\n${DATA}`);
  expect(schema.features).toEqual([
    { name: 'kind', kind: 'nominal', categories: ['fern', 'red moss'] },
    { name: 'leaf size', kind: 'numeric', bounds: [0.5, 9] },
    { name: 'age', kind: 'numeric', bounds: [1, 30] },
  ]);
  expect(rows).toEqual([
    ['fern', 1.5, 3, 'yes'],
    ['red moss', null, null, 'no'],
  ]);
});

test.each(['@outputs', '@output'])('@inputs and %s choose the columns', async (keyword) => {
  const { names } = await read(`${ATTRIBUTES}@inputs shade, age\n${keyword} kind\n@data\n${DATA}`);
  expect(names).toEqual(['age', 'shade', 'kind']);
});

test('a separate header serves the data and the test set', async () => {
  const { names, rows, testRows } = await read(DATA, { header: ATTRIBUTES, test: DATA });
  expect(names).toEqual(['kind', 'leaf size', 'age', 'shade']);
  expect(rows).toEqual((await read(`${ATTRIBUTES}@data\n${DATA}`)).rows);
  expect(testRows).toEqual(rows);
});

test.each([
  [
    `${ATTRIBUTES}@data\nfern,1,2,maybe\n`,
    /Line 8 .* "maybe" in column "shade", where the header declares "yes", "no"/,
  ],
  [`${ATTRIBUTES}@data\nfern,1,yes\n`, /Line 8 .* has 3 values where there are 4 columns/],
  [`${ATTRIBUTES}@outputs colour\n@data\n${DATA}`, /Line 7 .* names "colour"/],
  [`${ATTRIBUTES}@outputs age, shade\n@data\n${DATA}`, /choose one with --label/],
  [`${ATTRIBUTES}@attribute bag relational\n@data\n${DATA}`, /Line 7 .* declares "bag relational"/],
  [`${ATTRIBUTES}${DATA}`, /Line 7 .* put @data above the rows/],
  [ATTRIBUTES, /has no @data line/],
  [`${ATTRIBUTES}@data\n`, /has no rows of data/],
])('a faulty file is refused with its place (%#)', async (text, message) => {
  await expect(read(text)).rejects.toThrow(message);
});
