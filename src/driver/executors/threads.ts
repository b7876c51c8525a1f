/** A pool of worker threads. By hand, because a task must go to a given thread to find that thread's cache. */
import { availableParallelism, totalmem } from 'node:os';
import { Worker } from 'node:worker_threads';
import { builtFile } from '../../core/built-file.ts';
import { reasonOf, runError } from '../../core/errors.ts';
import { clamp } from '../../core/numbers.ts';
import { MEGABYTE } from '../../core/wording.ts';
import type { Invocation, Reply } from '../../handlers/protocol.ts';
import type { ExecutionOptions } from '../options.ts';
import type { Executor } from './executor.ts';

/** Threads started before any task, so that they load while the driver looks at the input. */
const EAGER_THREADS = 2;

class Thread {
  readonly #worker: Worker;
  #pending: { resolve(reply: Reply): void; reject(error: Error): void } | undefined;
  #failure: Error | undefined;

  constructor(memoryMegabytes: number) {
    this.#worker = new Worker(builtFile('thread.js'), {
      // The parent's flags, such as --input-type, may not suit a worker.
      execArgv: [],
      // Left alone, the young generation grows past 100 MB, and the buffers that die in it wait as long.
      resourceLimits: { maxYoungGenerationSizeMb: clamp(memoryMegabytes / 32, 3, 24) },
    });
    const fail = (reason: unknown): void => {
      this.#failure ??= runError(
        `A worker thread stopped (${reasonOf(reason)}); try fewer --workers or less --memory.`,
        reason,
      );
      this.#pending?.reject(this.#failure);
    };
    this.#worker.on('message', (reply: Reply) => this.#pending?.resolve(reply));
    this.#worker.on('error', fail).on('exit', (status) => fail(`exit status ${status}`));
  }

  run(invocation: Invocation): Promise<Reply> {
    return new Promise((resolve, reject) => {
      if (this.#failure) throw this.#failure;
      this.#pending = { resolve, reject };
      this.#worker.postMessage(invocation);
    });
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }
}

/** Half of the machine's memory, or of its container's, shared among the workers. */
function defaultMegabytes(workers: number): number {
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return clamp(Math.floor(available / MEGABYTE / 2 / workers), 128, 2048);
}

export function threadExecutor(options: Pick<ExecutionOptions, 'workers' | 'memory'>): Executor {
  const workers = options.workers ?? availableParallelism();
  const memoryMegabytes = options.memory ?? defaultMegabytes(workers);
  const threads = new Map(
    Array.from({ length: Math.min(workers, EAGER_THREADS) }, (_, worker) => [worker, new Thread(memoryMegabytes)]),
  );
  return {
    workers,
    memoryMegabytes,
    runtimeMegabytes: 0,
    minTaskSeconds: 0.02,
    sharesDisk: true,
    invoke(invocation, _phase, worker) {
      const thread = threads.get(worker) ?? new Thread(memoryMegabytes);
      threads.set(worker, thread);
      return thread.run(invocation);
    },
    async close() {
      await Promise.all([...threads.values()].map((thread) => thread.stop()));
    },
  };
}
