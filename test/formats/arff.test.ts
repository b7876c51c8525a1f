import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratch } from '../support/files.ts';
import { inlineKnn, read, readWhole } from '../support/inline.ts';

const HEADER = String.raw`% Notes, with an ' of their own
@RELATION 'notes'
@attribute 'it\'s' NUMERIC % a comment
@attribute text string
@attribute day date "yyyy-MM-dd"
@attribute class {no, 'a, b', "?", 50%}
@DATA
`;

test('quotes, escapes, comments, strings and dates are read as Weka reads them', async () => {
  const rows = String.raw`1,'two\nlines, \'quoted\' \\ \%',2024-02-29,'a, b' % why
?,NA,?,'?'
3 , "C:\data" , '2020-01-01',?
{1 '}, {', 3 50%}
{}
`;
  expect(await read(HEADER + rows)).toMatchObject({
    names: ["it's", 'text', 'day', 'class'],
    schema: { features: [{ kind: 'numeric' }, { kind: 'text' }, { kind: 'date', dateFormat: 'yyyy-MM-dd' }] },
    rows: [
      [1, "two\nlines, 'quoted' \\ %", '2024-02-29', 'a, b'],
      [null, 'NA', null, '?'],
      [3, 'C:\\data', '2020-01-01', null],
      [0, '}, {', null, '50%'],
      [0, null, null, 'no'],
    ],
  });
});

test.each([
  ['{0 1, 4 2}', 'has the index 4 for 4 columns'],
  ['{0 1, 0 2}', 'has the index 0 twice'],
  ['{0 1, 3 no', 'in a sparse row'],
  ['{0 x}', `has "x" in column "it's"`],
  ['{0 1}, {5}', 'has a weight'],
  ['1,a,?,no,{5}', 'has a weight'],
])('%s is refused with its line', async (row, message) => {
  await expect(read(`${HEADER}1,a,?,no\n${row}\n`)).rejects.toThrow(new RegExp(`^Line 9 .*${message}`));
});

test('an algorithm names text and dates with the flag that leaves them out', async () => {
  const path = join(scratch({ 'a.arff': `${HEADER}1,a,?,no\n2,b,?,no\n` }), 'a.arff');
  await expect(inlineKnn(path)).rejects.toThrow('pass --ignore text,day');
  expect((await inlineKnn(path, { ignore: ['day'], categorical: ['text'], k: 1, folds: 2 })).predicted).toEqual([
    'no',
    'no',
  ]);
});

test("MEKA's labels are not features, and one must be chosen", async () => {
  const text = "@relation 'm: -C 2'\n@attribute a {0,1}\n@attribute b {0,1}\n@attribute x numeric\n@data\n{1 1,2 5}\n";
  await expect(read(text)).rejects.toThrow('declares the outputs "a", "b"; choose one with --label');
  expect((await read(text, { label: 'b' })).rows).toEqual([[5, '1']]);
  const again = await readWhole(await (await readWhole(join(scratch({ text }), 'text'))).save('arff'));
  expect(again.fields.map(({ output }) => output)).toEqual([true, true, undefined]);
});

test('a header of many attributes is read whole, and their zeros take no room', async () => {
  const attributes = Array.from({ length: 30_000 }, (_, i) => `@attribute word-number-${i} numeric\n`).join('');
  const { rows, parts } = await read(`@relation wide\n${attributes}@attribute c {a,b}\n@data\n{29999 2,30000 b}\n{}\n`);
  expect(rows.map((row) => row.slice(-3))).toEqual([
    [0, 2, 'b'],
    [0, 0, 'a'],
  ]);
  expect(parts[0].ref.end).toBeLessThan(2000);
});

test.each([
  ["@attribute s string\n@attribute c string\n@data\npos,'hi; there'\n", ['pos', 'hi; there']],
  ['@attribute x numeric % in {0,1}\n@attribute c {a,b} % was {0,1}\n@data\n1,b\n', [1, 'b']],
  ["@attribute x real [0, 1]\n@attribute c {'}',> 5 %}\n@data\n1,> 5 %\n", [1, '> 5 %']],
  ['@attribute a {a,b}\n@attribute b {a,b}\n@data\na,b\n', ['a', 'b']],
  ['@attribute c {p}\n@attribute b real\n@inputs b\n@data\np,1\n', [1, 'p']],
  ["@relation 'run: SMO -C 1.0'\n@attribute p {a}\n@attribute c {b}\n@data\na,b\n", ['a', 'b']],
])('%j is not misread', async (text, row) => {
  expect((await read(text)).rows).toEqual([row]);
});
