import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { convert, inspect, knn } from '../../src/index.ts';
import { mayfly } from '../support/command.ts';
import { contents, scratch } from '../support/files.ts';

const PLANTS = Buffer.from('zip;size;colour;kind\n01234;1,5;red;moss\n5;;ros\xe9 \x80;fern\n7;4;red;moss\n', 'latin1');

test('inspect shows the format, the columns, the gaps and the classes', async () => {
  const { status, stdout } = await mayfly(scratch({ 'plants.csv': PLANTS }), 'inspect plants.csv');
  expect([status, ...stdout.split('\n')]).toEqual([
    0,
    `Data      plants.csv (${PLANTS.length} bytes)`,
    'Format    CSV, windows-1252, semicolon-separated, decimal comma, with a header',
    'Rows      3',
    'Columns   4: 3 features and the label "kind"',
    'Gaps      1',
    '',
    'Column  Type     Gaps  Values',
    'zip     numeric     0  5 to 1234',
    'size    numeric     1  1.5 to 4',
    'colour  nominal     0  2: red, rosé €',
    'kind    nominal     0  2: moss, fern',
    '',
    'Class  Rows  Share',
    'fern      1  33.3%',
    'moss      2  66.7%',
    '',
  ]);
});

test('inspect loads identifiers, and names the flag that a run will need', async () => {
  const features = Array.from({ length: 2500 }, (_, i) => [`r${i}`, i]);
  const report = await inspect({ features, columns: ['row id', 'x'], labels: features.map((_, i) => i % 2) });
  expect(report).toMatchObject({
    data: { rows: 2500, features: 2, label: 'label' },
    columns: [{ kind: 'nominal', distinct: undefined }, { min: 0, max: 2499 }, { role: 'label' }],
    classes: [
      { label: '0', rows: 1250 },
      { label: '1', rows: 1250 },
    ],
    notes: [expect.stringContaining("--ignore 'row id'")],
  });
});

test('convert says what it wrote and what that loses', async () => {
  const folder = scratch({ 'plants.csv': PLANTS });
  const { stdout, stderr } = await mayfly(folder, 'convert plants.csv new/OUT.TSV --ignore kind');
  expect(stdout).toMatch(/^Wrote 3 rows of 3 columns to new\/OUT.TSV as TSV/);
  expect(stderr).toContain('--categorical zip keeps them');
  expect(contents(join(folder, 'new'))).toEqual({
    'OUT.TSV': 'zip\tsize\tcolour\n1234\t1.5\tred\n5\t\trosé €\n7\t4\tred\n',
  });
});

test.each([
  ['a.csv old.csv', 'old.csv exists; pass --force'],
  ['a.csv a.csv --force', 'is an input of this run'],
  ['a.csv h.dat --header h.dat --force', 'is an input of this run'],
  ['bad.csv old.csv --force', 'Line 4 of bad.csv'],
  ['bad.csv new.mayfly', 'Line 4 of bad.csv'],
  ['a.csv mine --force', 'is a folder of other files'],
  ['a.csv new.xlsx', 'names no format'],
  ['a.csv new.parquet.gz', 'Only text formats are gzipped'],
  ['a.csv bad.csv old.csv', 'Put a glob, or a name with spaces, in quotes'],
])('convert %s is refused, and changes nothing', async (line, message) => {
  const files = {
    'a.csv': 'x,c\n1,a\n',
    'h.dat': '@attribute x real\n@attribute c {a}\n',
    'bad.csv': 'x,c\n1,a\n2,a\n?!,a\n',
    'mine/notes.txt': 'keep',
    'old.csv': 'old',
  };
  const folder = scratch(files);
  expect(await mayfly(folder, `convert ${line}`)).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
  expect(contents(folder)).toEqual(files);
});

test('a set is replaced whole, and a run on it parses nothing', async () => {
  const set = join(scratch(), 'points.mayfly');
  await convert({ features: [[9]], labels: ['old'] }, set);
  await convert({ features: [[1], [2], [8], [9]], labels: ['=a', '=a', 'b', 'b'] }, set, { force: true });
  expect(readdirSync(set)).toHaveLength(2);
  const { predictions, waves } = await knn(set, { k: 1, folds: 4 });
  expect(predictions.map(({ predicted }) => predicted)).toEqual(['=a', '=a', 'b', 'b']);
  expect(waves.map(({ name }) => name)).not.toContain('parse');
});

test('a label that a spreadsheet would run is guarded in predictions.csv', async () => {
  const folder = scratch({ 'a.csv': 'x,c\n1,=a\n9,-1\n5,b\n' });
  await mayfly(folder, 'knn a.csv --test a.csv -k 1 --out out');
  expect(contents(folder)['out/predictions.csv']).toBe("row,predicted,actual\n0,'=a,'=a\n1,-1,-1\n2,b,b\n");
});

test('inspect points to a first column that looks like the label, until it is', async () => {
  const folder = scratch({ 'a.csv': 'kind,x,y\na,1,2\nb,3,4\n' });
  const hint = 'Only "kind" holds categories; if it is the label, pass --label first.';
  expect((await mayfly(folder, 'inspect a.csv')).stdout).toContain(hint);
  expect((await mayfly(folder, 'inspect a.csv --label first')).stdout).toMatch(/the label "kind"\nGaps/);
});
