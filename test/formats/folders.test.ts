import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratch } from '../support/files.ts';
import { readPath, readWhole } from '../support/inline.ts';

test('headers are reconciled: in another order, absent, or above no rows', async () => {
  const folder = scratch({
    'part-0.csv': 'x,y,c\n',
    'part-1.csv': 'x,y,c\n1.5,2,a',
    'part-2.CSV.GZ': gzipSync('c;y;x\r\nb;4;3,5\r\n'),
    'part-3.csv': '',
    'part-10.csv': '5,6,a\n',
    'README.md': 'What these are',
    _SUCCESS: '',
  });
  expect(await readPath(folder)).toMatchObject({
    names: ['x', 'y', 'c'],
    rows: [
      [1.5, 2, 'a'],
      [3.5, 4, 'b'],
      [5, 6, 'a'],
    ],
    notes: [expect.stringMatching(/Left out 1 file .*"README.md"/), expect.stringContaining('Read 5 files')],
  });
});

test.each([
  ['x,c\n3,b\n', /b.csv lacks the column "y" of .*a.csv/],
  ['x,y,z,c\n3,4,5,b\n', /b.csv has columns that .*a.csv lacks, "z"/],
  ['3,4,5,b\n', /b.csv has 4 columns where .*a.csv has 3/],
  ['x,y,c\n3,4,b\n5,6,a\n7,oops,b\n', /Line 4 of .*b.csv has "oops" in column "y"/],
  ['1 1:2 2:3\n', /Only one of .* is LIBSVM/],
])('a later file of %j is refused by name', async (text, message) => {
  await expect(readPath(scratch({ 'a.csv': 'x,y,c\n1,2,a\n', 'b.csv': text }))).rejects.toThrow(message);
});

test('each ARFF file is held to its own declarations', async () => {
  const arff = (classes, row) => `@relation r\n@attribute x real\n@attribute c {${classes}}\n@data\n${row}\n`;
  const { rows } = await readPath(scratch({ '1.arff': arff('a,b', '1,a'), '2.arff': arff('c,a', '{0 2}') }));
  expect(rows).toEqual([
    [1, 'a'],
    [2, 'c'],
  ]);
});

test('parts without an extension are tables, and named folders are a column', async () => {
  const folder = scratch({
    'site=a%2Fb/part-00000': '1,2,0\n',
    'site=__HIVE_DEFAULT_PARTITION__/part-00000': '3,4,1\n',
  });
  expect((await readPath(folder)).rows).toEqual([
    [3, 4, null, '1'],
    [1, 2, 'a/b', '0'],
  ]);
});

test('a link back to a folder above is not followed', async () => {
  const folder = scratch({ 'in/a.csv': 'x,c\n1,a\n' });
  symlinkSync(folder, join(folder, 'in/loop'));
  expect((await readPath(folder)).rows).toEqual([[1, 'a']]);
});

test('a folder of prose is a row for each document, labelled by its subfolder', async () => {
  const { names, rows, notes } = await readWhole(
    scratch({
      'news/1.txt': 'Prices rose, again.\n\nBy 5, they fell.\n',
      'news/2.txt': Buffer.from('It costs \x8050', 'latin1'),
      'news/3.txt': '',
      'news/photo.png': Buffer.of(0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 13, 1, 2, 3, 4),
      'verse/1.txt.gz': gzipSync(Buffer.from('\ufeffNA', 'utf16le')),
    }),
  );
  expect([names, ...rows]).toEqual([
    ['file', 'text', 'label'],
    ['news/1.txt', 'Prices rose, again.\n\nBy 5, they fell.', 'news'],
    ['news/2.txt', 'It costs €50', 'news'],
    ['news/3.txt', null, 'news'],
    ['verse/1.txt.gz', 'NA', 'verse'],
  ]);
  expect(notes().join(' ')).toMatch(/not text: "news\/photo.png".* Windows-1252.*"news\/2.txt"/);
});

test('--format text overrides the guess that files are tables', async () => {
  expect((await readWhole(scratch({ 'a.txt': '1 2\n' }), { format: 'text' })).rows).toEqual([['a.txt', '1 2']]);
});

test('a first part of one line is a row or a header, as the other parts show', async () => {
  const words = 'red,yes\nblue,no\nred,no\n';
  expect((await readPath(scratch({ '1.csv': 'red,yes\n', '2.csv': words }))).rows).toHaveLength(4);
  expect((await readPath(scratch({ '1.csv': 'x,c\n', '2.csv': '1,a\n2,b\n' }))).rows).toHaveLength(2);
});

test('a gzipped part with no bytes is an error', async () => {
  await expect(readPath(scratch({ 'a.csv': 'x,c\n1,a\n', 'b.csv.gz': '' }))).rejects.toThrow('b.csv.gz is damaged');
});

test('a broken link matters only where it would be data', async () => {
  const folder = scratch({ 'a (1).csv': 'x,c\n1,a\n' });
  symlinkSync(join(folder, 'gone'), join(folder, 'b.csv'));
  expect((await readPath(join(folder, 'a (1)*'))).rows).toEqual([[1, 'a']]);
  await expect(readPath(folder)).rejects.toThrow('b.csv is a link to nothing');
});

test('headers that contradict each other are not matched by position', async () => {
  const folder = scratch({ '1.csv': '1,2,x\n3,4,x\n', '2.csv': 'a,b,y\n5,6,x\n', '3.csv': 'b,a,y\n8,7,x\n' });
  await expect(readPath(folder)).rejects.toThrow('have different headers');
});
