/** The `Run` that an algorithm is given: waves, objects and input files over one store and one executor. */
import { resolve } from 'node:path';
import { inputError, MayflyError } from '../core/errors.ts';
import { divide } from '../core/range.ts';
import type { Objects, Run, Source, Task, Timings } from '../core/task.ts';
import { MEGABYTE } from '../core/wording.ts';
import { storedObjects } from '../handlers/objects.ts';
import { type Requests, runFolder } from '../handlers/protocol.ts';
import { isS3, locate } from '../storage/open.ts';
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

async function openSource(name: string): Promise<Source> {
  try {
    const { store, key } = await locate(name);
    const bytes = await store.size(key);
    if (bytes === undefined) throw inputError(`${name} does not exist; check the path.`);
    // Opening it now makes a file without read permission an error in the input, not in the run.
    await store.read(key, { start: 0, end: 0 });
    return { name, location: isS3(name) ? name : resolve(name), bytes };
  } catch (error) {
    throw error instanceof MayflyError && !isS3(name) ? inputError(error.message) : error;
  }
}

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
  let uploads = 0;

  return {
    ...objects,
    resources: { workers: executor.workers, taskBytes, minTaskSeconds: executor.minTaskSeconds, maps, reducers },
    timings: settings.timings,
    note: (message) => emit({ type: 'note', message }),
    open: openSource,

    async share(source) {
      if (executor.sharesDisk || isS3(source.location)) return source;
      const key = `${runFolder(id)}/input.${uploads++}`;
      requests.writes++;
      await store.write(key, contentOf(source, objects, settings.signal));
      return { ...source, location: `${store.location}/${key}` };
    },

    async wave<Input, Output>({ name, phase }: Task<Input, Output>, inputs: readonly Input[]) {
      const number = waves++;
      const common = { task: name, store: store.location, runId: id, cacheBytes: CACHE_SHARE * usableBytes };
      const invocations = inputs.map((input, task) => ({ ...common, input, taskId: `${number}-${name}-${task}` }));
      return (await runWave({ number, name, phase, invocations }, settings)) as Output[];
    },
  };
}
