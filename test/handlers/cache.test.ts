import { expect, test, vi } from 'vitest';
import { Cache } from '../../src/handlers/cache.ts';
import { storedObjects } from '../../src/handlers/objects.ts';
import { diskStore } from '../../src/storage/disk.ts';
import { contents, scratch } from '../support/files.ts';

function cacheOf(budget) {
  const cache = new Cache();
  cache.begin(budget);
  return cache;
}

test('the least recently used object goes first, and one too large is not held', () => {
  const cache = cacheOf(10);
  cache.offer('a', 'A', 4);
  cache.offer('b', 'B', 4);
  cache.find('a');
  cache.offer('c', 'C', 4);
  cache.offer('huge', 'H', 11);
  expect(['a', 'b', 'c', 'huge'].map((name) => cache.find(name))).toEqual(['A', undefined, 'C', undefined]);
  cache.begin(5);
  expect(['a', 'c'].map((name) => cache.find(name))).toEqual([undefined, 'C']);
});

test('a kept value is built once, survives while in use, and is disposed of for the next', async () => {
  const cache = cacheOf(10);
  const dispose = vi.fn();
  const build = vi.fn(async () => ({ dispose }));
  await cache.keep('index', 8, build);
  cache.offer('object', 'O', 4);
  cache.begin(10);
  await cache.keep('index', 8, build);
  expect([build.mock.calls.length, dispose.mock.calls.length, cache.find('object')]).toEqual([1, 0, undefined]);
  cache.begin(10);
  await cache.keep('another', 8, build);
  expect(dispose).toHaveBeenCalledOnce();
});

test('a worker reads an object from the store once', async () => {
  const store = diskStore(scratch());
  const [, ref] = await storedObjects(store, 'writer', { reads: 0, writes: 0 }).putEach(['first', 'second']);
  const requests = { reads: 0, writes: 0 };
  const objects = storedObjects(store, 'reader', requests, cacheOf(1000));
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
