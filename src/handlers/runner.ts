/** Runs one task. Threads and Lambda functions are both thin shells around this. */
import { ALGORITHMS } from '../algorithms/registry.ts';
import { runError } from '../core/errors.ts';
import type { TaskContext } from '../core/task.ts';
import { parseRange } from '../formats/parse-task.ts';
import { openStore } from '../storage/open.ts';
import { Cache } from './cache.ts';
import { storedObjects } from './objects.ts';
import { failureOf, type Invocation, type Reply, type Requests, runFolder } from './protocol.ts';

const TASKS = new Map([parseRange, ...ALGORITHMS.flatMap(({ tasks }) => tasks)].map((task) => [task.name, task]));

/** Returns a function that runs one task at a time, with a cache that lasts for as long as they are of one run. */
export function createRunner(): (invocation: Invocation) => Promise<Reply> {
  const cache = new Cache();
  let currentRun: string | undefined;

  async function execute(invocation: Invocation, requests: Requests): Promise<unknown> {
    const { runId, taskId } = invocation;
    const task = TASKS.get(invocation.task);
    if (!task)
      throw runError(`The workers have no task named ${invocation.task}; deploy the release that the driver runs.`);
    if (runId !== currentRun) cache.clear();
    currentRun = runId;
    cache.begin(invocation.cacheBytes);
    const context: TaskContext = {
      ...storedObjects(await openStore(invocation.store), `${runFolder(runId)}/${taskId}`, requests, cache),
      keep: (name, bytes, build) => cache.keep(name, bytes, build),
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
        cache.clear();
        return { failure: failureOf(error, invocation.task) };
      },
    );
    return { ...result, usage: { ...requests, seconds: (performance.now() - started) / 1000 } };
  };
}
