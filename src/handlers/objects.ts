import { checksumOf } from '../core/engine/checksum.ts';
import { decodeRecord, encodeRecord } from '../core/engine/record.ts';
import type { Objects, Ref, Spare, WorkerContext } from '../core/engine/task.ts';
import type { ObjectRun } from '../core/jobs/flow.ts';
import { sum } from '../core/math/numbers.ts';
import { locate } from '../storage/open.ts';
import { problemOf, type Store } from '../storage/store.ts';
import type { Traffic } from '../storage/traffic.ts';
import type { Cache } from './cache.ts';
import { LostObject, type Usage } from './protocol.ts';

/** The task that wrote an object. */
export function writerOf(key: string): string {
  return key.slice(key.lastIndexOf('/') + 1, key.lastIndexOf('.'));
}

/** The keys of an object and of some that its task wrote just before it. */
export function keysIn({ key, earlier = 0 }: ObjectRun): string[] {
  const dot = key.lastIndexOf('.');
  return Array.from({ length: earlier + 1 }, (_, back) => `${key.slice(0, dot)}.${Number(key.slice(dot + 1)) - back}`);
}

function roomIn(spare: Spare, bytes: number): Uint8Array {
  // Partitions are of about one size.
  if (!spare.bytes || spare.bytes.length < bytes) spare.bytes = Buffer.allocUnsafeSlow(Math.ceil(1.1 * bytes));
  return spare.bytes;
}

/** Reads adjacent values of one object in one request, and decodes them. */
async function readValues<T>(store: Store, refs: readonly Ref<T>[], spare?: Spare): Promise<T[]> {
  const [{ key, start }, { end }] = [refs[0], refs[refs.length - 1]];
  const name = `${store.location}/${key}`;
  const lost = (how: string, cause?: unknown): LostObject => new LostObject(key, `${name} is ${how}`, cause);
  const all = await store.read(key, { start, end }, { into: spare && roomIn(spare, end - start) }).catch((error) => {
    // To a role that may not list the bucket, S3 denies an object that is not there.
    if (problemOf(error) === 'denied') throw lost('missing or may not be read', error);
    throw problemOf(error) === 'missing' ? lost('missing or cut short', error) : error;
  });
  return refs.map((ref) => {
    const bytes = all.subarray(ref.start - start, ref.end - start);
    if (checksumOf([bytes]) !== ref.crc32) throw lost('damaged');
    return decodeRecord(bytes, name) as T;
  });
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
export function storedObjects(
  store: Store,
  prefix: string,
  usage: Usage,
  cache?: Cache,
): Objects & Pick<WorkerContext, 'putIndexed' | 'getAdjacent'> {
  let written = 0;
  const nameOf = (ref: Ref<unknown>): string => `${ref.key}@${ref.start}`;

  async function write<T>(values: readonly T[], indexOf?: (refs: Ref<T>[]) => unknown): Promise<Ref<T>[]> {
    const key = `${prefix}.${written++}`;
    const records: Uint8Array[][] = [];
    const refs: Ref<T>[] = [];
    function append(value: unknown): void {
      const [pieces, start] = [encodeRecord(value), refs.at(-1)?.end ?? 0];
      records.push(pieces);
      refs.push({ key, start, end: start + sum(pieces.map(({ length }) => length)), crc32: checksumOf(pieces) });
    }
    for (const value of values) append(value);
    if (indexOf) append(indexOf([...refs]));
    await store.write(key, records.flat());
    return refs;
  }

  const putEach: Objects['putEach'] = async (values) => (values.length > 0 ? write(values) : []);

  return {
    putEach,
    putIndexed: async (values, indexOf) => (await write(values, indexOf))[values.length] as Ref<never>,
    getAdjacent: (refs) => readValues(store, refs),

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
      const [value] = await readValues(store, [ref], cache ? undefined : spare);
      cache?.offer(nameOf(ref), value, ref.end - ref.start);
      return value as T;
    },

    readSource: sourceReader(usage),
  };
}
