/** What a plugin is written with: a thin face on the estimator contract. It is public, and all that a plugin can import. */
import type { z } from 'zod';
import type { Batch } from '../../core/data/batch.ts';
import type { Objects, Run, Task } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { clamp } from '../../core/math/numbers.ts';
import type { Pass, PassCost } from '../pass.ts';
import { sumRows } from '../pass.ts';
import { byRank } from '../rows/datasets.ts';
import type { TrainingData, TrainingSet } from '../rows/training.ts';
import type { RowSlice } from '../rows/view.ts';
import { readRows } from '../rows/view.ts';
import type { Learner } from './learner.ts';

export { inputError } from '../../core/errors.ts';
export { normal, randomKey, uniform } from '../../core/math/random.ts';
export { eigenpairs, solveSymmetric } from '../linear/decompose.ts';
export { definePass } from '../pass.ts';
export { coordinateNames } from '../rows/training.ts';

/** Gives the definition its types. A plugin's default export is what this returns, or a list of such. */
export function defineAlgorithm<Params extends z.ZodObject, Model, Summary extends object = object>(
  learner: Learner<Params, Model, Summary>,
): Learner<Params, Model, Summary> {
  return learner;
}

/**
 * The sum of all the training rows. Batches and merges depend on the rows alone, so it has the same bits with any
 * partitions, tasks and workers. `cost` lets it plan the tasks well.
 */
export async function mapReduce<Given, Sum>(
  run: Run,
  pass: Pass<Given, Sum>,
  data: TrainingData,
  given: Given,
  cost?: PassCost,
): Promise<Sum> {
  return sumRows(run as Flow, pass, data as TrainingSet, given, cost);
}

/** Gives a task its types. The phase is `map` unless it says otherwise. */
export function defineTask<Input, Output>(
  task: Omit<Task<Input, Output>, 'phase'> & Partial<Pick<Task<Input, Output>, 'phase'>>,
): Task<Input, Output> {
  return { phase: 'map', ...task };
}

/** Cuts the training rows into about equal shares, in order. Each is plain data, to put in a task's input. */
export function shareRows(data: TrainingData, count: number): RowSlice[] {
  return [
    ...byRank(data as TrainingSet, data)
      .into(clamp(Math.floor(count), 1, data.rows))
      .shares(),
  ];
}

/** A share's rows, in order. */
export function readBatches(
  objects: Objects,
  share: RowSlice,
  options: { readonly sparse?: boolean } = {},
): AsyncGenerator<Batch> {
  return readRows(objects, share, options);
}
