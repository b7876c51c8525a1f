import { expect, test } from 'vitest';
import { Cache, Shelf } from '../../src/handlers/cache.ts';
import { storedObjects } from '../../src/handlers/objects.ts';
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
  const shelf = new Shelf();
  const log = [];
  for (const name of ['a', 'a', 'b']) {
    await shelf.keep(name, async () => {
      log.push(`build ${name}`);
      return { dispose: () => log.push(`dispose ${name}`) };
    });
  }
  expect(log).toEqual(['build a', 'dispose a', 'build b']);
});

test('a worker reads an object from the store once', async () => {
  const store = diskStore(scratch());
  const [, ref] = await storedObjects(store, 'writer', { reads: 0, writes: 0 }).putEach(['first', 'second']);
  const requests = { reads: 0, writes: 0 };
  const objects = storedObjects(store, 'reader', requests, new Cache(1000));
  expect([await objects.get(ref), await objects.get(ref), requests.reads]).toEqual(['second', 'second', 1]);
});

test('a task that runs twice leaves the same objects', async () => {
  const folder = scratch();
  const attempt = async () => {
    const objects = storedObjects(diskStore(folder), 'task', { reads: 0, writes: 0 });
    return [await objects.put('a'), await objects.putEach(['b', 'c']), contents(folder)];
  };
  expect(await attempt()).toEqual(await attempt());
});
