import { buildApp } from 'fauxqs';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { findFiles } from '../../src/storage/find.ts';
import { locate, openStore } from '../../src/storage/open.ts';
import { noTraffic } from '../../src/storage/traffic.ts';
import { contents, scratch } from '../support/files.ts';

const s3 = buildApp({ logger: false });
beforeAll(async () => {
  process.env.AWS_ENDPOINT_URL = await s3.listen({ host: '127.0.0.1', port: 0 });
  await fetch(`${process.env.AWS_ENDPOINT_URL}/bucket`, { method: 'PUT' });
});
afterAll(() => {
  s3.server.closeAllConnections();
  return s3.close();
});

let prefixes = 0;
const text = async (bytes) => Buffer.from(await bytes).toString();

describe.each([
  ['disk', () => openStore(scratch())],
  ['S3', () => openStore(`s3://bucket/prefix ${prefixes++}/`)],
])('a %s store', (_, open) => {
  test('reads any range of what was written in chunks', async () => {
    const store = await open();
    await store.write('a/b', [Buffer.from('hello '), Buffer.from('world')]);
    expect((await store.stat('a/b')).bytes).toBe(11);
    expect(await text(store.read('a/b', { start: 4, end: 9 }))).toBe('o wor');
    expect(await text(store.read('a/b', { start: 11, end: 11 }))).toBe('');
    const file = await locate(`${store.location}/a/b`);
    expect(await text(file.store.read(file.key, { start: 0, end: 5 }))).toBe('hello');
  });

  test('holds an empty object, and one too large for a single request', async () => {
    const store = await open();
    const large = Buffer.alloc(19 * 2 ** 20, 'abcdefg');
    await store.write('large', [large.subarray(0, 5), large.subarray(5)]);
    await store.write('empty', []);
    expect(large.equals(await store.read('large', { start: 0, end: large.length }))).toBe(true);
    expect((await store.stat('empty')).bytes).toBe(0);
  });

  test('refuses to read what is missing or too short', async () => {
    const store = await open();
    await store.write('short', [Buffer.from('abc')]);
    expect(await store.stat('missing')).toBeUndefined();
    await expect(store.read('missing', { start: 0, end: 1 })).rejects.toThrow(/Cannot read .*missing/);
    await expect(store.read('short', { start: 0, end: 9 })).rejects.toThrow(/Cannot read .*short/);
  });

  test('tells a missing or short object from other failures', async () => {
    const store = await open();
    await store.write('short', [Buffer.from('abc')]);
    for (const [key, start] of [
      ['missing', 0],
      ['short', 0],
      ['short', 5],
    ])
      await expect(store.read(key, { start, end: 9 })).rejects.toMatchObject({ problem: 'missing' });
    expect([await store.readAll('missing'), await text(store.readAll('short'))]).toEqual([undefined, 'abc']);
  });

  test('lets one of several callers create an object', async () => {
    const store = await open();
    const made = await Promise.all(['a', 'b', 'c'].map((word) => store.create('runs/x/lock', Buffer.from(word))));
    expect([made.filter(Boolean).length, await text(store.readAll('runs/x/lock'))]).toEqual([
      1,
      'abc'[made.indexOf(true)],
    ]);
    expect(await store.folders('runs')).toEqual(['x']);
    await store.remove('runs/x/lock', true);
    expect(await store.folders('runs')).toEqual([]);
  });

  test('counts the requests that S3 bills', async () => {
    const traffic = noTraffic();
    const store = await openStore((await open()).location, traffic);
    await store.write('small', [Buffer.alloc(8 * 2 ** 20)]);
    await store.write('large', [Buffer.alloc(17 * 2 ** 20)]);
    await store.read('large', { start: 5, end: 15 });
    expect(traffic).toEqual({ reads: 1, writes: 1 + (3 + 2), readBytes: 10, writtenBytes: 25 * 2 ** 20 });
  });

  test('keeps the old object when a write fails half-way', async () => {
    const store = await open();
    await store.write('key', [Buffer.from('old')]);
    function* failing() {
      yield Buffer.alloc(17 * 2 ** 20);
      throw new Error('unplugged');
    }
    await expect(store.write('key', failing())).rejects.toThrow('unplugged');
    expect((await store.stat('key')).bytes).toBe(3);
    if (!store.location.startsWith('s3:')) expect(contents(store.location)).toEqual({ key: 'old' });
  });

  test('is searched by folder, glob and name, in the order of the numbers in the names', async () => {
    const store = await open();
    const keys = [
      'd/p-10.csv',
      'd/p-2.csv',
      'd/q/p-1.CSV',
      'd/_SUCCESS',
      'd/.p.crc',
      'd/_temporary/p.csv',
      'd2/a[1].csv',
    ];
    for (const key of keys) await store.write(key, [Buffer.of(1)]);
    const found = async (name) => (await findFiles(`${store.location}/${name}`)).files.map(({ path }) => path);
    expect(await found('d')).toEqual(['p-2.csv', 'p-10.csv', 'q/p-1.CSV']);
    expect(await found('d/')).toEqual(await found('d/**'));
    expect(await found('d/p-*.csv')).toEqual(['p-2.csv', 'p-10.csv']);
    expect(await found('*/*/*.{csv,CSV}')).toEqual(['d/q/p-1.CSV']);
    expect(await found('d2/a[1].csv')).toEqual(['a[1].csv']);
    await expect(found('d/*.tsv')).rejects.toThrow('matches no file');
    if (store.location.startsWith('s3:')) expect(await found('d/p-1')).toEqual(['p-10.csv']);
    else await expect(found('d/p-1')).rejects.toThrow('does not exist');
  });

  test('removes a folder of more than one page of keys, and not its namesake', async () => {
    const store = await open();
    const keys = Array.from({ length: 1010 }, (_, i) => `runs/1/${i}`);
    for (const key of [...keys, 'runs/10/kept']) await store.write(key, [Buffer.of(1)]);
    await store.removeFolder('runs/1');
    const sizes = await Promise.all(['runs/1/0', 'runs/1/999', 'runs/1/1009', 'runs/10/kept'].map(store.stat));
    expect(sizes.map((stamp) => stamp?.bytes)).toEqual([undefined, undefined, undefined, 1]);
  });
});

test('S3 refuses to read an object that was replaced since it was found', async () => {
  const store = await openStore('s3://bucket/replaced');
  await store.write('key', [Buffer.from('old')]);
  const [{ version }] = (await findFiles('s3://bucket/replaced/')).files;
  expect(await text(store.read('key', { start: 0, end: 3 }, { version }))).toBe('old');
  await store.write('key', [Buffer.from('new')]);
  await expect(store.read('key', { start: 0, end: 3 }, { version })).rejects.toThrow('replaced during the run');
});
