/** How a pass is cut into batches, leaves and tasks. Only the tasks depend on anything but the data. */

import type { Effort, Resources } from '../../core/engine/task.ts';
import { times, type Volume, type WaveForecast } from '../../core/jobs/forecast.ts';
import { clamp, sum } from '../../core/math/numbers.ts';
import { counted } from '../../core/text/wording.ts';
import { blockRows, SPARSE_BLOCK_ROWS } from '../prepare/dataset.ts';
import { blockReadingBytes, blockReads } from '../prepare/forecast.ts';
import { kernelRoom, refuseOversize } from '../prepare/room.ts';
import { taskCount } from '../prepare/task-count.ts';
import type { TrainingSize } from './data.ts';

/** What a pass takes. It must follow from the data and the parameters alone, since it shapes the batches. */
export interface PassCost {
  /** On one core, beside reading the row. */
  readonly secondsPerRow: number;
  /** The size of one sum. */
  readonly bytes: number;
  /** The fewest rows that are worth a call of `map`, and the fewest that are worth a sum of their own. */
  readonly batchRows?: number;
  readonly leafRows?: number;
}

export interface PassSize {
  readonly rows: number;
  readonly width: number;
  readonly sparse: boolean;
  /** The bytes of the partitions, and the memory that reading them takes. */
  readonly stored: number;
  readonly readingBytes: number;
}

export interface PassPlan {
  readonly batchRows: number;
  readonly leafRows: number;
  /** A map takes a multiple of these. */
  readonly unitRows: number;
  readonly maps: number;
  readonly effort: Required<Effort>;
}

/** Rough rates of one core: values encoded, and stored bytes of sparse data read. */
const ENCODED_PER_SECOND = 2e8;
const SPARSE_BYTES_PER_SECOND = 1e8;
/** Even a small table has about this many leaves, so that `--maps` can divide it. */
const MIN_LEAVES = 64;
/** A map has at least this many units, each a complete subtree. More would even out the maps, and leave each more sums. */
const UNITS_PER_MAP = 8;
const SUMS_PER_MAP = 4;
/** The driver merges the sums of so many tasks itself, and a reducer those of so many. */
const DRIVER_FAN_IN = 8;
const REDUCER_FAN_IN = 32;

/** For a pass that does not say: about a Gram matrix. */
function assumedCost(width: number): PassCost {
  return { secondsPerRow: 1e-9 * width * Math.min(width, 1000), bytes: 8 * width };
}

export function readingSeconds({ rows, width, sparse, stored }: Omit<PassSize, 'readingBytes'>): number {
  return sparse ? stored / SPARSE_BYTES_PER_SECOND : (rows * (width + 4)) / ENCODED_PER_SECOND;
}

export function planPass(size: PassSize, given: PassCost | undefined, resources: Resources): PassPlan {
  const { rows, width, sparse } = size;
  const cost = given ?? assumedCost(width);
  const natural = Math.max(sparse ? SPARSE_BLOCK_ROWS : blockRows(width), cost.batchRows ?? 1);
  const batchRows = clamp(Math.ceil(Math.max(rows / MIN_LEAVES, width / 8)), 1, natural);
  const leafRows = batchRows * Math.ceil((cost.leafRows ?? 1) / batchRows);
  const leaves = Math.ceil(rows / leafRows);

  const seconds = readingSeconds(size) + rows * cost.secondsPerRow;
  const work = { seconds, moved: size.stored, bytes: 0, room: 1, sets: 1, perWorker: 2 };
  const maps = Math.min(leaves, resources.maps ?? taskCount(work, resources));
  const unitLeaves = 2 ** Math.max(0, Math.floor(Math.log2(leaves / maps / UNITS_PER_MAP)));
  // A map holds a sum for each level of its tree, the one that it is making, and that one's copy in a kernel.
  const held = Math.ceil(Math.log2(leaves / maps + 1)) + SUMS_PER_MAP;
  const bytes = size.readingBytes + (sparse ? 0 : 24 * batchRows * width) + held * cost.bytes;
  refuseOversize(`A pass over ${counted(width, 'column')}`, bytes, kernelRoom(resources), {});
  return { batchRows, leafRows, unitRows: unitLeaves * leafRows, maps, effort: { seconds: seconds / maps, bytes } };
}

/** The reducers for the sums of so many tasks, or 0 if the driver takes them. */
export function reducerCount(tasks: number, level: number, { reducers }: Resources): number {
  if (level === 0 && reducers) return Math.min(reducers, tasks);
  return tasks > DRIVER_FAN_IN ? Math.ceil(tasks / REDUCER_FAN_IN) : 0;
}

/** Fits that go side by side share the workers. */
export function sharedAmong(fits: number, resources: Resources): Resources {
  return { ...resources, workers: Math.ceil(resources.workers / Math.min(fits, MAX_FITS_AT_ONCE)) };
}

/** The driver holds the working state of so many. */
export const MAX_FITS_AT_ONCE = 12;

/** The waves of `mapReduce` on every set. */
export function forecastPass(
  { name, sparse: takesSparse }: { readonly name: string; readonly sparse?: boolean },
  { table, rows: sets, width }: TrainingSize,
  given: PassCost | undefined,
  resources: Resources,
): WaveForecast[] {
  const sparse = takesSparse === true && table.hasVectors;
  const size = { width, sparse, stored: table.bytes, readingBytes: blockReadingBytes(table, sparse ? 0 : width) };
  const plans = sets.map((rows) => planPass({ ...size, rows }, given, sharedAmong(sets.length, resources)));
  const { maps, effort } = plans[plans.length - 1];
  const bytes = SUMS_PER_MAP * (given ?? assumedCost(width)).bytes;
  const written = (tasks: number): Volume => times(sets.length, { count: tasks, bytes: tasks * bytes });
  const waves: WaveForecast[] = [
    {
      name: `${name}-map`,
      phase: 'map',
      tasks: sum(plans.map((plan) => plan.maps)),
      seconds: sum(plans.map((plan) => plan.maps * plan.effort.seconds)),
      taskBytes: effort.bytes,
      reads: times(sets.length, blockReads(table, maps)),
      writes: [written(maps)],
    },
  ];
  for (let tasks = maps, reducers = reducerCount(tasks, 0, resources); reducers > 0; ) {
    const read = written(tasks);
    waves.push({
      name: `${name}-reduce`,
      phase: 'reduce',
      tasks: sets.length * reducers,
      seconds: read.bytes / 8 / ENCODED_PER_SECOND,
      taskBytes: 3 * bytes,
      reads: { ...read, count: SUMS_PER_MAP * read.count },
      writes: [written(reducers)],
    });
    [tasks, reducers] = [reducers, reducerCount(reducers, 1, resources)];
  }
  return waves;
}
