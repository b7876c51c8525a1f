/**
 * A kNN model is its training rows. They are carried as partitions of coordinates before scaling, which pack as
 * small as the data was stored. Where each ends follows from the rows alone, so the bytes do not depend on how the work was divided.
 */

import { type Batch, concatenate, copyOf, joinVectors, withoutZeros } from '../../core/data/batch.ts';
import type { Partition } from '../../core/data/table.ts';
import type { Vectors } from '../../core/data/vector.ts';
import { checksumOf } from '../../core/engine/checksum.ts';
import { decodeRecord, encodeRecord } from '../../core/engine/record.ts';
import type { Listing, Objects, Ref } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { endToEnd, type Range } from '../../core/math/range.ts';
import { defineStage } from '../../dataflow/stage.ts';
import { packColumn } from '../../kernels/cell-grid.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { withoutScaling } from '../../ml/encoding/encoder.ts';
import type { RowForm } from '../../ml/rows/datasets.ts';
import type { RowSlice, ViewPart } from '../../ml/rows/view.ts';
import { encodedBatches } from '../../ml/rows/view.ts';

/** One partition among the carried bytes. */
export interface Carried {
  readonly rows: number;
  readonly bytes: number;
  readonly crc32: number;
}

const VALUES_PER_PARTITION = 2 ** 18;
/** Sparse rows are read so many at a time. A partition ends once it has enough entries, and at each multiple of the unit. */
const SPARSE_ROWS = { batch: 16, unit: 2048 };

/** A task's rows must start at a multiple of this. */
export function partitionRows(width: number, sparse: boolean): number {
  return sparse ? SPARSE_ROWS.unit : Math.ceil(VALUES_PER_PARTITION / width);
}

async function* joinedSparse(batches: AsyncIterable<Batch>): AsyncGenerator<Omit<Batch, 'rows'>> {
  const held: (Vectors & Pick<Batch, 'targets'>)[] = [];
  let [rows, entries, width] = [0, 0, 0];
  function take(): Omit<Batch, 'rows'> {
    const own = held.splice(0);
    const { values, ...sparse } = joinVectors(own);
    entries = 0;
    return { targets: concatenate(own.map(({ targets }) => targets)), values, width, sparse };
  }
  for await (const batch of batches) {
    held.push({ ...copyOf(withoutZeros(batch)), targets: batch.targets });
    [rows, entries, width] = [rows + batch.rows.length, entries + batch.values.length, batch.width];
    if (rows % SPARSE_ROWS.unit === 0 || entries >= VALUES_PER_PARTITION) yield take();
  }
  if (held.length > 0) yield take();
}

function partitionOf({ targets, values, width, sparse }: Omit<Batch, 'rows'>): Partition {
  const column = new Float64Array(targets.length);
  const features = sparse
    ? [{ ...sparse, values: packColumn(values), lowest: 0, highest: width - 1 }]
    : Array.from({ length: width }, (_, i) => {
        for (let row = 0; row < column.length; row++) column[row] = values[row * width + i];
        return packColumn(column);
      });
  return { rows: targets.length, features, label: packColumn(targets), dropped: undefined };
}

export const packRows = defineStage({
  name: 'knn-save',
  phase: 'reduce',
  cost: (rows, { rowBytes, width, sparse }: Required<RowForm> & { readonly rowBytes: number }, partitions) => ({
    seconds: (rows * (sparse ? rowBytes : width)) / PER_SECOND.profiledValues,
    estimatedBytes: 48 * VALUES_PER_PARTITION,
    writes: [{ count: partitions, bytes: rows * rowBytes }],
  }),
  async run(rows: RowSlice, { sparse = false }, context) {
    const encoder = { ...withoutScaling(await context.get(rows.encoder)), sparse };
    const carried = [];
    const size = sparse ? SPARSE_ROWS.batch : partitionRows(encoder.width, false);
    const batches = encodedBatches(context, rows, encoder, { size, sparse });
    for await (const batch of sparse ? joinedSparse(batches) : batches) {
      const record = Buffer.concat(encodeRecord(partitionOf(batch)));
      const [ref] = await context.putEach([record]);
      carried.push({ rows: batch.targets.length, bytes: record.length, crc32: checksumOf([record]), ref });
    }
    return carried;
  },
});

function damagedRows(name: string): Error {
  return inputError(`${name} is damaged, or holds the rows of another model; copy it again, or fit the model again.`);
}

/** Where each partition lies among `length` bytes. */
export function placesOf(all: readonly Carried[], length: number, name: string): (Carried & Range)[] {
  if (sum(all.map(({ bytes }) => bytes)) !== length) throw damagedRows(name);
  return endToEnd(all.map(({ bytes }) => bytes)).map((place, i) => ({ ...all[i], ...place }));
}

export function carriedPartition(bytes: Uint8Array, { crc32 }: Carried, name: string): Partition {
  if (checksumOf([bytes]) !== crc32) throw damagedRows(name);
  return decodeRecord(bytes, name) as Partition;
}

/** Checks and decodes one partition after another, from bytes that are all in memory. */
export function* carriedPartitions(all: readonly Carried[], bytes: Uint8Array, name: string): Generator<Partition> {
  for (const place of placesOf(all, bytes.length, name))
    yield carriedPartition(bytes.subarray(place.start, place.end), place, name);
}

/** Stores a partition for the run, with every row in the group 0. */
export async function storeForRun(
  objects: Objects,
  unpacked: Partition,
): Promise<Pick<ViewPart, 'partition' | 'groups'>> {
  const [partition, groups] = await objects.putEach<unknown>([unpacked, new Int16Array(unpacked.rows)]);
  return { partition: partition as Ref<Partition>, groups: groups as Ref<Int16Array> };
}

/** Its units are bytes. */
export const unpackRows = defineStage({
  name: 'knn-load',
  phase: 'parse',
  uncached: true,
  cost: (bytes, _: { readonly file: Listing['files'][number] }, partitions) => ({
    seconds: (2 * bytes) / PER_SECOND.copiedBytes,
    // A partition is held as it was read, and as it is written.
    estimatedBytes: (2 * bytes) / partitions,
    writes: [{ count: partitions, bytes }],
  }),
  async run(places: readonly (Carried & Range)[], { file }, context) {
    const stored = [];
    for (const place of places)
      stored.push(
        await storeForRun(context, carriedPartition(await context.readSource(file, place), place, file.name)),
      );
    return stored;
  },
});
