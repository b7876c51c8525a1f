/**
 * The map finds the lowest row of each (table, bucket, class) in its rows. The reduce does so for some buckets in all
 * rows. Memory is planned for the worst: every row alone in its bucket.
 */

import { inputError } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { NORMAL_LIMIT, normal, randomBits, randomKey, uniform } from '../../core/math/random.ts';
import type { Range } from '../../core/math/range.ts';
import { divide } from '../../core/math/range.ts';
import { counted } from '../../core/text/wording.ts';
import { halveRange, mapShares, numbered } from '../../dataflow/dataset.ts';
import type { Inbox } from '../../dataflow/shuffle.ts';
import { readShuffle, reduce, writeShuffle } from '../../dataflow/shuffle.ts';
import { taskRoom } from '../../dataflow/sizing.ts';
import type { Mapped } from '../../dataflow/stage.ts';
import { defineStage, FETCHED_AT_ONCE_BYTES, fitsTasks, map, partition } from '../../dataflow/stage.ts';
import type { BucketShape, Entries, Hash } from '../../kernels/bucket-table.ts';
import {
  bucketsOf,
  entryBytes,
  laneBytesFor,
  lowestRows,
  MAX_TABLES_AT_ONCE,
  scatterBuckets,
  tableBytesPerEntry,
  tableFixedBytes,
} from '../../kernels/bucket-table.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { byRank, halveRanks, rowsIn } from '../../ml/rows/datasets.ts';
import type { TrainingData, TrainingSet } from '../../ml/rows/training.ts';
import type { RowSlice } from '../../ml/rows/view.ts';
import { readRows } from '../../ml/rows/view.ts';
import type { Kept } from '../../ml/selection/votes.ts';
import { KEPT_BYTES_PER_ROW, sendKept } from '../../ml/selection/votes.ts';

export interface HashParams {
  readonly seed: number;
  readonly and: number;
  readonly width: number;
}

/** A table's hashes depend on the seed and their own numbers alone, so a further table changes no other. */
export function hashesOf(table: number, columns: number, { seed, and, width }: HashParams): Hash[] {
  const [directions, offsets] = ['lsh direction', 'lsh offset'].map((purpose) =>
    randomBits(randomKey(seed, purpose), table),
  );
  return Array.from({ length: and }, (_, hash) => {
    const key = randomBits(directions, hash);
    return {
      direction: new Float64Array(columns).map((_, column) => normal(key, column)),
      offset: width * uniform(offsets, hash),
    };
  });
}

/** Lanes that hold any hash of any training row. */
export function bucketShape(
  { width: columns, reach }: Pick<TrainingData, 'width' | 'reach'>,
  { and, width }: HashParams,
): BucketShape {
  const magnitude = (NORMAL_LIMIT * columns * reach) / width + 2;
  if (!Number.isFinite(magnitude))
    throw inputError(`--width ${width} is so small that hashes would overflow; raise it.`);
  return { lanes: and, laneBytes: laneBytesFor(magnitude) };
}

interface PassArgs extends HashParams {
  readonly columns: number;
  readonly shape: BucketShape;
  readonly tables: Range;
  readonly withoutNoise: boolean;
  readonly maps: number;
  readonly reducers: number;
  readonly tallyEnds: readonly number[];
}

/** Buckets fall to reducers by chance, so one may get this many times its share. */
const BUCKET_SKEW = 1.03;

export const hashRows = defineStage({
  name: 'lsh-map',
  tasksOption: 'maps',
  refusesTooFew: true,
  subject: ({ columns }: PassArgs, rows) => `Hashing ${counted(rows, 'row')} of ${counted(columns, 'column')}`,
  remedy: 'lower --and',
  cost(rows, { columns, shape, and, tables: { start, end } }) {
    const entries = rows * (end - start);
    return {
      seconds: entries * ((and * (columns + 4)) / PER_SECOND.products + 1 / PER_SECOND.hashedEntries),
      bytes: tableFixedBytes(shape, columns, end - start) + entries * tableBytesPerEntry(shape),
      writes: [{ count: 1, bytes: entries * entryBytes(shape) }],
    };
  },
  halve: (share: RowSlice) => halveRanks(share),
  run(share, args, context) {
    const {
      columns,
      shape,
      width,
      reducers,
      tables: { start, end },
    } = args;
    const tables = Array.from({ length: end - start }, (_, i) => hashesOf(start + i, columns, args));
    const job = { rows: rowsIn(share), owners: reducers, shape, columns, width, tables };
    return scatterBuckets(readRows(context, share), job, (entries) => writeShuffle(context, entries));
  },
});

/** A share is a range of buckets, and its units are rows. */
export const chooseRows = defineStage({
  name: 'lsh-reduce',
  phase: 'reduce',
  tasksOption: 'reducers',
  // A large map combines more, but a small reducer stays in the processor's cache.
  tasksPerWorker: 4,
  uncached: true,
  refusesTooFew: true,
  subject: (_: PassArgs, rows) => `Merging the buckets of ${counted(rows, 'row')}`,
  remedy: 'lower --and',
  cost(rows, { shape, maps, tables: { start, end } }: PassArgs) {
    const entries = BUCKET_SKEW * rows * (end - start);
    const shuffledBytes = entries * entryBytes(shape);
    // Beside its table it holds what it is fetching, or what one map sent.
    const fetching = Math.min(FETCHED_AT_ONCE_BYTES, shuffledBytes) + shuffledBytes / maps;
    return {
      seconds: entries / PER_SECOND.hashedEntries,
      bytes: fetching + tableFixedBytes(shape, 0, 0) + entries * (tableBytesPerEntry(shape) + KEPT_BYTES_PER_ROW),
      shuffledBytes,
      writes: [{ count: 1, bytes: entries * KEPT_BYTES_PER_ROW }],
    };
  },
  halve: halveRange<Range & { readonly inbox: Inbox<Entries> }>,
  async run({ inbox, ...buckets }, { shape, withoutNoise, tallyEnds }, context) {
    const entries = await readShuffle(context, inbox);
    return lowestRows(entries, { shape, buckets, bytes: entries.bytes, withoutNoise }, (rows) =>
      sendKept(context, rows, tallyEnds),
    );
  },
});

type PassParams = Omit<PassArgs, 'maps' | 'reducers'>;

/**
 * The tables that share each pass over the rows: as many as the kernel takes, whose hashes leave room for the rows,
 * and that fit any tasks that the user has asked for.
 */
export function tablePasses(flow: Flow, data: TrainingSet, given: Omit<PassParams, 'tables'>, tables: number): Range[] {
  const [maps, reducers] = [flow.resources.maps, flow.resources.reducers].map((chosen) =>
    Math.min(chosen ?? data.rows, data.rows),
  );
  function fit(count: number): boolean {
    const args = { ...given, maps, reducers, tables: { start: 0, end: count } };
    return (
      tableFixedBytes(given.shape, data.width, count) <= taskRoom(flow.resources) / 2 &&
      fitsTasks(flow, hashRows, byRank(data, data).into(maps), args) &&
      fitsTasks(flow, chooseRows, numbered(data.rows).into(reducers), args)
    );
  }
  let most = Math.min(tables, MAX_TABLES_AT_ONCE);
  while (most > 1 && !fit(most)) most--;
  return divide({ start: 0, end: tables }, Math.ceil(tables / most));
}

/** The rows that some tables keep, and the tasks that found them. */
export async function keepLowestRows(
  flow: Flow,
  data: TrainingSet,
  given: PassParams,
): Promise<{ kept: Mapped<Kept>; maps: number }> {
  const slices = partition(flow, hashRows, byRank(data, { width: data.width }), { ...given, maps: 1, reducers: 1 });
  const ranges = partition(flow, chooseRows, numbered(data.rows), { ...given, maps: slices.tasks, reducers: 1 });
  const args = { ...given, maps: slices.tasks, reducers: ranges.tasks };
  const buckets = mapShares(ranges, (_, reducer) => bucketsOf(reducer, ranges.tasks));
  return {
    kept: await reduce(flow, chooseRows, [await map(flow, hashRows, slices, args)], buckets, args),
    maps: slices.tasks,
  };
}
