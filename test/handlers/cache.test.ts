import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Cache, CacheScope } from '../../src/handlers/cache.ts';
import { storedObjects } from '../../src/handlers/objects.ts';
import { noUsage } from '../../src/handlers/protocol.ts';
import { diskStore } from '../../src/storage/disk.ts';
import { contents, scratch } from '../support/files.ts';

test('the least recently used object goes first, and one too large is not held', () => {
  const cache = new Cache(10);
  cache.offer('a', 'A', 4);
  cache.offer('b', 'B', 4);
  cache.find('a');
  cache.offer('c', 'C', 4);
  cache.offer('huge', 'H', 11);
  expect(['a', 'b', 'c', 'huge'].map((name) => cache.find(name))).toEqual(['A', undefined, 'C', undefined]);
});

test('a kept value is built once, and disposed of before the next is built', async () => {
  const scope = new CacheScope();
  const log = [];
  for (const name of ['a', 'a', 'b']) {
    await scope.keep(name, async () => {
      log.push(`build ${name}`);
      return { dispose: () => log.push(`dispose ${name}`) };
    });
  }
  expect(log).toEqual(['build a', 'dispose a', 'build b']);
});

test('a worker reads an object from the store once', async () => {
  const store = diskStore(scratch());
  const [, ref] = await storedObjects(store, 'writer', noUsage()).putEach(['first', 'second']);
  const usage = noUsage();
  const objects = storedObjects(diskStore(store.location, usage), 'reader', usage, new Cache(1000));
  expect([await objects.get(ref), await objects.get(ref), usage.reads, usage.cachedReads]).toEqual([
    'second',
    'second',
    1,
    1,
  ]);
});

test('an object with any one byte changed is refused', async () => {
  const folder = scratch();
  const objects = storedObjects(diskStore(folder), 'task', noUsage());
  const ref = await objects.put({ values: Float64Array.of(1, 2, 3) });
  const sound = readFileSync(join(folder, ref.key));
  for (const at of sound.keys()) {
    writeFileSync(join(folder, ref.key), sound.with(at, sound[at] ^ 1));
    await expect(objects.get(ref)).rejects.toMatchObject({
      key: ref.key,
      message: expect.stringContaining('is damaged'),
    });
  }
});

test('a task that runs twice leaves the same objects', async () => {
  const folder = scratch();
  const attempt = async () => {
    const objects = storedObjects(diskStore(folder), 'task', noUsage());
    return [await objects.put('a'), await objects.putEach(['b', 'c']), contents(folder)];
  };
  expect(await attempt()).toEqual(await attempt());
});
