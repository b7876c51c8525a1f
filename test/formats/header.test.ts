import { expect, test } from 'vitest';
import { read } from '../support/inline.ts';

const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');
const WORDS = lines(12, (i) => `${['red', 'blue', 'other'][i % 3]},${'SM'[i % 2]},${i % 4 ? 'yes' : 'no'}`);

test.each([
  ['years', `country,2019,2020\n${lines(4, (i) => `c${i},1.${i},2.${i}`)}`, 'column names', 4],
  [
    'wavelengths',
    `400,410,420,label\n${lines(12, (i) => `${390 + i},${9 * i},${500 - i},${'ab'[i % 2]}`)}`,
    'column names',
    12,
  ],
  ["pandas' numbers after an index", `,0,1\n${lines(3, (i) => `${i},${i % 2},1`)}`, 'column names', 3],
  ['words, one of which is also a value', `other,size,y\n${WORDS}`, 'column names', 12],
  ['falling numbers', `4000,3998,kind\n${lines(12, (i) => `${i}.5,1.${i},${'ab'[i % 2]}`)}`, 'column names', 12],
  ['years among like numbers', 'country,2019,2020\nFR,2000,2100\nDE,1900,2500\n', 'data', 3],
  ['words that come again', WORDS, 'data', 12],
  ['rising numbers that could be data', `0,1,2\n${lines(5, (i) => `${i},3,1`)}`, 'data', 6],
])('a first row of %s is a guess that the user is told of', async (_, text, reading, count) => {
  const { rows, notes } = await read(text);
  expect([rows.length, notes[0]]).toEqual([count, expect.stringMatching(`^Read line 1 of .* as ${reading};`)]);
});

test('sorted data that starts with its least row is data, without a note', async () => {
  expect(await read(lines(20, (i) => `${i},${2 * i + 1},${'ab'[i % 2]}`))).toMatchObject({
    rows: { length: 20 },
    notes: [],
  });
});

test.each([
  [
    WORDS,
    'red,S\nblue,M\n',
    {},
    [
      ['red', 'S'],
      ['blue', 'M'],
    ],
  ],
  [`color,size,y\n${WORDS}`, 'red,S,yes\n', {}, [['red', 'S', 'yes']]],
  [`color,size,y\n${WORDS}`, 'id,size,color\nr1,S,red\n', { features: ['color', 'size'] }, [['red', 'S']]],
  ['2019,2020\n1,0\n', '5,1\n', { firstRow: 'names' }, [[5, '1']]],
  ['leaf size,y\n1,a\n', 'leaf size\n1.5\n', {}, [[1.5]]],
  ['x;y\n1,5;a\n2,5;b\n', '1,7\n8,1\n', {}, [[1.7], [8.1]]],
  [
    'x;y\n1;a\n2;b\n',
    '1,a\n2,b\n',
    {},
    [
      [1, 'a'],
      [2, 'b'],
    ],
  ],
  ['city,y\nNew York,a\nRome,b\n', 'New York\nSan Jose\n', { firstRow: 'names' }, [['New York'], ['San Jose']]],
  ['1,2,a\n', '3,4\n', { header: '@attribute x real\n@attribute y real\n@attribute c {a}\n' }, [[3, 4]]],
])('the training file settles how a test file is read (%#)', async (train, test, options, rows) => {
  expect((await read(train, { test, ...options })).testRows).toEqual(rows);
});

test('a test header with one wrong name is a mismatch, not a row', async () => {
  await expect(read(`color,size,y\n${WORDS}`, { test: 'colour,size,y\nred,S,no\n' })).rejects.toThrow(
    'lacks the column "color"',
  );
});

test('what is left out is said', async () => {
  const { names, notes } = await read('# a, b, c, d, e\n,Unnamed: 0,x,c,\n0,0,1.5,a,\n,,,,\n1,1,2.5,b,\n');
  expect(names).toEqual(['x', 'c']);
  expect(notes.join(' ')).toMatch(/1 line of title.*first 2 columns.*1 empty column.*Skipped 1 row .* with no values/);
});
