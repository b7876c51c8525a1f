/** Every record is read exactly once, whatever the format and wherever the work is divided. */
import { gzipSync } from 'node:zlib';
import * as fc from 'fast-check';
import { expect, test } from 'vitest';
import { csvField } from '../../src/formats/csv/write.ts';
import { arffToken } from '../../src/formats/lines/quoting.ts';
import { scratch } from '../support/files.ts';
import { read, readPath } from '../support/inline.ts';

const word = fc
  .array(fc.constantFrom('\n', '\r\n', '"', "'", '\\', ',', '%', '}', 'é', '😀', '7,z\n'), { maxLength: 5 })
  .map((parts) => `<${parts.join('')}>`);
const words = fc.array(word, { minLength: 1, maxLength: 25 });
const lineEnd = fc.constantFrom('\n', '\r\n', '\r', '\n\n');
const rangeBytes = fc.integer({ min: 1, max: 60 });
const ARFF = ['@relation r', '@attribute x numeric', '@attribute c string', '@data'];
const csvLines = (labels) => ['x,c', ...labels.map((cell, row) => `${row},${csvField(cell)}`)];

test.each([
  ['gzip', (text) => gzipSync(text)],
  [
    'gzip in members',
    (text) =>
      Buffer.concat([Buffer.from(text).subarray(0, 9), Buffer.from(text).subarray(9)].map((part) => gzipSync(part))),
  ],
  ['UTF-16', (text) => Buffer.from(`\ufeff${text}`, 'utf16le')],
])('of CSV in %s', async (_, encode) => {
  const property = fc.property(words, lineEnd, rangeBytes, async (labels, end, bytes) => {
    const { rows } = await read(encode(csvLines(labels).join(end)), { rangeBytes: bytes });
    expect(rows).toEqual(labels.map((cell, row) => [row, cell]));
  });
  await fc.assert(property, { numRuns: 25 });
});

test('of ARFF, with dense and sparse rows and comments between them', async () => {
  const property = fc.property(words, lineEnd, rangeBytes, async (labels, end, bytes) => {
    const lines = labels.map((cell, row) =>
      row % 3 === 1 ? `{0 ${row}, 1 ${arffToken(cell)}}${end}% it's "open` : `${row},${arffToken(cell)}`,
    );
    expect((await read([...ARFF, ...lines].join(end), { rangeBytes: bytes })).rows).toEqual(
      labels.map((cell, row) => [row, cell]),
    );
  });
  await fc.assert(property, { numRuns: 30 });
});

test('of LIBSVM', async () => {
  const property = fc.property(fc.integer({ min: 1, max: 30 }), lineEnd, rangeBytes, async (count, end, bytes) => {
    const lines = Array.from({ length: count }, (_, row) => `${row} 1:${row}.5 3:1 # é${row}`);
    expect((await read(lines.join(end), { rangeBytes: bytes })).rows).toEqual(
      lines.map((_, row) => [row + 0.5, 0, 1, String(row)]),
    );
  });
  await fc.assert(property, { numRuns: 25 });
});

test('of many files, whether they are split or share a task', async () => {
  const property = fc.property(
    fc.array(words, { minLength: 2, maxLength: 4 }),
    fc.integer({ min: 20, max: 400 }),
    async (parts, bytes) => {
      const files = parts.map((labels, i) => [`${i}.csv`, (i === 2 ? gzipSync : String)(csvLines(labels).join('\n'))]);
      const { rows } = await readPath(scratch(Object.fromEntries(files)), { rangeBytes: bytes });
      expect(rows).toEqual(parts.flatMap((labels) => labels.map((cell, row) => [row, cell])));
    },
  );
  await fc.assert(property, { numRuns: 25 });
});

test('and every damaged one is skipped exactly once', async () => {
  const damage = fc.constantFrom(undefined, undefined, undefined, '1x,stray', '5', '1,2,3', '1,"a"b');
  const table = fc.array(fc.tuple(word, damage), { minLength: 1, maxLength: 20 });
  const property = fc.property(table, rangeBytes, async (records, bytes) => {
    const lines = records.map(([cell, bad], row) => bad ?? `${row},${csvField(cell)}`);
    const options = {
      rangeBytes: bytes,
      badRows: 'skip',
      delimiter: 'comma',
      numeric: ['x'],
      firstRow: 'names',
      skipLines: 0,
    };
    const { rows, parts, notes } = await read(['x,c', '9,a', ...lines].join('\n'), options);
    const bad = records.filter(([, line]) => line).length;
    expect(rows).toEqual([[9, 'a'], ...records.flatMap(([cell, line], row) => (line ? [] : [[row, cell]]))]);
    // A random value can also look like several rows, which draws a warning of its own.
    expect(notes.filter((note) => !note.includes('stray quote'))).toEqual(
      bad > 0 ? [expect.stringContaining(`skipped ${bad} bad row`)] : [],
    );
    expect(parts.flatMap(({ labels }) => labels)).not.toContain('stray');
  });
  await fc.assert(property, { numRuns: 40 });
});
