/** What applying a learner's model will take. */

import type { Resources } from '../../core/engine/task.ts';
import { type Forecast, times, type WaveForecast } from '../../core/jobs/forecast.ts';
import { largest } from '../../core/math/numbers.ts';
import { type ApplySize, assumedModelCost, fileBytes, planStoring, planWriting } from '../learn/apply-plan.ts';
import type { TrainingSize } from '../learn/data.ts';
import { type FitSize, type Learner, type ModelCost, makesSparse, type Transformer } from '../learn/learner.ts';
import { PIECE_BYTES } from '../learn/row-text.ts';
import type { StoreTask } from '../learn/store-task.ts';
import type { WriteTask, Writing } from '../learn/write-task.ts';
import { blockReadingBytes, blockReads, type Side } from '../prepare/forecast.ts';
import type { ModelStep, Params } from './step.ts';

/** A sparse row is reckoned to take as much room as a dense one of so many values. */
export const SPARSE_OUTPUTS = 200;

export function costOf(learner: Learner, size: FitSize, params: Params): ModelCost {
  return learner.cost?.(size, params) ?? assumedModelCost(size.width);
}

function forecastSizeOf(
  learner: Learner,
  size: TrainingSize,
  { table, rows }: Side,
  params: Params,
): Omit<ApplySize, 'models' | 'outputs'> {
  const sparse = learner.sparse === true && table.hasVectors;
  return {
    ...{ rows, width: size.width, sparse, stored: table.bytes, partRows: table.rows / table.parts },
    cost: costOf(learner, { ...size, rows: largest(size.rows), sparse }, params),
    readingBytes: blockReadingBytes(table, sparse ? 0 : size.width),
  };
}

export function wideOutputs({ files, outputs }: Pick<Writing, 'files' | 'outputs'>): number {
  return files.some((file) => file !== 'predictions.csv') ? outputs : 0;
}

export function outputWidth(
  { outputs, outputWidth: known }: Transformer,
  params: Params,
  width: number | undefined,
): number | undefined {
  return outputs ? known?.(params, width) : width;
}

export function forecastWrite(
  learner: Learner,
  task: WriteTask,
  ...[size, { test, splits, files }, params, resources]: Parameters<ModelStep['forecastWrite']>
): Omit<Forecast, 'notes'> {
  const outputs = 'transform' in learner ? (outputWidth(learner, params, size.width) ?? size.width) : size.classes;
  const rows = Math.min(test.table.rows, splits * test.rows);
  const own = {
    ...forecastSizeOf(learner, size, { ...test, rows }, params),
    models: splits,
    outputs: wideOutputs({ files, outputs }),
  };
  const { tasks, effort } = planWriting(own, resources);
  const written = files.map((file) => {
    const bytes = fileBytes(file, rows, outputs, size.classes === 0);
    return { count: tasks * Math.ceil(bytes / tasks / PIECE_BYTES), bytes };
  });
  const blocks = times(splits, blockReads(test.table, tasks));
  const reads = { count: blocks.count + splits * tasks, bytes: blocks.bytes + splits * tasks * own.cost.bytes };
  const wave = { name: task.name, phase: task.phase, tasks, seconds: tasks * effort.seconds, taskBytes: effort.bytes };
  return { waves: [{ ...wave, reads, writes: written }], files: written };
}

export function forecastStore(
  learner: Transformer,
  task: StoreTask,
  size: TrainingSize,
  params: Params,
  resources: Resources,
): WaveForecast {
  const [{ table }, sets] = [size, size.rows.length];
  const outputs = makesSparse(learner) ? SPARSE_OUTPUTS : (outputWidth(learner, params, size.width) ?? size.width);
  const planned = planStoring(
    { ...forecastSizeOf(learner, size, { table, rows: table.rows }, params), models: 1, outputs },
    sets,
    resources,
  );
  const tasks = Math.min(planned.tasks, table.parts);
  return {
    ...{ name: task.name, phase: task.phase, tasks: sets * tasks, taskBytes: planned.effort.bytes },
    seconds: sets * planned.tasks * planned.effort.seconds,
    reads: times(sets, { count: 2 * (tasks + table.parts), bytes: table.bytes }),
    writes: [times(sets, { count: table.parts, bytes: 8 * table.rows * outputs })],
  };
}
