import { sum } from '../core/numbers.ts';
import { decodeRecord, encodeRecord } from '../core/record.ts';
import type { Objects, Ref } from '../core/task.ts';
import { locate } from '../storage/open.ts';
import type { Store } from '../storage/store.ts';
import type { Cache } from './cache.ts';
import type { Requests } from './protocol.ts';

/**
 * Values as records in a store. Objects are named `prefix`.0, `prefix`.1, … in the order written, so a
 * task that runs twice writes the same bytes to the same keys. Each call is counted in `requests`.
 */
export function storedObjects(store: Store, prefix: string, requests: Requests, cache?: Cache): Objects {
  let written = 0;
  const nameOf = (ref: Ref<unknown>): string => `${ref.key}@${ref.start}`;

  async function putEach<T>(values: readonly T[]): Promise<Ref<T>[]> {
    if (values.length === 0) return [];
    const key = `${prefix}.${written++}`;
    const records = values.map(encodeRecord);
    requests.writes++;
    await store.write(key, records.flat());
    let end = 0;
    return records.map((pieces) => {
      const start = end;
      end += sum(pieces.map((piece) => piece.length));
      return { key, start, end };
    });
  }

  return {
    putEach,

    // Only a lone value is cached as it is written: the parts of a shuffle are for other workers.
    async put<T>(value: T) {
      const [ref] = await putEach([value]);
      cache?.offer(nameOf(ref), value, ref.end);
      return ref;
    },

    async get<T>(ref: Ref<T>) {
      const cached = cache?.find(nameOf(ref));
      if (cached !== undefined) return cached as T;
      requests.reads++;
      const value = decodeRecord(await store.read(ref.key, ref), `${store.location}/${ref.key}`);
      cache?.offer(nameOf(ref), value, ref.end - ref.start);
      return value as T;
    },

    async readSource(source, range, into) {
      const file = await locate(source.location);
      requests.reads++;
      return file.store.read(file.key, range, into);
    },
  };
}
