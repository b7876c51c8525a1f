/** Which failures are worth another attempt, and what to say when they go on. */

import type { Shortage } from '../../core/engine/task.ts';
import { MayflyError } from '../../core/errors.ts';
import { counted, grouped, MEGABYTE, megabytes } from '../../core/text/wording.ts';
import type { Cause, Fault } from '../executors/executor.ts';
import { coreShare } from '../settings/lambda-model.ts';
import { LAMBDA_MEGABYTES } from '../settings/stage.ts';
import type { Scheduling, TaskInstance } from './context.ts';

export const LONGEST_BACKOFF_MILLISECONDS = 5000;
/** Throttling is normal, so a task fails for it only when the whole run has been throttled for this long. */
export const MAX_STARVED_SECONDS = 300;
/** A task is halved at most this often, into eight parts. */
export const MAX_SPLITS = 3;

/**
 * How often one task may fail for each cause. Memory and time count only where the task cannot be split:
 * the next attempt gets a fresh worker, which may do better.
 */
export const MAX_FAILURES: Readonly<Record<Cause, number>> = {
  throttled: Number.POSITIVE_INFINITY,
  network: 10,
  abandoned: 5,
  crash: 5,
  store: 3,
  lost: 3,
  memory: 3,
  time: 2,
  fatal: 1,
};

export function isShortage(cause: Cause): cause is Shortage {
  return cause === 'memory' || cause === 'time';
}

function outOfMemory({ effort }: TaskInstance, { workers, allowance }: Scheduling): string {
  const planned = effort?.bytes ?? allowance.taskBytes;
  const sums = `the plan gave it ${megabytes(planned)} and its cache ${megabytes(allowance.cacheBytes)}`;
  if (workers.executor === 'local')
    return `with ${counted(workers.count, 'thread')} of ${megabytes(allowance.memoryMegabytes * MEGABYTE)} (${sums}); free some memory, or lower --workers`;
  const { memoryMegabytes } = workers.lambda;
  const more = Math.min(2 * memoryMegabytes, LAMBDA_MEGABYTES.most);
  const remedy =
    more > memoryMegabytes
      ? `deploy with --memory ${more}`
      : 'start again with a lower --memory, which plans smaller tasks';
  return `at the function's ${grouped(memoryMegabytes)} MB (${sums}); ${remedy}`;
}

function outOfTime({ wave, effort }: TaskInstance, { workers }: Scheduling): string {
  const { memoryMegabytes, timeoutSeconds } = workers.lambda;
  const share = coreShare(memoryMegabytes);
  const work = effort?.seconds;
  const core = `${grouped(memoryMegabytes)} MB gets ${share < 1 ? `${Math.round(100 * share)}% of a core` : 'a whole core'}`;
  const sums = work === undefined ? core : `its work was put at ${grouped(Math.ceil(work))} s of a core, and ${core}`;
  const remedies = [
    share < 1 && 'deploy with --memory 2048',
    wave.task.phase === 'parse' && 'decompress the input or cut it into smaller files',
    'use --executor local',
  ];
  return `at the function's ${timeoutSeconds} s (${sums}); ${remedies.filter(Boolean).join(', or ')}`;
}

export function lostError(what: string): MayflyError {
  return new MayflyError('run', `${what}, and making it again did not help; check the store and its permissions.`);
}

/** The error for a task that will not be tried again. */
export function finalError(fault: Fault, instance: TaskInstance, run: Scheduling): MayflyError {
  const { cause, kind = 'run', message } = fault;
  if (cause === 'lost') return lostError(message);
  if (!isShortage(cause)) return new MayflyError(kind, message);
  const { remedy } = instance.wave.task;
  const which = `A ${instance.wave.task.name} task${instance.splits > 0 ? `, cut to 1/${2 ** instance.splits} of its size,` : ''}`;
  return new MayflyError(
    kind,
    `${which} ran out of ${cause} ${(cause === 'memory' ? outOfMemory : outOfTime)(instance, run)}${remedy ? `; or ${remedy}` : ''}.`,
  );
}
