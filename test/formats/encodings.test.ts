import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { read } from '../support/inline.ts';

const TEXT = 'größe,c\r\n1,café €\r\n2,“b”\r\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const WESTERN = Buffer.from(TEXT.replace('€', '\x80').replace('“b”', '\x93b\x94'), 'latin1');

test.each([
  ['UTF-16', utf16(`\ufeff${TEXT}`), 0],
  ['big-endian UTF-16', utf16(`\ufeff${TEXT}`).swap16(), 0],
  ['UTF-16 without a mark', utf16(TEXT), 0],
  ['gzipped UTF-16', gzipSync(utf16(`\ufeff${TEXT}`)), 0],
  ['gzipped UTF-8 with a mark', gzipSync(`\ufeff${TEXT}`), 0],
  ['Windows-1252, which is a guess', WESTERN, 1],
])('%s gives the same table', async (_, bytes, notes) => {
  expect(await read(bytes)).toMatchObject({
    names: ['größe', 'c'],
    rows: [
      [1, 'café €'],
      [2, '“b”'],
    ],
    notes: { length: notes },
  });
});

test('a first accent far down the file is Windows-1252, unless the file has shown itself to be UTF-8', async () => {
  const file = (name) =>
    Buffer.concat([Buffer.from(`${name},c\n${'1,a\n'.repeat(140_000)}`), Buffer.from('2,caf\xe9\n', 'latin1')]);
  const { rows, notes } = await read(file('x'));
  expect([rows.at(-1), notes]).toEqual([[2, 'café'], [expect.stringContaining('as Windows-1252')]]);
  await expect(read(file('é'))).rejects.toThrow(/^Line 140002 .* is not valid UTF-8/);
});

test('--encoding settles the guess', async () => {
  const bytes = Buffer.from('x,c\n1,\xe4\xe0\n', 'latin1');
  expect(await read(bytes, { encoding: 'cp1251' })).toMatchObject({ rows: [[1, 'да']], notes: [] });
  expect(await read(bytes, { encoding: 'latin1' })).toMatchObject({ rows: [[1, 'äà']], notes: [] });
  await expect(read(bytes, { encoding: 'utf-8' })).rejects.toThrow(/^Line 2 .* is not valid UTF-8/);
  await expect(read(bytes, { encoding: 'klingon' })).rejects.toThrow('--encoding must be');
});
