/** How many tasks share some work, and what to say where it fits none. */
import type { Resources } from '../core/engine/task.ts';
import { inputError } from '../core/errors.ts';
import { megabytes } from '../core/text/wording.ts';
import { MAX_KERNEL_BYTES } from '../kernels/instances.ts';

export interface Work {
  /** On one core, and the bytes that it fetches or stores. */
  readonly seconds: number;
  readonly movedBytes: number;
  /** The fewest tasks that memory allows. */
  readonly fewest?: number;
  /** Tasks for each worker, if the work is worth so many. */
  readonly tasksPerWorker: number;
}

/** As many as memory and the time limit call for, and more to busy the workers while each is worth starting. */
export function taskCount({ fewest = 1, ...work }: Work, resources: Resources): number {
  const { workers, minTaskSeconds, maxTaskSeconds, fetchedPerSecond } = resources;
  const seconds = work.seconds + work.movedBytes / fetchedPerSecond;
  const needed = Math.ceil(Math.max(1, fewest, seconds / maxTaskSeconds));
  const wanted = Math.min(workers === 1 ? 1 : work.tasksPerWorker * workers, Math.floor(seconds / minTaskSeconds));
  const tasks = Math.max(needed, wanted);
  // Round up, since a last turn with one task in it takes as long as a full one.
  return needed > workers ? workers * Math.ceil(tasks / workers) : tasks;
}

/** The least whole number up to `most` that fits, where all greater ones fit too; or `most` if none does. */
export function fewestThatFit(most: number, fits: (count: number) => boolean): number {
  let [low, high] = [1, fits(1) ? 1 : most];
  while (low < high) {
    const middle = Math.floor((low + high) / 2);
    if (fits(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** What a task may allocate: its share of `--memory`, as far as a kernel can address it. */
export function taskRoom({ taskBytes }: Resources): number {
  return Math.min(taskBytes, MAX_KERNEL_BYTES);
}

/** `otherwise` is the remedy where there is no other, and more memory would not help. */
export function refuseOversize(
  subject: string,
  bytes: number,
  room: number,
  { remedy, otherwise = 'use fewer features' }: { readonly remedy?: string | undefined; readonly otherwise?: string },
): void {
  if (bytes <= room) return;
  const remedies = [remedy, room !== MAX_KERNEL_BYTES && 'raise --memory'].filter(Boolean).join(', or ') || otherwise;
  throw inputError(`${subject} needs ${megabytes(bytes)}, and a task has room for ${megabytes(room)}; ${remedies}.`);
}
