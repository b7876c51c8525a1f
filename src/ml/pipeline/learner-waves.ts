/** The waves that apply a learner's model: to write its files, or to store rows for the next step. */

import type { Ref, Run } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import { sampleShare } from '../../core/jobs/samples.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide } from '../../core/math/range.ts';
import { megabytes } from '../../core/text/wording.ts';
import { csvField } from '../../formats/csv/write.ts';
import { type ApplySize, planStoring, planWriting } from '../learn/apply-plan.ts';
import { type Learner, type ModelCost, makesSparse, type Transformer } from '../learn/learner.ts';
import type { StoreTask } from '../learn/store-task.ts';
import type { WriteTask, Writing } from '../learn/write-task.ts';
import { cut, readingBytes, slice, storedBytes } from '../prepare/dataset.ts';
import { storedEncoder } from '../prepare/encoder.ts';
import { SPARSE_OUTPUTS, wideOutputs } from './learner-forecast.ts';
import type { Case, FeatureStep, Written } from './step.ts';

export interface Handle {
  readonly model: Ref<unknown>;
  readonly outputs: readonly string[];
  readonly width: number;
  readonly sparse: boolean;
  readonly cost: ModelCost;
}

function applySizeOf(cases: readonly Case<Handle>[], outputs: number): ApplySize {
  const { rows, handle } = cases[0];
  const { sparse } = handle;
  return {
    rows: sum(cases.map(({ count }) => count)),
    ...{ width: handle.width, sparse, outputs, models: cases.length, cost: handle.cost },
    stored: storedBytes(rows),
    readingBytes: readingBytes(rows, sparse ? 0 : handle.width),
    partRows: largest(rows.parts.map(({ start, end }) => end - start)),
  };
}

export async function writeRows(
  learner: Learner,
  task: WriteTask,
  run: Run,
  cases: readonly Case<Handle>[],
  writing: Writing,
): Promise<Written> {
  const table = cases[0].rows;
  const size = applySizeOf(cases, wideOutputs(writing));
  const { tasks, effort } = planWriting(size, run.resources);
  if (effort.bytes > 1.25 * run.resources.taskBytes)
    run.note(
      `Warning: applying the model may take ${megabytes(effort.bytes)}, which is more than a task's share of --memory.`,
    );
  const outputs = await run.wave(
    task,
    cut(table, Math.min(tasks, table.end)).map((rows) => ({
      ...{ ...writing, rows, sampled: sampleShare(size.rows), effort: learner.cost && effort },
      cases: cases.map((own) => ({ rows: slice(own.rows, rows), model: own.handle.model })),
    })),
  );
  const columns = {
    'predictions.csv': ['predicted', 'actual'],
    'probabilities.csv': writing.classes?.slice(0, writing.outputs) ?? [],
    'transformed.csv': cases[0].handle.outputs,
  };
  return {
    scores: outputs.flatMap(({ scores }) => scores),
    files: writing.files.map((name, i) => ({
      name,
      pieces: [`row,${columns[name].map(csvField).join(',')}\n`, ...outputs.flatMap(({ pieces }) => pieces[i])],
    })),
  };
}

export async function storeRows(
  learner: Transformer,
  task: StoreTask,
  run: Run,
  cases: readonly Case<Handle>[],
): ReturnType<FeatureStep['store']> {
  const inputs = cases.map((each) => {
    const { rows, handle } = each;
    const outputs = handle.outputs.length;
    const { tasks, effort } = planStoring(
      applySizeOf([each], makesSparse(learner) ? SPARSE_OUTPUTS : outputs),
      cases.length,
      run.resources,
    );
    return divide({ start: 0, end: rows.parts.length }, Math.min(tasks, rows.parts.length)).map(({ start, end }) => ({
      rows: { ...rows, parts: rows.parts.slice(start, end) },
      ...{ model: handle.model, outputs },
      effort: learner.cost && {
        ...effort,
        seconds: (effort.seconds * tasks * (end - start)) / rows.parts.length,
      },
    }));
  });
  const stored = (await groupedWave(run, task, inputs)).map((each) => each.flat());
  const encoders = await run.putEach(
    cases.map(({ handle }) => storedEncoder(handle.outputs.length, makesSparse(learner))),
  );
  return cases.map(({ rows }, i) => ({
    rows: {
      ...rows,
      parts: rows.parts.map((part, at) => ({ ...part, partition: stored[i][at].partition })),
      shapes: makesSparse(learner) ? [{ size: cases[i].handle.outputs.length }] : [],
      encoder: encoders[i],
    },
    reach: largest(stored[i].map(({ reach }) => reach)),
    empty: sum(stored[i].map(({ empty }) => empty)),
  }));
}
