/** How many tasks apply a model to some rows. It is a pure function of sizes. */
import type { Effort, Resources } from '../../core/task.ts';
import { counted } from '../../core/wording.ts';
import { refuseOversize } from '../prepare/room.ts';
import { taskCount } from '../prepare/task-count.ts';
import type { ModelCost } from './learner.ts';
import { type PassSize, readingSeconds } from './pass-plan.ts';
import { PIECE_BYTES, type RowFile } from './row-text.ts';

export interface ApplySize extends PassSize {
  /** The models that share the rows, such as one for each fold, and what each takes. */
  readonly models: number;
  readonly cost: ModelCost;
  /** The values made for each row beside its prediction, and the rows of the largest partition. */
  readonly outputs: number;
  readonly partRows: number;
}

export interface ApplyPlan {
  readonly tasks: number;
  readonly effort: Required<Effort>;
}

/** Rough times of one core, to score and write a line and to write a number in full. */
const SECONDS_PER_LINE = 1e-7;
const SECONDS_PER_NUMBER = 4e-8;
const BYTES_PER_NUMBER = 20;

/** For a model that does not say. */
export function assumedModelCost(width: number): ModelCost {
  return { secondsPerRow: 1e-8 * width, bytes: 8 * width };
}

/** With labels of one character. `numbers` is whether they are not classes. */
export function fileBytes(file: RowFile, rows: number, outputs: number, numbers: boolean): number {
  const values = file === 'predictions.csv' ? (numbers ? 1.5 * BYTES_PER_NUMBER : 4) : BYTES_PER_NUMBER * outputs;
  return rows * (String(rows).length + 1 + values);
}

function plan(
  size: ApplySize,
  own: { seconds: number; moved: number; bytes: number; sets: number },
  resources: Resources,
): ApplyPlan {
  const { rows, models, cost } = size;
  const seconds = readingSeconds(size) + rows * cost.secondsPerRow + own.seconds;
  // A model is held as it was stored, and again in the form that it is applied in.
  const bytes = size.readingBytes + 3 * models * cost.bytes + own.bytes;
  refuseOversize(
    `Applying ${counted(models, 'model')} to rows of ${counted(size.width, 'column')}`,
    bytes,
    resources.taskBytes,
    {
      remedy: models > 1 ? 'use fewer folds' : undefined,
    },
  );
  const work = { seconds, moved: size.stored + own.moved, bytes: 0, room: 1, sets: own.sets, perWorker: 2 };
  const tasks = resources.maps ?? taskCount(work, resources);
  return { tasks, effort: { seconds: seconds / tasks, bytes } };
}

export function planWriting(size: ApplySize, resources: Resources): ApplyPlan {
  const { rows, outputs, models, partRows } = size;
  const text = rows * BYTES_PER_NUMBER * (outputs + 1);
  const held = models > 1 ? partRows * (52 + 16 * outputs) : 0;
  const seconds = rows * (SECONDS_PER_LINE + outputs * SECONDS_PER_NUMBER);
  const bytes = held + 3 * Math.min(text, PIECE_BYTES);
  return plan(size, { seconds, moved: text, bytes, sets: 1 }, resources);
}

/** For one of some `sets` that share a wave. */
export function planStoring(size: ApplySize, sets: number, resources: Resources): ApplyPlan {
  const { rows, outputs, partRows } = size;
  return plan(
    size,
    { seconds: 5e-9 * rows * outputs, moved: 8 * rows * outputs, bytes: 8 * partRows * outputs, sets },
    resources,
  );
}
