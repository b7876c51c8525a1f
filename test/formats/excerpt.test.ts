import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { parquetMetadata, parquetReadObjects } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { compressors } from 'hyparquet-compressors';
import { expect, test } from 'vitest';
import { convert } from '../../src/index.ts';
import { pokerCsv } from '../support/command.ts';
import { scratch } from '../support/files.ts';
import { excerptOf, readWhole } from '../support/inline.ts';

const odd = (row) => row % 2 === 1;
const excerptIn = (name, content, isChosen = odd, options = {}) =>
  excerptOf(join(scratch({ [name]: content }), name), isChosen, options);
const textOf = async (...given) => (await excerptIn(...given)).bytes.toString();

/** Rows as people write them. The last two are damaged, and still take a number. */
const ROWS = [
  (i) => `00${i},1.50,plain,a`,
  (i) => ` ${i} , 2e0 ,"with, comma",b`,
  (i, end) => `${i},3,"two${end}lines ""quoted""${end}${end}7,7,x,a${end}more",a`,
  (i) => `${i},,5" disk,b`,
  (i) => `${i},4,é€,a`,
  (i) => `${i},4,short`,
  (i) => `${i},4,"closed"early,a`,
];

test('whatever the ranges, the chosen records of a CSV file come out byte for byte', () =>
  fc.assert(
    fc.asyncProperty(
      fc.array(fc.tuple(fc.nat(ROWS.length - 1), fc.boolean(), fc.constantFrom('', '', '', ' ', ',,,')), {
        minLength: 1,
        maxLength: 150,
        size: 'max',
      }),
      fc.constantFrom('\n', '\r\n', '\r'),
      fc.constantFrom(undefined, 40, 300, 1000),
      fc.boolean(),
      async (drawn, end, rangeBytes, gzip) => {
        const lines = [[0, true, ''], [1, false, ''], ...drawn].map(([kind, chosen, blank], i) => ({
          text: ROWS[kind](i, end) + end,
          chosen,
          blank,
        }));
        const header = `\ufeffid,x,note,class${end}`;
        const text = header + lines.map((line) => (line.blank ? line.blank + end : '') + line.text).join('');
        const options = {
          rangeBytes,
          features: ['x'],
          badRows: 'skip',
          delimiter: 'comma',
          firstRow: 'names',
          skipLines: 0,
        };
        const { name, bytes } = await excerptIn(
          gzip ? 'data.csv.gz' : 'data.csv',
          gzip ? gzipSync(text) : text,
          (row) => lines[row].chosen,
          options,
        );
        // A file that ends in a lone CR is read as if an LF followed.
        const closing = end === '\r' && lines.at(-1).chosen ? '\n' : '';
        expect([name, bytes.toString()]).toEqual([
          'kept.csv',
          header + lines.map((line) => (line.chosen ? line.text : '')).join('') + closing,
        ]);
      },
    ),
    { numRuns: 60 },
  ));

test('a quoted value longer than a range is copied whole', async () => {
  const long = `2,"${'line\n'.repeat(40_000)}",b\n`;
  expect(
    await textOf('data.csv', `x,note,y\n1,p,a\n${long}3,q,a\n4,r,b`, odd, { rangeBytes: 100, ignore: ['note'] }),
  ).toBe(`x,note,y\n${long}4,r,b\n`);
});

const ARFF = "% about\n@relation r\n@attribute x real\n@attribute w {'it\\'s',no}\n@attribute y {a,b}\n@data\n";
const KEEL = '@relation r\n@attribute x real [0, 9]\n@attribute y {a, b}\n@inputs x\n@outputs y\n@data\n';

test.each([
  ['plain.data', '1 2 a\n3 4 b\n5 6 a\n7 8 b\n', 'kept.data', '3 4 b\n7 8 b\n'],
  ['european.csv', 'x;y\n1,5;a\n2,50;b\n3,5;a\n', 'kept.csv', 'x;y\n2,50;b\n'],
  ['no-extension', 'x\ty\n1\ta\n2\tb\n', 'kept.tsv', 'x\ty\n2\tb\n'],
  [
    'dense.arff',
    `${ARFF}1,no,a\n% it's odd\n2,'it\\'s',b % why's that\n3,no,a\n?,no,b\n`,
    'kept.arff',
    `${ARFF}2,'it\\'s',b % why's that\n?,no,b\n`,
  ],
  [
    'sparse.arff',
    `${ARFF}{0 1}\n{0 2,1 'it\\'s',2 b}\n{}\n{1 no}\n`,
    'kept.arff',
    `${ARFF}{0 2,1 'it\\'s',2 b}\n{1 no}\n`,
  ],
  ['fold.dat', `${KEEL}1.0, a\n<null>, b\n3.0, a\n`, 'kept.dat', `${KEEL}<null>, b\n`],
  ['heart.svm', '+1 1:0.50\n# "note\n-1 qid:2 3:1 # why"\n+1 2:1\n', 'kept.svm', '-1 qid:2 3:1 # why"\n'],
])('%s keeps its header, spelling and extension', async (file, content, name, expected) => {
  const kept = await excerptIn(file, content);
  expect([kept.name, kept.bytes.toString()]).toEqual([name, expected]);
});

test('LIBSVM is copied whole when only some of its features are used', async () => {
  expect(await textOf('data.svm', '1 1:1 2:5\n2 1:2 2:6.0\n', odd, { features: ['c1'] })).toBe('2 1:2 2:6.0\n');
});

test('Windows-1252 stays as it is, and UTF-16 becomes UTF-8 with a note', async () => {
  const text = 'x,y\n1,té\n2,café\n';
  expect((await excerptIn('old.csv', Buffer.from(text, 'latin1'))).bytes.toString('latin1')).toBe('x,y\n2,café\n');
  const { bytes, notes } = await excerptIn('wide.csv', Buffer.from(`\ufeff${text}`, 'utf16le'));
  expect([bytes.toString(), notes]).toEqual([
    '\ufeffx,y\n2,café\n',
    [expect.stringContaining('in UTF-8, not in utf-16le')],
  ]);
});

test('files that are alike are joined under one header', async () => {
  const folder = scratch({
    'a.csv': 'x,y\n1.0,a\n2.0,b',
    'b.csv': 'x,y\n',
    'c.csv.gz': gzipSync('x,y\n3.0,a\n4.0,b\n'),
  });
  expect((await excerptOf(folder, odd)).bytes.toString()).toBe('x,y\n2.0,b\n4.0,b\n');
});

test.each([
  [
    'the order of ignored columns',
    { 'a.csv': 'p,q,x,y\n1,2,3,a\n4,5,6,b\n', 'b.csv': 'q,p,x,y\n1,2,3,a\n7,8,9,b\n' },
    'p,q,x,y\n4,5,6,b\n8,7,9,b\n',
  ],
  [
    'delimiter',
    { 'a.csv': 'p,q,x,y\n1,2,3,a\n4,5,6,b\n', 'b.csv': 'p;q;x;y\n1;2;3;a\n7;8;9;b\n' },
    'p,q,x,y\n4,5,6,b\n7,8,9,b\n',
  ],
  ['decimal mark', { 'a.csv': 'x;y\n1.25;a\n2.5;b\n', 'b.csv': 'x;y\n3,25;a\n4,5;b\n' }, 'x,y\n2.5,b\n4.5,b\n'],
  ['folder', { 'x=1/a.csv': 'p,y\n1,a\n2,b\n', 'x=2/a.csv': 'p,y\n3,a\n4,b\n' }, 'p,x,y\n2,1,b\n4,2,b\n'],
])('files that differ in %s are written anew, with every column', async (_, files, expected) => {
  expect((await excerptOf(scratch(files), odd, { features: ['x'] })).bytes.toString()).toBe(expected);
});

test.each(['parquet', 'mayfly'])('a .%s gives Parquet with the chosen rows and every column', async (extension) => {
  const folder = scratch({ 'poker.csv': pokerCsv(3000) });
  const [source, data] = ['poker.csv', `poker.${extension}`].map((name) => join(folder, name));
  await convert(source, data);
  const whole = await readWhole(source);
  const isChosen = (row) => row % 7 === 0 && row > 1000;
  const { name, bytes } = await excerptOf(data, isChosen, { ignore: [whole.names[0]], rangeBytes: 5000 });
  const kept = await readWhole(join(scratch({ [name]: bytes }), name));
  expect([name, kept.names, kept.rows]).toEqual([
    'kept.parquet',
    whole.names,
    whole.rows.filter((_, row) => isChosen(row)),
  ]);
});

test('arrays give CSV, though two readings cut them differently', async () => {
  const data = {
    features: Array.from({ length: 200 }, (_, row) => [row, `w${row}`, row / 4]),
    labels: Array(200).fill('a'),
    columns: ['n', 'word', 'x'],
  };
  const { name, bytes } = await excerptOf(data, (row) => row % 90 === 1, { features: ['x'], rangeBytes: 700 });
  expect([name, bytes.toString()]).toEqual([
    'kept.csv',
    'n,word,x,label\n1,w1,0.25,a\n91,w91,22.75,a\n181,w181,45.25,a\n',
  ]);
});

test('files in two encodings are written anew in UTF-8, and what is not a number of the job keeps its spelling', async () => {
  const folder = scratch({
    'a.csv': 'y,zip,x,z\n01,00501,1.0,té\n02,007,2.0,café\n',
    'b.csv': Buffer.from('y,zip,x,z\n01,1,3.0,té\n02,02,4.0,olé\n', 'latin1'),
  });
  expect((await excerptOf(folder, odd, { label: 'first', ignore: ['zip'] })).bytes.toString()).toBe(
    'y,zip,x,z\n02,007,2,café\n02,02,4,olé\n',
  );
});

test('a bad value costs the unused columns only if it is in one of them, in a chosen row', async () => {
  const keptOf = async (bad) => {
    const data = { features: [[1, 1], bad, [3, 3]], labels: [...'aba'], columns: ['x', 'unused'] };
    const { bytes, notes } = await excerptOf(data, (row) => row > 1 || (bad[0] === 2 && row === 1), {
      features: ['x'],
      badRows: 'skip',
    });
    return [bytes.toString(), notes.filter((note) => note.includes('only the columns'))];
  };
  expect(await keptOf([Infinity, 2])).toEqual(['x,unused,label\n3,3,a\n', []]);
  expect(await keptOf([2, Infinity])).toEqual([
    'x,label\n2,b\n3,a\n',
    [expect.stringContaining('Row 1 of `data` has a bad value')],
  ]);
});

test.each(['types', 'exact', 'nested', 'index', 'booleans', 'zstd', 'checksums'])(
  'the chosen rows of %s.parquet keep their types and values',
  async (name) => {
    const path = join(import.meta.dirname, `parquet/${name}.parquet`);
    const open = async (bytes) => {
      const file = new Uint8Array(bytes).buffer;
      const { schema, key_value_metadata } = parquetMetadata(file);
      const types = schema.map(({ name: column, type, repetition_type, logical_type, converted_type }) => [
        column,
        type,
        repetition_type,
        !logical_type || logical_type.type === 'INTEGER' ? converted_type : logical_type,
      ]);
      return { types, key_value_metadata, rows: await parquetReadObjects({ file, compressors, utf8: false }) };
    };
    const whole = await open(readFileSync(path));
    const [feature, label] = Object.keys(whole.rows[0]).filter((column) => typeof whole.rows[0][column] !== 'object');
    const isChosen = (row) => row % 3 !== 1;
    const { bytes } = await excerptOf(path, isChosen, { features: [feature], label, keepIndex: true });
    expect(await open(bytes)).toEqual({ ...whole, rows: whole.rows.filter((_, row) => isChosen(row)) });
  },
);

test('a Parquet dictionary keeps no value of a row that was not chosen', async () => {
  const { bytes } = await excerptOf(join(import.meta.dirname, 'parquet/types.parquet'), (row) => row === 1, {
    features: ['small'],
    label: 'kind',
  });
  const [
    {
      row_groups: [{ columns }],
    },
    { rows },
  ] = [
    parquetMetadata(new Uint8Array(bytes).buffer),
    await readWhole(join(scratch({ 'kept.parquet': bytes }), 'kept.parquet'), { features: ['id'] }),
  ];
  const { dictionary_page_offset: start, data_page_offset: end } = columns.find(
    ({ meta_data }) => meta_data.path_in_schema[0] === 'id',
  ).meta_data;
  const dictionary = parquetHeader({
    view: new DataView(new Uint8Array(bytes.subarray(Number(start), Number(end))).buffer),
    offset: 0,
  });
  expect([dictionary.dictionary_page_header.num_values, rows]).toEqual([1, [[2, 'q']]]);
});
