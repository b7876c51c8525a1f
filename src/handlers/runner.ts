/** Runs one task. Threads and Lambda functions are both thin shells around this. */
import { ALGORITHMS } from '../algorithms/registry.ts';
import { runError } from '../core/errors.ts';
import type { TaskContext } from '../core/task.ts';
import { FORMAT_TASKS } from '../formats/tasks.ts';
import { openStore } from '../storage/open.ts';
import { Cache, Shelf } from './cache.ts';
import { storedObjects } from './objects.ts';
import { failureOf, type Invocation, type Reply, type Requests, runFolder } from './protocol.ts';

const TASKS = new Map([...FORMAT_TASKS, ...ALGORITHMS.flatMap(({ tasks }) => tasks)].map((task) => [task.name, task]));

/** Returns a function that runs one task at a time, with a cache that lasts for as long as they are of one run. */
export function createRunner(): (invocation: Invocation) => Promise<Reply> {
  const shelf = new Shelf();
  let cache: Cache | undefined;
  let previous: Invocation | undefined;

  async function execute(invocation: Invocation, requests: Requests): Promise<unknown> {
    const { runId, taskId } = invocation;
    const task = TASKS.get(invocation.task);
    if (!task)
      throw runError(`The workers have no task named ${invocation.task}; deploy the release that the driver runs.`);
    if (runId !== previous?.runId) cache = new Cache(invocation.cacheBytes);
    // A task of another kind has its own plans for the memory.
    if (runId !== previous?.runId || task.name !== previous.task) shelf.clear();
    previous = invocation;
    const context: TaskContext = {
      ...storedObjects(
        await openStore(invocation.store),
        `${runFolder(runId)}/${taskId}`,
        requests,
        task.uncached ? undefined : cache,
      ),
      keep: (name, build) => shelf.keep(name, build),
    };
    return task.run(invocation.input as never, context);
  }

  return async (invocation) => {
    const started = performance.now();
    const requests = { reads: 0, writes: 0 };
    const result = await execute(invocation, requests).then(
      (output) => ({ output }),
      (error) => {
        // A task that stopped half-way may have left a kept value half-changed.
        shelf.clear();
        return { failure: failureOf(error, invocation.task) };
      },
    );
    return { ...result, usage: { ...requests, seconds: (performance.now() - started) / 1000 } };
  };
}
