/** A pool of worker threads. By hand, because a task must go to a given thread to find that thread's cache. */

import { Worker } from 'node:worker_threads';
import { codeOf, reasonOf } from '../../core/errors.ts';
import { clamp } from '../../core/math/numbers.ts';
import { builtFile } from '../../core/runtime/built-file.ts';
import { deliver } from '../../handlers/deliver.ts';
import type { Bundle } from '../../handlers/plugin.ts';
import type { Reply, Usage } from '../../handlers/protocol.ts';
import { createRunner } from '../../handlers/runner.ts';
import type { Charge } from '../cost/bill.ts';
import { secondsOnLambda } from '../settings/lambda-model.ts';
import type { Workers } from '../settings/workers.ts';
import { ABANDONED, type Attempt, type Call, type Executor, type Fault } from './executor.ts';

const MAX_INPUT_BYTES = 2 ** 17;
/** These limits apply to the tasks' estimates, so that where a task runs does not depend on the machine's load. */
const MAX_TASK_SECONDS = 0.02;
const MAX_TOTAL_SECONDS = 0.25;
const LEAST_TASK_SECONDS = 0.002;

/**
 * Runs tasks on the driver's own thread. A worker thread takes about 0.1 s to start, which is longer than a whole job on a few
 * hundred rows. An inline task blocks the event loop and cannot be stopped, so only brief ones run here.
 */
export class InlineExecutor {
  readonly #runTask = createRunner();
  #last: Promise<unknown> = Promise.resolve();
  #inputBytes = 0;
  #seconds = 0;

  /** Counts some more of the run's input, and says whether all of it is still small. */
  admits(bytes: number): boolean {
    this.#inputBytes += bytes;
    return this.#inputBytes <= MAX_INPUT_BYTES;
  }

  takes({ invocation, effortSeconds = 0 }: Call): boolean {
    if (invocation.name === deliver.name) return false;
    return effortSeconds <= MAX_TASK_SECONDS && this.#seconds < MAX_TOTAL_SECONDS;
  }

  /** Runs one task at a time, so that their timings do not overlap. Messages are cloned as they would be between threads. */
  run({ invocation, signal, effortSeconds = 0 }: Call): Promise<Attempt> {
    this.#seconds += Math.max(effortSeconds, LEAST_TASK_SECONDS);
    const attempt = this.#last.then(async () =>
      signal.aborted ? { failure: ABANDONED } : structuredClone(await this.#runTask(structuredClone(invocation))),
    );
    this.#last = attempt;
    return attempt;
  }
}

/** Threads started as soon as any are known to be needed, so that they load while the driver looks at the input. */
const EAGER_THREADS = 2;

function crashFault(reason: unknown): Fault {
  if (codeOf(reason) === 'ERR_WORKER_OUT_OF_MEMORY') return { cause: 'memory', message: reasonOf(reason) };
  return {
    cause: 'crash',
    message: `A worker thread stopped (${reasonOf(reason)}); try fewer --workers or less --memory.`,
  };
}

class Thread {
  readonly #worker: Worker;
  #answer: ((attempt: Attempt) => void) | undefined;
  #death: Fault | undefined;

  constructor(memoryMegabytes: number, plugins: readonly Bundle[]) {
    this.#worker = new Worker(builtFile('thread.js'), {
      // The parent's flags, such as --input-type, may not suit a worker.
      execArgv: [],
      workerData: plugins.map(({ digest, code }) => ({ digest, code })),
      // Without a limit the young generation grows past 100 MB, and dead buffers are not freed until it fills.
      resourceLimits: { maxYoungGenerationSizeMb: clamp(memoryMegabytes / 32, 3, 24) },
    });
    this.#worker.on('message', (reply: Reply) => this.#answer?.(reply));
    this.#worker.on('error', (error) => {
      this.#death ??= crashFault(error);
    });
    this.#worker.on('exit', (status) => {
      this.#death ??= crashFault(`exit status ${status}`);
      this.#answer?.({ failure: this.#death });
    });
  }

  get alive(): boolean {
    return this.#death === undefined;
  }

  async run({ invocation, signal }: Call): Promise<Attempt> {
    const stop = (): void => void this.stop();
    signal.addEventListener('abort', stop);
    const attempt = await new Promise<Attempt>((resolve) => {
      this.#answer = resolve;
      this.#worker.postMessage(invocation);
    });
    signal.removeEventListener('abort', stop);
    return attempt;
  }

  async stop(): Promise<void> {
    this.#death ??= ABANDONED;
    await this.#worker.terminate();
  }
}

/** Tasks run on `inline`, if there is one, until the input or a task is too large for it. */
export function threadExecutor(
  { count, memoryMegabytes, lambda }: Workers,
  plugins: readonly Bundle[],
  inline: InlineExecutor | undefined,
): Executor {
  const threads: Thread[] = [];
  function start(): void {
    while (threads.length < Math.min(count, EAGER_THREADS)) threads.push(new Thread(memoryMegabytes, plugins));
  }

  function run(call: Call): Promise<Attempt> {
    if (threads.length === 0 && inline?.takes(call)) return inline.run(call);
    start();
    if (!threads[call.worker]?.alive) threads[call.worker] = new Thread(memoryMegabytes, plugins);
    return threads[call.worker].run(call);
  }

  if (!inline) start();
  const estimate = (usage: Usage): Charge => ({
    seconds: secondsOnLambda(usage.seconds, usage, lambda.memoryMegabytes),
    memoryMegabytes: lambda.memoryMegabytes,
    reported: false,
  });
  return {
    estimate,
    expectInput(bytes) {
      if (!inline?.admits(bytes)) start();
    },
    async invoke(call) {
      const attempt = await run(call);
      return { ...attempt, charge: attempt.usage && estimate(attempt.usage) };
    },
    async close() {
      await Promise.all(threads.map((thread) => thread.stop()));
    },
  };
}
