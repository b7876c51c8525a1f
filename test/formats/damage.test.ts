import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/files.ts';
import { inlineKnn, read } from '../support/inline.ts';

const parquet = (name) => readFileSync(join(import.meta.dirname, `parquet/${name}.parquet`));
const lines = (count, line) => Array.from({ length: count }, (_, i) => `${line(i)}\n`).join('');
const CSV = `x,y,c\n${lines(30, (i) => `${i}.5,-${i},"a ${i % 2}"`)}`;

const VALID = {
  gzip: gzipSync(CSV),
  'UTF-16': Buffer.from(`\ufeff${CSV.slice(0, 60)}`, 'utf16le'),
  ARFF: Buffer.from(
    "@relation r\n@attribute x real\n@attribute 's t' string\n@attribute c {a,'b c'}\n@data\n1,'it\\'s',a\n{0 2,2 'b c'}\n?,z,a\n",
  ),
  KEEL: Buffer.from(
    '@relation r\n@attribute x real [0, 9]\n@attribute c {a, b}\n@inputs x\n@outputs c\n@data\n1, a\n<null>, b\n',
  ),
  LIBSVM: Buffer.from('+1 1:0.5 7:2 # note\n-1 qid:3 2:1e-3 3:1\n1 4:1 5:1\n'),
  'plain Parquet': parquet('none'),
  'Snappy Parquet': parquet('snappy'),
  'zstd Parquet': parquet('zstd'),
  'nested Parquet': parquet('types'),
  'Parquet of lists': parquet('lists'),
  NumPy: readFileSync(join(import.meta.dirname, 'npy/float16.npy')),
};

test.each(Object.entries(VALID))('%s damaged at random gives a table or a clear error', async (name, clean) => {
  const byte = /Parquet|NumPy/.test(name)
    ? fc.nat(255)
    : fc.constantFrom(...Buffer.from(`"',:{}\\%@#\t \r\n-.e9\0\xff`, 'latin1'));
  const rangeBytes = { 'Parquet of lists': 500, NumPy: 60 }[name] ?? (name.includes('Parquet') ? undefined : 25);
  const edits = fc.array(fc.tuple(fc.nat(clean.length - 1), byte), { minLength: 1, maxLength: 4 });
  const property = fc.property(edits, fc.constantFrom('error', 'skip'), async (changes, badRows) => {
    const bytes = changes.reduce((text, [at, value]) => text.with(at, value), Uint8Array.from(clean));
    const outcome = await read(bytes, { badRows, rangeBytes }).catch((error) => error);
    if (outcome instanceof Error) expect(outcome, outcome.stack).toMatchObject({ kind: 'input' });
    else expect(outcome.parts.length).toBeGreaterThan(0);
  });
  await fc.assert(property, { numRuns: Number(process.env.MAYFLY_MUTATIONS ?? 100) });
});

describe.each(['error', 'skip'])('with --bad-rows %s, no shorter data set comes of', (badRows) => {
  test.each([
    ['gzip', VALID.gzip, 'damaged or incomplete gzip'],
    ['Parquet', parquet('snappy'), 'damaged, incomplete'],
  ])('a %s file cut anywhere', async (_, whole, message) => {
    for (let end = 5; end < whole.length; end += end < whole.length - 40 ? 23 : 1) {
      await expect(read(whole.subarray(0, end), { badRows })).rejects.toThrow(message);
    }
  });

  test.each([
    [
      'a gzip file cut far past its start',
      gzipSync(lines(200_000, (i) => `${i},${i * 7},a`)).subarray(0, -5000),
      'gzip',
    ],
    ['a gzip member after padding', Buffer.concat([VALID.gzip, Buffer.alloc(8), VALID.gzip]), 'more follows its end'],
    [
      'UTF-16 cut inside a character',
      Buffer.from('\ufeffx,c\n1,a\n2,b', 'utf16le').subarray(0, -1),
      'not valid utf-16le',
    ],
    ['a quote never closed', `x,c\n${lines(30, (i) => `${i},${i === 25 ? '"' : ''}a`)}`, /Line 27 .* never closed/],
    ['a quote closed by the next value', CSV.replace('-25,"a 1"', '-25,"a 1'), /Line 27 .* not closed/],
    [
      'two stray quotes',
      `x,y,c\n${lines(30, (i) => (i === 9 ? '1,"2,a' : i === 20 ? '1,2,a"' : '1,2,a'))}`,
      /Line 11 .* not closed/,
    ],
  ])('%s', async (_, content, message) => {
    await expect(read(content, { badRows })).rejects.toThrow(message);
  });
});

test('a Parquet page that fails its checksum is refused', async () => {
  const whole = parquet('checksums');
  const at = whole.indexOf(Buffer.from(Float64Array.of(0.25).buffer));
  await expect(read(Uint8Array.from(whole).with(at, 1))).rejects.toThrow('fails its checksum');
});

test('a Parquet run that claims a billion values is refused, not written out', async () => {
  const whole = Buffer.from(parquet('none'));
  // The first page of levels of "n": their length, then a run of 15 ones.
  whole.set([0xfe, 0xff, 0xff, 0xff, 0x07], whole.indexOf(Buffer.of(2, 0, 0, 0, 30, 1)) + 4);
  await expect(read(whole)).rejects.toThrow('a run is longer than its page');
});

test('a skipped row is counted, takes no part, and leaves later rows their numbers', async () => {
  const clean = lines(20, (i) => `${i},${i % 7},${'ab'[i % 2]}`);
  const folder = scratch({ clean, bad: clean.replace('3,3,b\n', '3,3,b\n4,oops,z\n') });
  const [expected, got] = [
    await inlineKnn(join(folder, 'clean')),
    await inlineKnn(join(folder, 'bad'), { badRows: 'skip' }),
  ];
  expect([got.predicted, got.metrics, got.data]).toEqual([expected.predicted, expected.metrics, expected.data]);
  expect(got.rows).toEqual(expected.rows.map((row) => (row < 4 ? row : row + 1)));
  expect(got.notes).toEqual([
    expect.stringMatching(/skipped 1 bad row .* Line 5 .* "oops" in column "c2"/),
    ...expected.notes,
  ]);
});

test.each([
  ['every row bad', 'x,c\n1e999,a\ninf,b\n', { badRows: 'skip' }, 'Every row'],
  ['a long line', `x,c\n1,a\n2,${'w'.repeat(30e6)}\n`, {}, /Line 3 .* more than 16 MB/],
  ['a gzip file of one endless line', gzipSync(Buffer.alloc(60e6, '1')), {}, 'longer than 16 MB'],
  ['too many columns', `${'1,'.repeat(1_000_001)}\n`, { delimiter: 'comma' }, 'more than 1,000,000 values'],
  ['a huge sparse index', '1 1:1 2:1\n0 99999999999:1\n', {}, /Line 2 .* limit of 1,000,000,000/],
  [
    'identifiers and dates',
    `id,when,x,c\n${lines(1500, (i) => `r${i},${new Date(i * 1e9).toISOString()},1,a`)}`,
    {},
    'with --ignore id,when.',
  ],
  ['a continuous label', lines(2500, (i) => `1,${i}.5`), {}, 'pass --task regress'],
])('%s is refused with the remedy', async (_, content, options, message) => {
  await expect(read(content, options)).rejects.toThrow(message);
});
