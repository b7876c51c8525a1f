import { join } from 'node:path';
import { expect, test } from 'vitest';
import { preview } from '../../src/web/server/preview.ts';
import { scratch } from '../support/files.ts';

const FILES = {
  'plain.csv': 'a,b\n1,2\n3,4\n',
  'declared.dat': '@relation r\n@attribute a real\n@attribute b real\n@inputs a\n@outputs b\n@data\n1,2\n3,4\n',
  'apart.libsvm': '1 1:2\n0 2:3\n',
};

test.each([
  ['plain.csv', {}, true],
  ['plain.csv', { label: 'last' }, false],
  ['declared.dat', {}, false],
  ['apart.libsvm', {}, false],
])('the preview of %s with %j says whether its label is only assumed', async (name, options, assumed) => {
  const { columns, labelAssumed } = await preview(join(scratch(FILES), name), options);
  expect([columns.at(-1).label, labelAssumed]).toEqual([true, assumed]);
});
