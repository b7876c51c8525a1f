/** What the driver and a worker say to each other, on threads and on Lambda alike. */
import { type ErrorKind, MayflyError, reasonOf } from '../core/errors.ts';
import { problemOf } from '../storage/store.ts';
import { noTraffic, type Traffic } from '../storage/traffic.ts';

export interface Invocation {
  /** The name of the task. */
  readonly name: string;
  /** The digest of the plugin that the task is from, if it is from one. */
  readonly plugin?: string | undefined;
  readonly input: unknown;
  readonly store: string;
  /** Holds the run's objects. No other run has the same, even one with the same id. */
  readonly folder: string;
  /** Unique to the task within the run, and the same in every attempt. It has no dot, and names the task's objects. */
  readonly taskId: string;
  /** How much of the run's objects a worker may cache. */
  readonly cacheBytes: number;
}

export interface Usage extends Traffic {
  seconds: number;
  /** Reads that the worker's cache answered. */
  cachedReads: number;
}

export function noUsage(): Usage {
  return { ...noTraffic(), seconds: 0, cachedReads: 0 };
}

export interface Failure {
  /** `store`: it failed for a reason that may pass. `lost`: the object `key` is damaged or missing. */
  readonly cause: 'store' | 'lost' | 'memory' | 'fatal';
  readonly key?: string;
  readonly kind: ErrorKind;
  readonly message: string;
}

export type Reply = { readonly usage: Usage } & ({ readonly output: unknown } | { readonly failure: Failure });

/** What a task stores last. It lets a resumed run reuse the task, even if the driver was killed before it got the reply. */
export interface Receipt {
  readonly output: unknown;
  readonly usage: Usage;
  /** In milliseconds since 1970. */
  readonly finishedAt: number;
}

export const RECEIPT_SUFFIX = '.done';

/** An object of the run is not what its `Ref` says. */
export class LostObject extends MayflyError {
  readonly key: string;

  constructor(key: string, message: string, cause?: unknown) {
    super('run', message, { cause });
    this.key = key;
  }
}

const ALLOCATION_FAILED = /allocation failed|out of memory|could not allocate memory|unable to grow/i;

export function isOutOfMemory(error: unknown): boolean {
  // A kernel traps on `unreachable` only when its memory cannot grow.
  return (
    (error instanceof WebAssembly.RuntimeError && error.message === 'unreachable') ||
    ALLOCATION_FAILED.test(reasonOf(error))
  );
}

export function failureOf(error: unknown, task: string): Failure {
  if (error instanceof LostObject) return { cause: 'lost', key: error.key, kind: 'run', message: error.message };
  if (error instanceof MayflyError)
    return { cause: problemOf(error) === 'passing' ? 'store' : 'fatal', kind: error.kind, message: error.message };
  if (isOutOfMemory(error)) return { cause: 'memory', kind: 'run', message: reasonOf(error) };
  return {
    cause: 'fatal',
    kind: 'run',
    message: `The ${task} task failed (${reasonOf(error)}); please report it as a bug.`,
  };
}
