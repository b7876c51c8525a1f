/** The life of one run: its store and workers are opened, used, and cleaned up whatever happens. */
import { mkdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { inputError, MayflyError, reasonOf, runError } from '../core/errors.ts';
import { sum } from '../core/numbers.ts';
import type { Run } from '../core/task.ts';
import { runFolder } from '../handlers/protocol.ts';
import { isS3, openStore } from '../storage/open.ts';
import { estimateCost } from './cost.ts';
import type { Emit, RunEvent } from './events.ts';
import type { Executor } from './executors/executor.ts';
import { threadExecutor } from './executors/threads.ts';
import { Ledger } from './ledger.ts';
import type { ExecutionOptions } from './options.ts';
import type { Result } from './result.ts';
import { createRun } from './run.ts';

export interface Hooks {
  /** Called with each event of the run as it happens. */
  readonly onEvent?: ((event: RunEvent) => void) | undefined;
  /** Stops the run, which then fails with the kind `interrupted`. */
  readonly signal?: AbortSignal | undefined;
}

export type Account = Pick<Result, 'execution' | 'notes' | 'timings' | 'tasks' | 'cost' | 'waves'>;

/** Sorts by time, as in 20261220-013355-k3x9q2. */
export function newRunId(): string {
  const time = new Date()
    .toISOString()
    .replace(/[-:]|\..*/g, '')
    .replace('T', '-');
  return `${time}-${Math.random().toString(36).slice(2, 8)}`;
}

/** The temporary folder is shared, and partitions are the user's data, so only the user may enter this one. */
function defaultStore(): string {
  const folder = join(tmpdir(), `mayfly-${process.getuid?.() ?? 'store'}`);
  try {
    mkdirSync(folder, { recursive: true, mode: 0o700 });
  } catch (error) {
    throw runError(`Cannot create ${folder} (${reasonOf(error)}); name another folder with --store.`, error);
  }
  return folder;
}

async function openExecutor(options: ExecutionOptions): Promise<Executor> {
  if (options.executor === 'local') return threadExecutor(options);
  if (!isS3(options.store ?? ''))
    throw inputError('Lambda workers cannot reach a folder on this machine; pass --store s3://BUCKET.');
  return (await import('./executors/lambda.ts')).lambdaExecutor(options);
}

/** Calls `work` with a run, and a function that gives its account so far. */
export async function withRun<T>(
  id: string,
  options: ExecutionOptions,
  { onEvent, signal }: Hooks,
  work: (run: Run, account: () => Account) => Promise<T>,
): Promise<T> {
  const started = performance.now();
  const now = (): number => (performance.now() - started) / 1000;
  const ledger = new Ledger();
  const emit: Emit = (happening) => {
    const event = { ...happening, at: now() };
    ledger.record(event);
    onEvent?.(event);
  };
  const store = await openStore(options.store ?? defaultStore());
  const executor = await openExecutor(options);
  const requests = { reads: 0, writes: 0 };
  const run = createRun({
    ...options,
    id,
    store,
    executor,
    emit,
    signal,
    requests,
    timings: () => ledger.timings(now()),
  });

  function account(): Account {
    const { workers, memoryMegabytes } = executor;
    const waves = ledger.waves();
    return {
      execution: { executor: options.executor, workers, memoryMegabytes },
      notes: ledger.notes,
      timings: run.timings(),
      tasks: {
        total: sum(waves.map((wave) => wave.tasks)),
        retried: sum(waves.map((wave) => wave.retried)),
        reused: 0,
      },
      cost: estimateCost(waves, requests, memoryMegabytes),
      waves,
    };
  }

  const abandon = (): void => void executor.close();
  signal?.addEventListener('abort', abandon);
  let failed = false;
  try {
    return await work(run, account);
  } catch (error) {
    failed = true;
    throw signal?.aborted ? new MayflyError('interrupted', 'The run was interrupted, and wrote no outputs.') : error;
  } finally {
    signal?.removeEventListener('abort', abandon);
    await executor.close();
    await store.removeFolder(runFolder(id)).catch((error) => {
      // After a failure the store is likely the cause, and the error already says so.
      if (!failed) run.note(`Warning: intermediate objects were left behind (${reasonOf(error)}).`);
    });
  }
}
