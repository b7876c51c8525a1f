import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { csv, scratch } from '../support/files.ts';
import { excerptOf, inlineKnn, read, readPath, readWhole, sampleOf } from '../support/inline.ts';

const fixture = (name) => join(import.meta.dirname, `npy/${name}.npy`);
const bytesOf = (name) => readFileSync(fixture(name));
const ROWS = Array.from({ length: 20 }, (_, i) => [i === 4 ? null : i / 4, 0 - i * i, String(i % 2)]);

function npy(descr: string, shape: number[], data: ArrayBufferView, fortran = false) {
  const text = `{'descr': '${descr}', 'fortran_order': ${fortran ? 'True' : 'False'}, 'shape': (${shape},), }\n`;
  const opening = Buffer.from(`\x93NUMPY\x01\0${String.fromCharCode(text.length)}\0${text}`, 'latin1');
  return Buffer.concat([opening, new Uint8Array(data.buffer)]);
}

test.each(['float32', 'fortran', 'float16'])("NumPy's %s file is read at any split", async (name) => {
  for (const rangeBytes of [undefined, 40])
    expect(await readPath(fixture(name), { rangeBytes })).toMatchObject({ names: ['c1', 'c2', 'c3'], rows: ROWS });
  const chosen = await readPath(fixture(name), { rangeBytes: 40, features: ['c3'], label: 'c2', labelKind: 'numeric' });
  expect(chosen.rows).toEqual(ROWS.map(([, b, c]) => [Number(c), b]));
});

test.each([
  ['|b1', Uint8Array.of(0, 1), [0, 1]],
  ['|i1', Int8Array.of(-128, 127), [-128, 127]],
  ['|u1', Uint8Array.of(0, 255), [0, 255]],
  ['<i2', Int16Array.of(-32768, 1), [-32768, 1]],
  ['>u2', Uint8Array.of(255, 254, 0, 1), [65534, 1]],
  ['>i4', Uint8Array.of(128, 0, 0, 1, 0, 0, 0, 2), [1 - 2 ** 31, 2]],
  ['<u4', Uint32Array.of(2 ** 32 - 1, 0), [2 ** 32 - 1, 0]],
  ['<i8', BigInt64Array.of(-(2n ** 40n), 3n), [-(2 ** 40), 3]],
  ['<u8', BigUint64Array.of(2n ** 63n, 3n), [2 ** 63, 3]],
  ['<f2', Uint16Array.of(1, 0xfbff), [2 ** -24, -65504]],
])('the type %s keeps its values', async (descr, data, values) => {
  const { rows } = await readWhole(join(scratch({ a: npy(descr, [1, 2], data) }), 'a'));
  expect(rows).toEqual([values]);
});

test('an integer that loses digits draws a warning, and keeps them as a category', async () => {
  const file = npy('<i8', [1, 2], BigInt64Array.of(2n ** 53n + 1n, 0n));
  expect((await read(file)).notes).toEqual([expect.stringContaining('--categorical c1 keeps them')]);
  expect((await read(file, { categorical: ['c1'] })).rows).toEqual([['9007199254740993', '0']]);
});

test('gaps and infinities follow the rules of CSV', async () => {
  const file = npy('<f4', [4, 2], Float32Array.of(1, 0, Number.NaN, 1, Number.NEGATIVE_INFINITY, 0, -200, 1));
  await expect(read(file)).rejects.toThrow(/Row 2 .* "-Infinity" in column "c1", which is infinite/);
  await expect(read(file, { missing: 'error' })).rejects.toThrow(/Row 1 .* no value in column "c1"/);
  expect((await read(file, { badRows: 'skip', gaps: ['-200'] })).rows.map(([x]) => x)).toEqual([1, null, null]);
});

test('float32 is stored in four bytes, and gives the answers of its CSV, as does its set', async () => {
  const values = new Float32Array(300 * 5).map((_, i) => (i % 5 === 4 ? i % 3 : Math.sin(i * i)));
  const rows = Array.from({ length: 300 }, (_, i) => [...values.subarray(5 * i, 5 * i + 5)]);
  const folder = scratch({ 'a.npy': npy('<f4', [300, 5], values), 'a.csv': csv(rows) });
  const { parts } = await readPath(join(folder, 'a.npy'));
  expect(parts.reduce((bytes, { ref }) => bytes + ref.end - ref.start, 0)).toBeLessThan(1.3 * values.byteLength);
  const set = await (await readWhole(join(folder, 'a.npy'))).save('set');
  expect(readFileSync(join(set, 'parts/part-00000.mfly'), 'latin1')).not.toContain('Float32Array');
  const options = { scale: 'standard', holdout: 0.2 };
  const { text } = await inlineKnn(join(folder, 'a.csv'), options);
  for (const data of [join(folder, 'a.npy'), set]) expect((await inlineKnn(data, options)).text).toEqual(text);
});

test('the files of a folder may differ in type and order, but not in width', async () => {
  const files = {
    'k=1/a.npy': bytesOf('fortran'),
    'k=2/a.npy': bytesOf('float16'),
    'k=2/b.npy': npy('<f4', [0, 3], new Float32Array()),
  };
  expect((await readPath(scratch(files))).rows).toEqual([1, 2].flatMap((k) => ROWS.map(([a, b, c]) => [a, b, k, c])));
  const wider = { ...files, 'k=3/a.npy': npy('|u1', [1, 4], new Uint8Array(4)) };
  await expect(readPath(scratch(wider))).rejects.toThrow(/a.npy has 4 columns where .* has 3/);
});

test('kept rows are an array of the same type, or Parquet if the types differ', async () => {
  const kept = (row) => row % 3 === 1;
  for (const name of ['float32', 'fortran']) {
    const file = await excerptOf(fixture(name), kept, { rangeBytes: 40 });
    expect([file.name, (await read(file.bytes)).rows]).toEqual(['kept.npy', ROWS.filter((_, row) => kept(row))]);
  }
  expect((await excerptOf(fixture('float32'), () => true)).bytes).toEqual(bytesOf('float32'));
  const mixed = await excerptOf(
    scratch({ 'a.npy': bytesOf('float32'), 'b.npy': bytesOf('float16') }),
    (row) => row === 21,
  );
  expect([mixed.name, (await read(mixed.bytes)).rows]).toEqual(['kept.parquet', [ROWS[1]]]);
});

test.each([false, true])('a sample comes from all through the file (Fortran order: %s)', async (fortran) => {
  const values = new Int32Array(4800).map((_, i) => (fortran ? i % 2400 : i >> 1));
  const path = join(scratch({ 'a.npy': npy('<i4', [2400, 2], values, fortran) }), 'a.npy');
  const { rows, waves } = await sampleOf(path, 48);
  const expected = Array.from({ length: 48 }, (_, i) => 100 * (i >> 1) + (i % 2));
  expect([rows, waves]).toEqual([expected.map((row) => [row, row]), 0]);
  expect((await sampleOf(path, 5000)).rows).toHaveLength(2400);
});

test.each([
  ['one dimension', npy('|u1', [4], new Uint8Array(4)), 'has 1 dimension, and a table has 2'],
  ['three dimensions', npy('|u1', [1, 2, 2], new Uint8Array(4)), 'has 3 dimensions'],
  ['a structured array', bytesOf('structured'), 'structured array'],
  ['objects', npy('|O', [1, 1], new Uint8Array(9)), 'Python objects'],
  ['complex numbers', npy('<c8', [1, 1], new Uint8Array(8)), 'complex numbers'],
  ['no rows', npy('<f4', [0, 2], new Uint8Array()), 'no rows'],
  ['too many columns', npy('|u1', [0, 1_000_001], new Uint8Array()), 'past the limit of 1,000,000'],
  ['a file cut short', bytesOf('float32').subarray(0, -12), '12 bytes short of its 20 × 3 values'],
  ['a file cut in its header', bytesOf('float32').subarray(0, 60), 'ends inside its header'],
  ['two arrays in one file', Buffer.concat([bytesOf('float32'), bytesOf('float32')]), 'several arrays'],
  ['a later version', Uint8Array.from(bytesOf('float32')).with(6, 4), 'format version 4'],
  ['an .npz archive', readFileSync(join(import.meta.dirname, 'npy/archive.npz')), '.npz archive; unzip it'],
  ['a gzipped file', gzipSync(bytesOf('float32')), 'NumPy file, among text files or gzipped'],
])('%s is refused by name', async (_, content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});
