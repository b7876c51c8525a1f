/** For work that is no pass: tasks of any kind, and shares of the training rows for them to read. */
import type { Batch } from '../../core/data/batch.ts';
import type { Objects, Task } from '../../core/engine/task.ts';
import { encodedBatches } from '../prepare/dataset.ts';
import { type Stretch, stretchesOf } from '../prepare/population.ts';
import type { TrainingData } from './data.ts';

/** Gives a task its types. The phase is `map` unless it says otherwise. */
export function defineTask<Input, Output>(
  task: Omit<Task<Input, Output>, 'phase'> & Partial<Pick<Task<Input, Output>, 'phase'>>,
): Task<Input, Output> {
  return { phase: 'map', ...task };
}

/** Cuts the training rows into about equal shares, in order. Each is plain data, to put in a task's input. */
export function shareRows(data: TrainingData, count: number): Stretch[] {
  return stretchesOf(data, Math.max(1, Math.floor(count)));
}

/** A share's rows, in order. */
export async function* readBatches(
  objects: Objects,
  share: Stretch,
  options: { readonly sparse?: boolean } = {},
): AsyncGenerator<Batch> {
  yield* encodedBatches(objects, share, await objects.get(share.encoder), options);
}
