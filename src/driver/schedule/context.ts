/** What the parts of the scheduler share. */
import type { AnyTask, Effort, Task } from '../../core/engine/task.ts';
import type { Invocation } from '../../handlers/protocol.ts';
import type { Meter } from '../cost/meter.ts';
import type { Emit } from '../events/events.ts';
import type { Executor } from '../executors/executor.ts';
import type { Journal } from '../runs/journal.ts';
import type { Allowance, Workers } from '../settings/workers.ts';
import type { StragglerDetector } from './stragglers.ts';

export interface Scheduling {
  readonly executor: Executor;
  readonly workers: Workers;
  readonly allowance: Allowance;
  readonly journal: Journal;
  readonly meter: Meter;
  readonly emit: Emit;
  /** Adds a note to the run, unless it has that note already. */
  note(message: string): void;
  readonly signal: AbortSignal | undefined;
  /** Where the run's objects are. */
  readonly place: Pick<Invocation, 'store' | 'folder'>;
  /** The digest of the plugin that a task is from, if any. */
  pluginOf?(task: AnyTask): string | undefined;
  /** The user's choices, if any. */
  readonly deadline?: number | undefined;
  readonly maxCost?: number | undefined;
}

export interface Wave {
  readonly number: number;
  readonly task: Task<unknown, unknown>;
  readonly inputs: readonly unknown[];
  readonly detector: StragglerDetector;
}

/** One task of a wave, or a part of one that was split. */
export interface TaskInstance {
  readonly wave: Wave;
  /** The task's position in the wave. */
  readonly index: number;
  /** As in 2-knn-map-17, with an a or a b for each split. */
  readonly id: string;
  readonly input: unknown;
  readonly effort: Effort | undefined;
  readonly splits: number;
  /** Whether it has had its backup, and how often it has missed its deadline. */
  backedUp: boolean;
  missed: number;
}

function newInstance(wave: Wave, index: number, id: string, input: unknown, splits: number): TaskInstance {
  return { wave, index, id, input, effort: wave.task.effort?.(input), splits, backedUp: false, missed: 0 };
}

export function taskInstance(wave: Wave, index: number): TaskInstance {
  return newInstance(wave, index, `${wave.number}-${wave.task.name}-${index}`, wave.inputs[index], 0);
}

export function halfInstance({ wave, index, id, splits }: TaskInstance, half: number, input: unknown): TaskInstance {
  return newInstance(wave, index, id + 'ab'[half], input, splits + 1);
}
