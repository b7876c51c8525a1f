/** Describes a run's workers and the resource limits of its tasks. Nothing here starts a worker. */
import { availableParallelism, totalmem } from 'node:os';
import type { Resources } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { clamp } from '../../core/math/numbers.ts';
import { grouped, MEGABYTE } from '../../core/text/wording.ts';
import { coreShare } from './lambda-model.ts';
import type { ExecutionOptions } from './options.ts';
import { type Architecture, DEFAULT_FUNCTION, LAMBDA_MEGABYTES } from './stage.ts';

export interface FunctionSettings {
  readonly memoryMegabytes: number;
  readonly timeoutSeconds: number;
  readonly architecture: Architecture;
}

export interface Workers {
  readonly executor: ExecutionOptions['executor'];
  /** Tasks at once. */
  readonly count: number;
  /** What tasks are planned for. */
  readonly memoryMegabytes: number;
  /** The function that runs them or, for threads, the one that their cost is estimated for. */
  readonly lambda: FunctionSettings;
}

/** The limits that decide how work is divided. A resumed run keeps them, even on different workers. */
export interface Allowance extends Resources {
  readonly memoryMegabytes: number;
  readonly cacheBytes: number;
}

/** Node and the S3 client, which on Lambda count towards a function's memory. */
export const RUNTIME_MEGABYTES = 96;
const DEFAULT_LAMBDA_WORKERS = 50;

/**
 * How a worker's memory is divided; what is left holds garbage until it is collected. The shares are
 * fixed because memory that a cache frees stays with the allocator, where WebAssembly cannot use it.
 */
const TASK_SHARE = 0.6;
const CACHE_SHARE = 0.15;
export const GARBAGE_PER_TASK_BYTE = (1 - TASK_SHARE - CACHE_SHARE) / TASK_SHARE;
/** A minute of Lambda's fifteen, which leaves room for a slower core and a slower kernel. */
const TIMEOUT_SHARE = 1 / 15;

/** Half of the machine's memory, or of its container's, shared among the workers. */
function defaultThreadMegabytes(workers: number): number {
  const available = Math.min(totalmem(), process.constrainedMemory() || Number.POSITIVE_INFINITY);
  return clamp(Math.floor(available / MEGABYTE / 2 / workers), 128, 2048);
}

/** Without `deployed`, the function is taken to have `--memory` and the defaults of serverless.yml. */
export function describeWorkers(
  { executor, workers, memory }: Pick<ExecutionOptions, 'executor' | 'workers' | 'memory'>,
  deployed?: FunctionSettings,
): Workers {
  const { least, most } = LAMBDA_MEGABYTES;
  if (executor === 'local') {
    const count = workers ?? availableParallelism();
    const memoryMegabytes = memory ?? defaultThreadMegabytes(count);
    return {
      executor,
      count,
      memoryMegabytes,
      lambda: { ...DEFAULT_FUNCTION, memoryMegabytes: clamp(memoryMegabytes, least, most) },
    };
  }
  if (memory !== undefined && memory < least)
    throw inputError(`--memory must be at least ${least} on Lambda, not ${grouped(memory)}.`);
  const lambda = deployed ?? {
    ...DEFAULT_FUNCTION,
    memoryMegabytes: Math.min(memory ?? DEFAULT_FUNCTION.memoryMegabytes, most),
  };
  const memoryMegabytes = Math.min(memory ?? most, lambda.memoryMegabytes);
  return { executor, count: workers ?? DEFAULT_LAMBDA_WORKERS, memoryMegabytes, lambda };
}

export function allowanceOf(
  { executor, count, memoryMegabytes, lambda }: Workers,
  { maps, reducers, partition }: Pick<Resources, 'maps' | 'reducers' | 'partition'>,
): Allowance {
  const local = executor === 'local';
  const usableBytes = (memoryMegabytes - (local ? 0 : RUNTIME_MEGABYTES)) * MEGABYTE;
  return {
    workers: count,
    memoryMegabytes,
    taskBytes: TASK_SHARE * usableBytes,
    cacheBytes: CACHE_SHARE * usableBytes,
    // A new function starts cold and fetches its inputs, and all of that is billed.
    minTaskSeconds: local ? 0.02 : 5,
    maxTaskSeconds: TIMEOUT_SHARE * lambda.timeoutSeconds * (local ? 1 : coreShare(lambda.memoryMegabytes)),
    // Includes each object's latency.
    fetchedPerSecond: local ? 2e9 : 4e7,
    affine: local,
    maps,
    reducers,
    partition,
  };
}
