import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/files.ts';
import { inlineKnn, read } from '../support/inline.ts';

const TRAIN = '# made by hand\n+1 1:0.5 3:-2 \n-1\tqid:7 3:1e-3 2:4 # unsorted\n+1\n';
const ROWS = [
  [0.5, 0, -2, '+1'],
  [0, 4, 0.001, '-1'],
  [0, 0, 0, '+1'],
];

test('comments, query ids, any order and rows without features are read', async () => {
  expect(await read(TRAIN)).toMatchObject({ names: ['c1', 'c2', 'c3', 'label'], rows: ROWS });
  expect((await read(TRAIN, { label: 'first' })).rows).toEqual(ROWS);
});

test('a high index takes no room', async () => {
  const { schema, parts } = await read('1 1:1 2:1\n0 400000:1\n');
  expect([schema.features[0].size, parts[0].ref.end < 2000]).toEqual([400_000, true]);
});

test.each([
  ['a lower highest index', '1 1:7\n', [0.5, 0, -2], [7, 0, 0, '1']],
  ['a higher one', '1 1:7 4:8\n', [0.5, 0, -2, 0], [7, 0, 0, 8, '1']],
  ['the only index 0', '1 0:7 1:8\n', [0, 0.5, 0, -2], [7, 8, 0, 0, '1']],
  ['no labels', '1:7 2:8\n', [0.5, 0, -2], [7, 8, 0]],
  ['the form of CSV', '7,8,9,1\n', [0.5, 0, -2], [7, 8, 9, '1']],
])('a test set may have %s', async (_, test, first, row) => {
  const { rows, testRows } = await read(TRAIN, { test });
  expect([rows[0].slice(0, -1), testRows]).toEqual([first, [row]]);
});

test('a LIBSVM test set goes with a table by position', async () => {
  expect((await read('y,p,q,r\n1,2,3,4\n', { label: 'y', test: '0 1:5 2:6\n' })).testRows).toEqual([[5, 6, 0, '0']]);
  await expect(read('p,y\n1,2\n', { test: '0 1:5 2:6\n' })).rejects.toThrow('has 2 features where');
});

test('features are chosen by their stand-in names', async () => {
  expect(await read(TRAIN, { ignore: ['c2'], test: '1 1:7 2:8\n' })).toMatchObject({
    rows: ROWS.map((row) => row.toSpliced(1, 1)),
    testRows: [[7, 0, '1']],
  });
});

test.each([
  ['1 2:1 2:3', 'has the index 2 twice'],
  ['1 2:x', 'has "x" at index 2, which is not a number'],
  ['1 2:', 'has "2:" among its features'],
  ['1 -2:1', 'has "-2:1" among its features'],
  ['1 2:inf', 'infinite'],
])('%s is refused with its line', async (row, message) => {
  await expect(read(`${TRAIN}${row}\n`)).rejects.toThrow(new RegExp(`^Line 5 .*${message}`));
});

test('a column of times is not taken for pairs', async () => {
  expect((await read('1 12:30\n2 09:15\n', { firstRow: 'data' })).rows).toEqual([
    [1, '12:30'],
    [2, '09:15'],
  ]);
});

test.each(['w,kind\n1,tall\n2,wide 16:9\n', '1,tall\n2,wide 16:9\n', 'w\tkind\n1\t4:3\n2\t16:9\n'])(
  '%j is a table',
  async (text) => {
    expect((await read(text)).rows.map(([w]) => w)).toEqual([1, 2]);
  },
);

test('a LIBSVM test set that may lack an ignored column is not matched by guess', async () => {
  await expect(read('id,p,q,y\n1,2,3,4\n', { ignore: ['id'], test: '0 1:5 2:6\n' })).rejects.toThrow(
    'no names to show which it lacks',
  );
});

test('an algorithm refuses more features than its memory can prepare', async () => {
  const path = join(scratch({ wide: '1 1:1 2:1\n0 50000000:1\n' }), 'wide');
  await expect(inlineKnn(path)).rejects.toThrow(/50,000,000 features .* raise --memory/);
});
