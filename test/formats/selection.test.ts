import { expect, test } from 'vitest';
import { read } from '../support/inline.ts';

const TRAIN = 'id,x,y,c\n7,1,2,a\n8,3,4,b\n';

test.each([
  [{ label: 'first', ignore: ['c'] }, ['x', 'y', 'id']],
  [{ label: 'x' }, ['id', 'y', 'c', 'x']],
  [{ features: ['y', 'x'] }, ['x', 'y', 'c']],
])('%j chooses the columns %j', async (options, names) => {
  expect((await read(TRAIN, options)).names).toEqual(names);
});

test.each([
  ['by name in another order', 'c,y,x,id\nb,6,5,9\n', [9, 5, 6, 'b']],
  ['by position without a header', '9,5,6,b\n', [9, 5, 6, 'b']],
  ['by name without the label', 'y,x,id\n6,5,9\n', [9, 5, 6]],
  ['by position without the label', '9,5,6\n', [9, 5, 6]],
  ['with an empty label', '9,5,6,\n', [9, 5, 6, null]],
])('test columns match %s', async (_, test, row) => {
  expect((await read(TRAIN, { test })).testRows).toEqual([row]);
});

test('a test set may lack a column that is ignored', async () => {
  expect((await read(TRAIN, { test: 'x,y,c\n5,6,b\n', ignore: ['id'] })).testRows).toEqual([[5, 6, 'b']]);
});

test.each([
  [{ test: 'id,x,c\n9,5,b\n' }, 'lacks the column "y"'],
  [{ test: 'id,x,y,class\n9,5,6,b\n' }, 'lacks, "class"'],
  [{ test: '9,5\n' }, 'has 2 columns where'],
  [{ test: '9,5,b\n9,5,b\n' }, '"b" in column "y"'],
  [{ label: 'z' }, '--label names "z", which is not a column'],
  [{ ignore: ['c'] }, 'which is the label'],
  [{ ignore: ['id', 'x', 'y'] }, 'has no feature columns'],
  [{ labelKind: 'numeric' }, 'choose a numeric --label'],
])('%j is refused', async (options, message) => {
  await expect(read(TRAIN, options)).rejects.toThrow(message);
});
