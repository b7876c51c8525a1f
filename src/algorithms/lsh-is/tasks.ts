/** The map finds the lowest row of each (table, bucket, class) in its rows. The reduce does so for some buckets in all rows. */

import type { Effort, Ref, Task } from '../../core/engine/task.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { type BucketShape, type Entries, lowestRows, scatterBuckets } from '../../kernels/bucket-table.ts';
import { readBlocks } from '../../ml/prepare/dataset.ts';
import { rowsIn, type Stretch } from '../../ml/prepare/population.ts';
import { fetched, halveScatter, halveStretch, type Scattered, scatter, scatterRows } from '../../ml/prepare/shuffle.ts';
import type { Kept } from '../../ml/selection/votes.ts';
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

export const hashRows: Task<MapInput, Scattered<Entries>> = {
  name: 'lsh-map',
  phase: 'map',
  effort: ({ effort }) => effort,

  async run({ rows, columns, tables: { start, end }, hashing, shape, reducers }, context) {
    const tables = Array.from({ length: end - start }, (_, i) => hashesOf(start + i, columns, hashing));
    const job = { rows: rowsIn(rows), owners: reducers, shape, columns, width: hashing.width, tables };
    return scatterBuckets(readBlocks(context, rows), job, (entries) => scatter(context, entries));
  },

  split: halveStretch,
};

interface ReduceInput extends Pick<LshParams, 'variant'> {
  readonly buckets: Range;
  /** From each map, in row order. */
  readonly entries: readonly Ref<Entries>[];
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
    const bytes = sum(entries.map(({ start, end }) => end - start));
    const merge = { shape, buckets, bytes, withoutNoise: variant === 'f' };
    return lowestRows(fetched(context, entries), merge, (rows) => scatterRows(context, rows, tallyEnds));
  },

  split: (input) => halveScatter(input.buckets, (buckets) => ({ ...input, buckets })),
};
