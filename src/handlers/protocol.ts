/** What the driver and a worker say to each other, on threads and on Lambda alike. */
import { type ErrorKind, MayflyError, reasonOf } from '../core/errors.ts';

export interface Invocation {
  readonly task: string;
  readonly input: unknown;
  readonly store: string;
  /** Unique to the run. All of its objects lie below `runFolder(runId)`. */
  readonly runId: string;
  /** Unique to the task within the run, and the same in every attempt. It names the task's objects. */
  readonly taskId: string;
  /** How much of the run's objects a worker may cache. */
  readonly cacheBytes: number;
}

export interface Requests {
  reads: number;
  writes: number;
}

export interface Usage extends Requests {
  readonly seconds: number;
}

export interface Failure {
  readonly kind: ErrorKind;
  readonly message: string;
}

export type Reply = { readonly usage: Usage } & ({ readonly output: unknown } | { readonly failure: Failure });

export function runFolder(runId: string): string {
  return `runs/${runId}`;
}

export function failureOf(error: unknown, task: string): Failure {
  if (error instanceof MayflyError) return { kind: error.kind, message: error.message };
  return {
    kind: 'run',
    message: `The ${task} task failed (${reasonOf(error)}); if more --memory does not help, report it as a bug.`,
  };
}
