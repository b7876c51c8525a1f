/** How many tasks share some work. */
import type { Resources } from '../../core/engine/task.ts';

export interface Work {
  /** On one core, and the bytes that it fetches or stores. */
  readonly seconds: number;
  readonly moved: number;
  /** The memory that it would take as one task, less what every task takes, and the room that one has for it. */
  readonly bytes: number;
  readonly room: number;
  /** Like pieces of work in the same wave, which share the workers. */
  readonly sets: number;
  /** Tasks for each worker, if the work is worth so many. */
  readonly perWorker: number;
}

/** As many as memory and the time limit call for, and more to busy the workers while each is worth starting. */
export function taskCount(work: Work, resources: Resources): number {
  const { workers, minTaskSeconds, maxTaskSeconds, fetchedPerSecond } = resources;
  const { bytes, room, sets, perWorker } = work;
  const seconds = work.seconds + work.moved / fetchedPerSecond;
  const busy = workers === 1 ? 1 : Math.ceil((perWorker * workers) / sets);
  const needed = Math.ceil(Math.max(1, bytes / Math.max(room, 1), seconds / maxTaskSeconds));
  const wanted = Math.min(busy, Math.floor(seconds / minTaskSeconds));
  // A last turn with one task in it would take as long as a full one.
  return needed > workers && sets === 1
    ? workers * Math.ceil(Math.max(needed, wanted) / workers)
    : Math.max(needed, wanted);
}
