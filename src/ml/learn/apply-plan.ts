/** How many tasks apply a model to some rows. It is a pure function of sizes. */
import type { Effort, Resources } from '../../core/engine/task.ts';
import { counted } from '../../core/text/wording.ts';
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

/** `held` is what the tasks hold among them, and `bytes` what each does besides. */
function plan(
  size: ApplySize,
  own: Readonly<Record<'seconds' | 'moved' | 'bytes' | 'held' | 'sets', number>>,
  resources: Resources,
): ApplyPlan {
  const { rows, models, cost } = size;
  const seconds = readingSeconds(size) + rows * cost.secondsPerRow + own.seconds;
  const besides = size.readingBytes + own.bytes;
  refuseOversize(`Applying a model to rows of ${counted(size.width, 'column')}`, besides, resources.taskBytes, {});
  // A model is held as it was stored, and again in the form that it is applied in. One that seems too large is
  // tried all the same: before the fit its size is a guess, and after it a refusal would throw the fit away.
  const fixed = besides + 3 * cost.bytes;
  const room = Math.max(resources.taskBytes - fixed, resources.taskBytes / 8);
  const work = {
    seconds,
    moved: models * size.stored + own.moved,
    bytes: own.held,
    room,
    sets: own.sets,
    perWorker: 2,
  };
  const tasks = Math.max(resources.maps ?? taskCount(work, resources), Math.ceil(own.held / room));
  return { tasks, effort: { seconds: seconds / tasks, bytes: fixed + own.held / tasks } };
}

export function planWriting(size: ApplySize, resources: Resources): ApplyPlan {
  const { rows, outputs, models } = size;
  const text = rows * BYTES_PER_NUMBER * (outputs + 1);
  const seconds = rows * (SECONDS_PER_LINE + outputs * SECONDS_PER_NUMBER);
  // The answers of several folds are held as they came, and again in row order.
  const held = models > 1 ? rows * (52 + 16 * outputs) : 0;
  return plan(size, { seconds, moved: text, bytes: 3 * Math.min(text, PIECE_BYTES), held, sets: 1 }, resources);
}

/** For one of some `sets` that share a wave. */
export function planStoring(size: ApplySize, sets: number, resources: Resources): ApplyPlan {
  const { rows, outputs, partRows } = size;
  return plan(
    size,
    { seconds: 5e-9 * rows * outputs, moved: 8 * rows * outputs, bytes: 8 * partRows * outputs, held: 0, sets },
    resources,
  );
}
