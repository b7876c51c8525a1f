import { checksumOf } from '../core/engine/checksum.ts';
import { decodeRecord, encodeRecord } from '../core/engine/record.ts';
import type { Objects, Ref, Spare } from '../core/engine/task.ts';
import { sum } from '../core/math/numbers.ts';
import { endToEnd } from '../core/math/range.ts';
import { locate } from '../storage/open.ts';
import { problemOf, type Store } from '../storage/store.ts';
import type { Traffic } from '../storage/traffic.ts';
import type { Cache } from './cache.ts';
import { LostObject, type Usage } from './protocol.ts';

/** The task that wrote an object. */
export function writerOf(key: string): string {
  return key.slice(key.lastIndexOf('/') + 1, key.lastIndexOf('.'));
}

function roomIn(spare: Spare, bytes: number): Uint8Array {
  // Partitions are of about one size.
  if (!spare.bytes || spare.bytes.length < bytes) spare.bytes = Buffer.allocUnsafeSlow(Math.ceil(1.1 * bytes));
  return spare.bytes;
}

async function readChecked(store: Store, ref: Ref<unknown>, spare: Spare | undefined): Promise<Uint8Array> {
  const lost = (how: string, cause?: unknown): LostObject =>
    new LostObject(ref.key, `${store.location}/${ref.key} is ${how}`, cause);
  const bytes = await store.read(ref.key, ref, { into: spare && roomIn(spare, ref.end - ref.start) }).catch((error) => {
    // To a role that may not list the bucket, S3 denies an object that is not there.
    if (problemOf(error) === 'denied') throw lost('missing or may not be read', error);
    throw problemOf(error) === 'missing' ? lost('missing or cut short', error) : error;
  });
  if (checksumOf([bytes]) !== ref.crc32) throw lost('damaged');
  return bytes;
}

/** Reads input files, wherever they are, and counts that in `traffic`. */
export function sourceReader(traffic?: Traffic): Objects['readSource'] {
  return async ({ location, version }, range, into) => {
    const file = await locate(location, traffic);
    return file.store.read(file.key, range, { into, version });
  };
}

/**
 * Values as records in a store. Objects are named `prefix`.0, `prefix`.1, … in the order written, so a
 * task that runs twice writes the same bytes to the same keys. `usage` counts what the store does not:
 * the reads of input files, and those that the cache answers.
 */
export function storedObjects(store: Store, prefix: string, usage: Usage, cache?: Cache): Objects {
  let written = 0;
  const nameOf = (ref: Ref<unknown>): string => `${ref.key}@${ref.start}`;

  async function putEach<T>(values: readonly T[]): Promise<Ref<T>[]> {
    if (values.length === 0) return [];
    const key = `${prefix}.${written++}`;
    const records = values.map(encodeRecord);
    const ranges = endToEnd(records.map((pieces) => sum(pieces.map((piece) => piece.length))));
    const refs = records.map((pieces, i) => ({ key, ...ranges[i], crc32: checksumOf(pieces) }));
    await store.write(key, records.flat());
    return refs;
  }

  return {
    putEach,

    // Only a lone value is cached as it is written: the parts of a shuffle are for other workers.
    async put<T>(value: T) {
      const [ref] = await putEach([value]);
      cache?.offer(nameOf(ref), value, ref.end);
      return ref;
    },

    async get<T>(ref: Ref<T>, spare?: Spare) {
      const cached = cache?.find(nameOf(ref));
      if (cached !== undefined) {
        usage.cachedReads++;
        return cached as T;
      }
      const value = decodeRecord(
        await readChecked(store, ref, cache ? undefined : spare),
        `${store.location}/${ref.key}`,
      );
      cache?.offer(nameOf(ref), value, ref.end - ref.start);
      return value as T;
    },

    readSource: sourceReader(usage),
  };
}
