import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/files.ts';
import { readWhole } from '../support/inline.ts';

const number = fc.oneof(
  fc.integer({ min: -300, max: 300 }),
  fc.integer().map((n) => n / 100),
  fc.double({ min: -1e99, max: 1e99, noNaN: true }).map((x) => x + 0),
);
const PIECES = [
  'a',
  'NA',
  '?',
  '<null>',
  '=1',
  '-x',
  '+',
  '@',
  "'",
  '"',
  '\\',
  '\\n',
  ',',
  ';',
  '|',
  '%',
  '#',
  '{',
  '}',
  ' ',
  '\t',
  '\n',
  '\r\n',
  'é',
  '😀',
];
const word = fc
  .array(fc.constantFrom(...PIECES), { minLength: 1, maxLength: 4 })
  .map((parts) => parts.join('').trim())
  .filter(Boolean);

/** A first column of numbers tells a header from data, and a first row of plain values tells each column's type. */
const tables = (cellKinds) =>
  fc.array(fc.constantFrom(...cellKinds), { minLength: 1, maxLength: 5 }).chain((kinds) =>
    fc.record({
      kinds: fc.constant([number, ...kinds]),
      names: fc.uniqueArray(
        word.map((text) => `n${text}`),
        { minLength: kinds.length + 1, maxLength: kinds.length + 1 },
      ),
      rows: fc.array(fc.tuple(...[number, ...kinds].map((kind) => fc.option(kind))), { maxLength: 25 }),
    }),
  );

/** Arrays take NA for a gap, as files do, unless told otherwise. */
function load({ kinds, names, rows }, rangeBytes) {
  const features = [kinds.map((kind) => (kind === number ? 1 : 'w')), ...rows];
  return readWhole({ features, columns: names }, { label: 'last', gaps: [''], rangeBytes }).then((table) => {
    expect(table.rows).toEqual(features);
    return table;
  });
}

const rangeBytes = fc.integer({ min: 40, max: 2000 });

describe('writing and then reading gives the same table', () => {
  test.each(['csv', 'tsv', 'arff', 'keel', 'parquet', 'set'])('in %s', async (format) => {
    const property = fc.property(tables([number, word]), rangeBytes, fc.boolean(), async (given, bytes, gzip) => {
      const table = await load(given, bytes);
      const again = await readWhole(await table.save(format, gzip && format !== 'parquet'));
      expect([again.names, again.rows]).toEqual([table.names, table.rows]);
      expect(again.fields.map(({ kind, output }) => [kind, output])).toEqual(
        table.fields.map(({ kind, output }) => [kind, output]),
      );
    });
    await fc.assert(property, { numRuns: 50 });
  });

  test('in libsvm, which has numbers alone', async () => {
    const property = fc.property(tables([number]), rangeBytes, async (given, bytes) => {
      const table = await load(given, bytes);
      expect((await readWhole(await table.save('libsvm'))).rows).toEqual(table.rows);
    });
    await fc.assert(property, { numRuns: 50 });
  });

  test.each(['csv', 'arff', 'keel', 'libsvm', 'parquet', 'set'])('of sparse data in %s', async (format) => {
    const row = fc.array(fc.oneof({ weight: 8, arbitrary: fc.constant(0) }, fc.option(number)), {
      minLength: 21,
      maxLength: 21,
    });
    const property = fc.property(
      fc.array(row, { minLength: 1, maxLength: 12 }),
      fc.constantFrom(0, 1),
      rangeBytes,
      async (rows, origin, bytes) => {
        const pairs = (cells, all) =>
          cells.slice(0, -1).flatMap((cell, i) => (all || cell !== 0 ? `${i + origin}:${cell ?? 'nan'}` : []));
        const text = rows.map((cells, i) => [cells.at(-1) ?? '?', ...pairs(cells, i === 0)].join(' ')).join('\n');
        const table = await readWhole(join(scratch({ data: text }), 'data'), { rangeBytes: bytes });
        const again = await readWhole(await table.save(format));
        expect([table.rows, again.rows, again.names]).toEqual([rows, rows, table.names]);
        expect(again.fields.length).toBe(format === 'csv' || format === 'keel' ? 21 : 2);
      },
    );
    await fc.assert(property, { numRuns: 15 });
  });
});

const written = async (text, format, options = {}) => {
  const table = await readWhole(join(scratch({ data: text }), 'data'), options);
  return { text: readFileSync(await table.save(format), 'utf8'), notes: table.notes().join(' ') };
};

test('text that a spreadsheet would run stays text, and numbers are left alone', async () => {
  const { text } = await written('x,c\n-1,=SUM(A1)\n2,+1\n3,-1e3\n4,@a\n5,-2+3\n6,-\n7,word\n8,other\n', 'csv', {
    categorical: ['c'],
  });
  expect(text).toBe("x,c\n-1,'=SUM(A1)\n2,+1\n3,-1e3\n4,'@a\n5,'-2+3\n6,-\n7,word\n8,other\n");
});

const PLANTS = 'kind,leaf size,age\nmoss,1.5,\nfern,0,3\n';

test.each([
  ['csv', 'leaf size,age,kind\n1.5,,moss\n0,3,fern\n', 'Moved the label "kind"'],
  [
    'arff',
    "@relation saved\n\n@attribute 'leaf size' numeric\n@attribute age numeric\n@attribute kind {fern,moss}\n\n@data\n1.5,?,moss\n0,3,fern\n",
    'Moved',
  ],
  [
    'keel',
    "@relation saved\n@attribute kind {fern,moss}\n@attribute 'leaf size' real [0, 1.5]\n@attribute age integer [3, 3]\n@inputs 'leaf size', age\n@outputs kind\n@data\nmoss,1.5,?\nfern,0,3\n",
    '',
  ],
  ['libsvm', '1 1:1.5 2:NaN\n0 2:3\n', 'Numbered the classes of "kind" from 0, in the order "fern", "moss"'],
])('%s is written as its own tools expect it', async (format, text, note) => {
  expect(await written(PLANTS, format, { label: 'kind' })).toEqual({ text, notes: expect.stringContaining(note) });
});

test('LIBSVM gets an index for each category, and refuses text', async () => {
  expect(await written(PLANTS, 'libsvm', { label: 'leaf size', ignore: ['age'] })).toMatchObject({
    text: '1.5 2:1\n0 1:1\n',
  });
  await expect(written('@relation r\n@attribute t string\n@attribute y real\n@data\nhi,1\n', 'libsvm')).rejects.toThrow(
    'pass --ignore t',
  );
});

test.each(['csv', 'arff', 'libsvm', 'parquet', 'set'])(
  'rows that are dropped or skipped are not written to %s',
  async (format) => {
    const table = await readWhole(
      join(scratch({ data: '1 1:2 2:nan\n0 2:5\n1 1:x\n1 1:3 2:1\n0 1:1 2:1\n' }), 'data'),
      { missing: 'drop', badRows: 'skip' },
    );
    expect((await readWhole(await table.save(format))).rows).toEqual([
      [0, 5, 0],
      [3, 1, 1],
      [1, 1, 0],
    ]);
  },
);

test('two spellings of a number are one class in LIBSVM', async () => {
  expect((await written('@attribute x real\n@attribute c {1,2}\n@data\n5,1\n6,2\n7,1.0\n', 'libsvm')).text).toBe(
    '1 1:5\n2 1:6\n1 1:7\n',
  );
});

test('long texts are not declared as categories', async () => {
  const { text } = await written(
    `x,c\n${['a', 'b', 'c'].map((letter) => `1,${letter.repeat(90_000)}\n`).join('')}`,
    'arff',
  );
  expect(text.slice(0, 80)).toContain('@attribute c string\n');
});

test('LIBSVM that counts from 0 keeps its indices', async () => {
  expect((await written('0 1:5 2:1\n1 0:5\n', 'libsvm')).text).toBe('0 0:0 1:5 2:1\n1 0:5\n');
});
