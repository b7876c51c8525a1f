/** The map finds the lowest row of each (table, bucket, class) in its rows. The reduce does so for some buckets in all rows. */
import { divide, type Range } from '../../core/range.ts';
import type { Effort, Ref, Task } from '../../core/task.ts';
import { type BucketShape, BucketTable } from '../../kernels/bucket-table.ts';
import { readBlocks } from '../prepare/dataset.ts';
import { halveStretch, type Stretch } from '../prepare/population.ts';
import { fetched, joinScattered, type Scattered, scatter, scatterRows } from '../selection/shuffle.ts';
import type { Kept } from '../selection/votes.ts';
import { type HashParams, hashesOf } from './hashes.ts';
import type { LshParams } from './params.ts';

interface MapInput {
  readonly rows: Stretch;
  readonly columns: number;
  readonly tables: Range;
  readonly hashing: HashParams;
  readonly shape: BucketShape;
  readonly reducers: number;
  readonly effort: Effort;
}

export const hashRows: Task<MapInput, Scattered<Uint8Array>> = {
  name: 'lsh-map',
  phase: 'map',
  effort: ({ effort }) => effort,

  async run({ rows, columns, tables: { start, end }, hashing, shape, reducers }, context) {
    const tables = Array.from({ length: end - start }, (_, i) => hashesOf(start + i, columns, hashing));
    const buckets = new BucketTable(shape, { columns, width: hashing.width, tables });
    for await (const block of readBlocks(context, rows)) buckets.addRows(block);
    return scatter(context, buckets.scatter(reducers));
  },

  split(input) {
    const inputs = halveStretch(input);
    return inputs && { inputs, join: joinScattered };
  },
};

interface ReduceInput extends Pick<LshParams, 'variant'> {
  readonly buckets: Range;
  /** From each map, in row order. */
  readonly entries: readonly Ref<Uint8Array>[];
  readonly shape: BucketShape;
  readonly tallyEnds: readonly number[];
  readonly effort: Effort;
}

export const chooseRows: Task<ReduceInput, Kept> = {
  name: 'lsh-reduce',
  phase: 'reduce',
  uncached: true,
  effort: ({ effort }) => effort,

  async run({ buckets, entries, shape, variant, tallyEnds }, context) {
    const table = new BucketTable(shape);
    for await (const some of fetched(context, entries)) table.addEntries(some, buckets);
    return scatterRows(context, table.lowestRows({ withoutNoise: variant === 'f' }), tallyEnds);
  },

  split(input) {
    const [first, second] = divide(input.buckets, 2).map((buckets) => ({ ...input, buckets }));
    return { inputs: [first, second], join: joinScattered };
  },
};
