/** Copies input files to the store, for workers that cannot reach this machine. */

import type { Run, Source } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { isS3, locate } from '../../storage/open.ts';
import type { Store } from '../../storage/store.ts';
import { PART_BYTES } from '../../storage/traffic.ts';
import { UPLOAD_PREFIX } from '../runs/journal.ts';
import type { Scheduling } from '../schedule/context.ts';

/** A large file has several parts in flight by itself, and each takes memory. */
const SMALL_FILES_AT_ONCE = 16;
const LARGE_FILES_AT_ONCE = 2;

type Copy = Pick<Source, 'location' | 'version'>;

export function uploader(store: Store, { journal, place, emit, signal }: Scheduling): Run['share'] {
  const copies = new Map<string, Copy>();

  async function* fileChunks(
    { location, bytes }: Source,
    advance: (bytes: number) => void,
  ): AsyncGenerator<Uint8Array> {
    const file = await locate(location);
    for (let start = 0; start < bytes; start += PART_BYTES) {
      signal?.throwIfAborted();
      const chunk = await file.store.read(file.key, { start, end: Math.min(start + PART_BYTES, bytes) });
      yield chunk;
      advance(chunk.length);
    }
  }

  async function copy(source: Source, name: string, advance: (bytes: number) => void): Promise<void> {
    const key = `${place.folder}/${name}`;
    let version = await journal.findUpload(name);
    if (version) advance(source.bytes);
    else {
      version = await store.write(key, fileChunks(source, advance));
      await journal.recordUpload(name, version);
    }
    copies.set(source.location, { location: `${store.location}/${key}`, version });
  }

  return async (sources) => {
    const wanted = sources.filter(({ location }) => !isS3(location) && !copies.has(location));
    const totalBytes = sum(wanted.map(({ bytes }) => bytes));
    const first = copies.size;
    let bytes = 0;
    const advance = (more: number): void => {
      bytes += more;
      emit({ type: 'upload', bytes, totalBytes });
    };
    const atOnce = wanted.some((source) => source.bytes > PART_BYTES) ? LARGE_FILES_AT_ONCE : SMALL_FILES_AT_ONCE;
    await pooled(wanted, atOnce, (source, i) => copy(source, `${UPLOAD_PREFIX}${first + i}`, advance));
    return sources.map((source) => ({ ...source, ...copies.get(source.location) }));
  };
}
