/** Runs one task. Threads and Lambda functions are both thin shells around this. */

import { BUILT_IN } from '../algorithms/registry.ts';
import { encodeChecked } from '../core/engine/checksum.ts';
import type { AnyTask, Keepable, WorkerContext } from '../core/engine/task.ts';
import { runError } from '../core/errors.ts';
import { FORMAT_TASKS } from '../formats/tasks.ts';
import { SHARED_STAGES, stagesFor } from '../ml/stages.ts';
import { openStore } from '../storage/open.ts';
import { Cache, CacheScope } from './cache.ts';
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

function byName(tasks: readonly AnyTask[]): Map<string, AnyTask> {
  return new Map(tasks.map((task) => [task.name, task]));
}

const TASKS = byName([...FORMAT_TASKS, deliver, ...SHARED_STAGES, ...BUILT_IN.steps.flatMap(stagesFor)]);

/** Returns a function that finds a task. A plugin is loaded when its first task comes. */
function taskFinder(
  codeOf: (digest: string) => string | undefined,
): (call: Pick<Invocation, 'name' | 'plugin'>) => Promise<AnyTask> {
  const plugins = new Map<string, Map<string, AnyTask>>();
  return async ({ name, plugin }) => {
    if (plugin !== undefined && !plugins.has(plugin)) {
      const code = codeOf(plugin);
      if (code === undefined)
        throw runError(
          `The functions lack the plugin of the ${name} task, or have another version of it; run mayfly deploy with its --plugin.`,
        );
      const { stepsIn } = await import('./plugin.ts');
      plugins.set(plugin, byName(stepsIn(code, plugin).flatMap(stagesFor)));
    }
    const task = (plugin === undefined ? TASKS : plugins.get(plugin))?.get(name);
    if (task) return task;
    throw runError(`The workers have no task named ${name}; a plugin must list it in its passes or tasks.`);
  };
}

/** Whoever finds a value in the scope is spared the reads that went into it. */
async function keep<T extends Keepable>(
  scope: CacheScope,
  usage: Usage,
  name: string,
  build: () => Promise<T>,
): Promise<T> {
  const asked = (): number => usage.reads + usage.cachedReads;
  const before = asked();
  const { value, reads } = await scope.keep(name, async () => {
    const built = await build();
    return { value: built, reads: asked() - before, dispose: () => built.dispose() };
  });
  if (asked() === before) usage.cachedReads += reads;
  return value;
}

/**
 * Returns a function that runs one task at a time, with a cache that lasts for as long as they are of one run.
 * `codeOf` gives the bundle of a plugin.
 */
export function createRunner(
  codeOf: (digest: string) => string | undefined = () => undefined,
): (invocation: Invocation) => Promise<Reply> {
  const findTask = taskFinder(codeOf);
  const scope = new CacheScope();
  let cache: Cache | undefined;
  let previous: { readonly folder: string; readonly kind: string } | undefined;

  async function execute({ input, ...call }: Invocation, usage: Usage, elapsed: () => number): Promise<unknown> {
    const task = await findTask(call);
    if (call.folder !== previous?.folder) cache = new Cache(call.cacheBytes);
    // A task of another kind has its own plans for the memory.
    const kind = task.shelf ?? call.name;
    if (call.folder !== previous?.folder || kind !== previous.kind) scope.clear();
    previous = { folder: call.folder, kind };
    const store = await openStore(call.store, usage);
    const prefix = `${call.folder}/${call.taskId}`;
    const uncached = typeof task.uncached === 'function' ? task.uncached(input as never) : task.uncached;
    const context: WorkerContext = {
      ...storedObjects(store, prefix, usage, uncached ? undefined : cache),
      keep: (name, build) => keep(scope, usage, name, build),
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
        scope.clear();
        return { failure: failureOf(error, invocation.name) };
      },
    );
    return { ...result, usage: { ...usage, seconds: elapsed() } };
  };
}
