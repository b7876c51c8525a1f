/**
 * Maps, reducers and passes for LSH-IS, from sizes alone. Memory is planned for the worst: every row alone in its bucket.
 * There are as many maps and reducers as one table needs, and then as many tables share a pass as fit in them.
 */

import type { Effort, Resources } from '../../core/engine/task.ts';
import { largest } from '../../core/math/numbers.ts';
import { divide, type Range } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import {
  type BucketShape,
  entryBytes,
  MAX_TABLES_AT_ONCE,
  tableBytesPerEntry,
  tableFixedBytes,
} from '../../kernels/bucket-table.ts';
import { largestShare, UNEVENNESS } from '../../ml/prepare/population.ts';
import { kernelRoom, refuseOversize, unforce } from '../../ml/prepare/room.ts';
import { FETCHED_AT_ONCE_BYTES } from '../../ml/prepare/shuffle.ts';
import { taskCount } from '../../ml/prepare/task-count.ts';
import type { SetSizes } from '../../ml/selection/method.ts';
import { bucketShape } from './hashes.ts';
import type { LshParams } from './params.ts';

/** Rough rates of one core: values decoded and scaled, products summed, and entries looked up. */
const READ_PER_SECOND = 1e8;
const PRODUCTS_PER_SECOND = 4e9;
const ENTRIES_PER_SECOND = 1e7;
/** A kept row on its way to a tally. */
const LISTING_BYTES_PER_ENTRY = 4;
/** A large map combines more, but a small reducer stays in the cache. */
const REDUCERS_PER_WORKER = 4;

export interface LshPlan {
  readonly shape: BucketShape;
  /** For each set, in each pass. */
  readonly maps: number;
  readonly reducers: number;
  /** The tables of each pass. */
  readonly passes: readonly Range[];
  /** Of the largest task. */
  readonly map: Required<Effort>;
  readonly reduce: Required<Effort>;
}

export function mapSeconds(rows: number, columns: number, tables: number, and: number): number {
  return (
    rows * (columns / READ_PER_SECOND + tables * ((and * (columns + 4)) / PRODUCTS_PER_SECOND + 1 / ENTRIES_PER_SECOND))
  );
}

export function reduceSeconds(entries: number): number {
  return entries / ENTRIES_PER_SECOND;
}

export function planLsh(sizes: SetSizes, params: LshParams, resources: Resources): LshPlan {
  const { width: columns, readingBytes } = sizes;
  const rows = largest(sizes.rows);
  const shape = bucketShape(sizes, params);
  const room = kernelRoom(resources);
  const fetching = Math.min(FETCHED_AT_ONCE_BYTES, rows * params.or * entryBytes(shape));
  // Buckets fall to reducers by chance, which the same margin covers.
  const shareOf = (tasks: number): number => largestShare(rows, tasks);

  const map = (tasks: number, tables: number): Required<Effort> => ({
    seconds: mapSeconds(shareOf(tasks), columns, tables, params.and),
    bytes: readingBytes + tableFixedBytes(shape, columns, tables) + shareOf(tasks) * tables * tableBytesPerEntry(shape),
  });
  // Beside its table it holds what one map sent, which is everything if there is one map.
  const reduce = (tasks: number, tables: number, maps: number): Required<Effort> => ({
    seconds: reduceSeconds(shareOf(tasks) * tables),
    bytes:
      fetching +
      tableFixedBytes(shape, 0, 0) +
      shareOf(tasks) * tables * (tableBytesPerEntry(shape) + LISTING_BYTES_PER_ENTRY + entryBytes(shape) / maps),
  });
  function count(effort: (tasks: number, tables: number) => Required<Effort>, perWorker: number): number {
    const fixed = effort(Number.POSITIVE_INFINITY, 1).bytes;
    const [bytes, seconds] = [UNEVENNESS * (effort(1, 1).bytes - fixed), effort(1, params.or).seconds];
    return taskCount(
      {
        seconds,
        moved: rows * params.or * entryBytes(shape),
        bytes,
        room: 0.99 * (room - fixed),
        sets: sizes.rows.length,
        perWorker,
      },
      resources,
    );
  }
  const maps = Math.min(rows, resources.maps ?? count(map, 1));
  const reducers = Math.min(
    rows,
    resources.reducers ?? count((tasks, tables) => reduce(tasks, tables, maps), REDUCERS_PER_WORKER),
  );

  const fits = ({ seconds, bytes }: Required<Effort>): boolean =>
    bytes <= room && seconds <= 2 * resources.maxTaskSeconds;
  let most = Math.min(params.or, MAX_TABLES_AT_ONCE);
  while (most > 1 && !(fits(map(maps, most)) && fits(reduce(reducers, most, maps)))) most--;
  const passes = divide({ start: 0, end: params.or }, Math.ceil(params.or / most));
  const tables = Math.ceil(params.or / passes.length);
  const plan = { shape, maps, reducers, passes, map: map(maps, tables), reduce: reduce(reducers, tables, maps) };

  const otherwise = 'lower --and';
  refuseOversize(`Hashing ${counted(shareOf(maps), 'row')} of ${counted(columns, 'column')}`, plan.map.bytes, room, {
    remedy: unforce(resources.maps !== undefined && '--maps'),
    otherwise,
  });
  refuseOversize(`Merging the buckets of ${counted(shareOf(reducers), 'row')}`, plan.reduce.bytes, room, {
    remedy: unforce(resources.reducers !== undefined && '--reducers'),
    otherwise,
  });
  return plan;
}
