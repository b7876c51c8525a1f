/** The `Run` that an algorithm is given: waves, objects and input files over one store and one executor. */
import { divide } from '../core/range.ts';
import type { Objects, Run, Source, Task, Timings } from '../core/task.ts';
import { MEGABYTE } from '../core/wording.ts';
import { storedObjects } from '../handlers/objects.ts';
import { type Requests, runFolder } from '../handlers/protocol.ts';
import { findFiles } from '../storage/find.ts';
import { isS3 } from '../storage/open.ts';
import type { Store } from '../storage/store.ts';
import type { ExecutionOptions } from './options.ts';
import { runWave, type Scheduler } from './wave.ts';

export interface RunSettings extends Scheduler, Pick<ExecutionOptions, 'maps' | 'reducers'> {
  readonly id: string;
  readonly store: Store;
  /** Counts the driver's own requests to the store. */
  readonly requests: Requests;
  timings(): Timings;
}

/**
 * How a worker's memory is divided; what is left holds garbage until it is collected. The shares are
 * fixed because memory that a cache frees stays with the allocator, where WebAssembly cannot use it.
 */
const TASK_SHARE = 0.6;
const CACHE_SHARE = 0.15;

const UPLOAD_CHUNK_BYTES = 8 * MEGABYTE;
const UPLOADS_AT_ONCE = 8;

async function* contentOf(
  source: Source,
  objects: Objects,
  signal: AbortSignal | undefined,
): AsyncGenerator<Uint8Array> {
  for (const range of divide({ start: 0, end: source.bytes }, Math.ceil(source.bytes / UPLOAD_CHUNK_BYTES))) {
    signal?.throwIfAborted();
    yield await objects.readSource(source, range);
  }
}

export function createRun(settings: RunSettings): Run {
  const { id, store, executor, emit, requests, maps, reducers } = settings;
  const objects = storedObjects(store, `${runFolder(id)}/driver`, requests);
  const usableBytes = (executor.memoryMegabytes - executor.runtimeMegabytes) * MEGABYTE;
  const taskBytes = TASK_SHARE * usableBytes;
  let waves = 0;
  const noted = new Set<string>();
  const uploads = new Map<string, string>();

  async function reachable(source: Source): Promise<string> {
    if (executor.sharesDisk || isS3(source.location)) return source.location;
    let key = uploads.get(source.location);
    if (key === undefined) {
      key = `${runFolder(id)}/input.${uploads.size}`;
      uploads.set(source.location, key);
      requests.writes++;
      await store.write(key, contentOf(source, objects, settings.signal));
    }
    return `${store.location}/${key}`;
  }

  return {
    ...objects,
    resources: { workers: executor.workers, taskBytes, minTaskSeconds: executor.minTaskSeconds, maps, reducers },
    timings: settings.timings,
    find: findFiles,

    note(message) {
      if (!noted.has(message)) emit({ type: 'note', message });
      noted.add(message);
    },

    async share<S extends Source>(sources: readonly S[]) {
      const shared: S[] = [];
      for (let first = 0; first < sources.length; first += UPLOADS_AT_ONCE) {
        // All must end before a failure is raised, or one could write after the clean-up.
        const batch = await Promise.allSettled(sources.slice(first, first + UPLOADS_AT_ONCE).map(reachable));
        for (const [i, location] of batch.entries()) {
          if (location.status === 'rejected') throw location.reason;
          shared.push({ ...sources[first + i], location: location.value });
        }
      }
      return shared;
    },

    async wave<Input, Output>({ name, phase }: Task<Input, Output>, inputs: readonly Input[]) {
      const number = waves++;
      const common = { task: name, store: store.location, runId: id, cacheBytes: CACHE_SHARE * usableBytes };
      const invocations = inputs.map((input, task) => ({ ...common, input, taskId: `${number}-${name}-${task}` }));
      return (await runWave({ number, name, phase, invocations }, settings)) as Output[];
    },
  };
}
