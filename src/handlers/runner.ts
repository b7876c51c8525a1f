/** Runs one task. Threads and Lambda functions are both thin shells around this. */
import { ALGORITHMS } from '../algorithms/registry.ts';
import { encodeChecked } from '../core/checksum.ts';
import { runError } from '../core/errors.ts';
import type { Keepable, TaskContext } from '../core/task.ts';
import { FORMAT_TASKS } from '../formats/tasks.ts';
import { openStore } from '../storage/open.ts';
import { Cache, Shelf } from './cache.ts';
import { deliver } from './deliver.ts';
import { storedObjects } from './objects.ts';
import {
  failureOf,
  type Invocation,
  noUsage,
  RECEIPT_SUFFIX,
  type Receipt,
  type Reply,
  type Usage,
} from './protocol.ts';

const TASKS = new Map(
  [...FORMAT_TASKS, deliver, ...ALGORITHMS.flatMap(({ tasks }) => tasks)].map((task) => [task.name, task]),
);

/** Whoever finds a value on the shelf is spared the reads that went into it. */
async function keep<T extends Keepable>(shelf: Shelf, usage: Usage, name: string, build: () => Promise<T>): Promise<T> {
  const asked = (): number => usage.reads + usage.cachedReads;
  const before = asked();
  const { value, reads } = await shelf.keep(name, async () => {
    const built = await build();
    return { value: built, reads: asked() - before, dispose: () => built.dispose() };
  });
  if (asked() === before) usage.cachedReads += reads;
  return value;
}

/** Returns a function that runs one task at a time, with a cache that lasts for as long as they are of one run. */
export function createRunner(): (invocation: Invocation) => Promise<Reply> {
  const shelf = new Shelf();
  let cache: Cache | undefined;
  let previous: Omit<Invocation, 'input'> | undefined;

  async function execute({ input, ...call }: Invocation, usage: Usage, elapsed: () => number): Promise<unknown> {
    const task = TASKS.get(call.name);
    if (!task) throw runError(`The workers have no task named ${call.name}; deploy the release that the driver runs.`);
    if (call.folder !== previous?.folder) cache = new Cache(call.cacheBytes);
    // A task of another kind has its own plans for the memory.
    if (call.folder !== previous?.folder || call.name !== previous.name) shelf.clear();
    previous = call;
    const store = await openStore(call.store, usage);
    const prefix = `${call.folder}/${call.taskId}`;
    const context: TaskContext = {
      ...storedObjects(store, prefix, usage, task.uncached ? undefined : cache),
      keep: (name, build) => keep(shelf, usage, name, build),
      putPart: async (...part) => (await import('../storage/s3-upload.ts')).putPart(...part, usage),
    };
    const output = await task.run(input as never, context);
    if (task.transient) return output;
    const receipt: Receipt = { output, usage: { ...usage, seconds: elapsed() }, finishedAt: Date.now() };
    await store.write(prefix + RECEIPT_SUFFIX, [encodeChecked(receipt)]);
    return output;
  }

  return async (invocation) => {
    const started = performance.now();
    const elapsed = (): number => (performance.now() - started) / 1000;
    const usage = noUsage();
    const result = await execute(invocation, usage, elapsed).then(
      (output) => ({ output }),
      (error) => {
        // A task that stopped half-way may have left a kept value half-changed.
        shelf.clear();
        return { failure: failureOf(error, invocation.name) };
      },
    );
    return { ...result, usage: { ...usage, seconds: elapsed() } };
  };
}
