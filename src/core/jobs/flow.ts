/** What a job is given to start its waves with. The same code runs a job and plans it. */

import type { Run } from '../engine/task.ts';
import type { WaveForecast } from './forecast.ts';

/** Writes down a job's waves in place of running them. */
export interface Planner {
  wave(wave: WaveForecast): Promise<void>;
  /** States what the plan takes for granted. `worstCase` means that the run is likely to take less. */
  assume(note: string, worstCase?: boolean): void;
}

/** The object with this key, and the `earlier` ones that its task wrote just before it. */
export interface ObjectRun {
  readonly key: string;
  readonly earlier?: number;
}

export interface Flow extends Run {
  /** Set while the job is only planned. Sizes are then known, and lists of partitions and of outputs are empty. */
  readonly plan: Planner | undefined;
  /**
   * Deletes objects that tasks have finished with. One that is wanted after all is made again, like any lost object.
   * Never free what the driver reads: a resumed run reads it again.
   */
  free(objects: readonly ObjectRun[]): Promise<void>;
}
