/** Some of a table's rows, as a view of stored partitions that tasks read as encoded blocks. */
import type { Batch, Block } from '../../core/data/batch.ts';
import { unpackColumn } from '../../core/data/column.ts';
import { type GroupedPart, memberRows, type RowSet } from '../../core/data/groups.ts';
import type { Partition } from '../../core/data/table.ts';
import { placeFeatures, type VectorShape } from '../../core/data/vector.ts';
import type { Objects, Ref } from '../../core/engine/task.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide, lowerBound, overlaps, type Range } from '../../core/math/range.ts';
import { denseGatherer, SparseGatherer } from './batches.ts';
import { pairUp } from './encode.ts';
import { type Encoder, withoutScaling } from './encoder.ts';

interface DatasetPart extends GroupedPart {
  readonly partition: Ref<Partition>;
  /** The class number of each of the partition's labels. Undefined where labels are numbers. */
  readonly classes: readonly number[] | undefined;
}

/** The rows of a set that lie between `start` and `end` in their table. */
export interface Dataset extends RowSet, Range {
  readonly parts: readonly DatasetPart[];
  /** Rows that take part, per row of the table: in its fullest partition over the mean. 1 unless they are clumped. */
  readonly crowding: number;
  readonly shapes: readonly VectorShape[];
  readonly encoder: Ref<Encoder>;
  /** If set, only the rows with these ranks in the whole set, of which `before` lie in partitions ahead of `parts`. */
  readonly ranks?: Range & { readonly before: number };
}

/** A few rows that have been encoded and stored apart, so that reading them does not take the whole table. */
export interface Collected extends Range, Pick<Dataset, 'crowding'> {
  readonly parts: readonly (Range & { readonly block: Ref<Block> })[];
}

export type Rows = Dataset | Collected;

export function slice<Some extends Rows>(rows: Some, range: Range): Some {
  return { ...rows, ...range, parts: rows.parts.filter((part) => overlaps(part, range)) };
}

/** Partitions count as equal within this share of their mean. */
const EQUAL_WITHIN = 0.01;
/** Shorter ranges could come out empty. */
const MIN_FITTED_ROWS = 10;

/**
 * Cuts a whole table's rows into ranges of about one length. Where its partitions are about equal, the cuts
 * follow them: 4 ranges of 8 partitions are 2 each, and none fetches a third for the sake of a few rows.
 */
export function cut(table: Range & { readonly parts: readonly Range[] }, count: number): Range[] {
  const { parts, end: rows } = table;
  const equal = parts.every(({ start, end }) => Math.abs(((end - start) * parts.length) / rows - 1) <= EQUAL_WITHIN);
  if (!equal || parts.length === 0 || rows < MIN_FITTED_ROWS * count) return divide(table, count);
  const edge = (i: number): number => {
    const part = parts.at(Math.floor((i * parts.length) / count));
    return part ? part.start + Math.floor(((part.end - part.start) * ((i * parts.length) % count)) / count) : rows;
  };
  return Array.from({ length: count }, (_, i) => ({ start: edge(i), end: edge(i + 1) }));
}

/** A block stays in the second-level cache, yet is long enough to share the cost of visiting each column. */
const BLOCK_VALUES = 2 ** 15;
const MIN_BLOCK_ROWS = 64;
export const SPARSE_BLOCK_ROWS = 256;

export function blockRows(width: number): number {
  return Math.max(MIN_BLOCK_ROWS, Math.floor(BLOCK_VALUES / Math.max(width, 1)));
}

/** The memory that `readBlocks` works in: a partition, the last one until it is collected, and a block. */
export function readingBytesFor(
  parts: readonly { bytes: number; rows: number }[],
  hasVectors: boolean,
  width: number,
): number {
  const stored = parts.map(({ bytes, rows }) => bytes + 6 * rows);
  // A vector's entry is stored in 5 bytes or more, and unpacked to 12.
  return (hasVectors ? 7 : 2) * largest(stored) + 8 * (width + 3) * blockRows(width);
}

export function storedBytes({ parts }: Dataset): number {
  return sum(parts.map(({ partition }) => partition.end - partition.start));
}

export function readingBytes(rows: Rows, width: number): number {
  if (!('encoder' in rows)) return 2 * largest([0, ...rows.parts.map(({ block }) => block.end - block.start)]);
  const { parts, shapes } = rows;
  const sizes = parts.map(({ partition, start, end }) => ({
    bytes: partition.end - partition.start,
    rows: end - start,
  }));
  return readingBytesFor(sizes, shapes.length > 0, width);
}

/** Writes the numbers and labels of some rows of a partition to the start of `rows` and `targets`. */
function describeRows(
  { start, classes }: DatasetPart,
  { label }: Partition,
  local: Int32Array,
  rows: Float64Array,
  targets: Float64Array,
): void {
  for (let i = 0; i < local.length; i++) rows[i] = start + local[i];
  if (!label) targets.fill(Number.NaN, 0, local.length);
  else if (!classes) unpackColumn(label, local, targets);
  else {
    // A gap is stored as a number that is no code.
    const codes = label.values;
    for (let i = 0; i < local.length; i++) targets[i] = codes[local[i]] >= 0 ? classes[codes[local[i]]] : Number.NaN;
  }
}

export interface Batching {
  /** Rows in each batch but the last, wherever partitions end. */
  readonly size?: number | undefined;
  /** Whether to leave out zeros, if the encoder allows. */
  readonly sparse?: boolean | undefined;
}

/** The rows in order. Each batch's values may be overwritten by the next. */
export async function* encodedBatches(
  objects: Objects,
  dataset: Dataset,
  encoder: Encoder,
  batching: Batching = {},
): AsyncGenerator<Batch> {
  const { width } = encoder;
  const sparse = batching.sparse && encoder.sparse;
  const size = batching.size ?? (sparse ? SPARSE_BLOCK_ROWS : blockRows(width));
  const gatherer = sparse ? new SparseGatherer(size) : denseGatherer(size, width);
  const [rows, targets] = [new Float64Array(size), new Float64Array(size)];
  const batchOf = (count: number): Batch => ({
    ...gatherer.take(count),
    rows: rows.slice(0, count),
    targets: targets.slice(0, count),
    width,
  });
  const ranks = dataset.ranks ?? { start: 0, end: Number.POSITIVE_INFINITY, before: 0 };
  const spare = {};
  let [rank, filled] = [ranks.before, 0];
  for (const part of dataset.parts) {
    if (rank >= ranks.end) break;
    const [partition, groups] = await Promise.all([objects.get(part.partition, spare), objects.get(part.groups)]);
    const encode = gatherer.from(pairUp(encoder, placeFeatures(partition.features, dataset.shapes)));
    const [first, last] = [Math.max(part.start, dataset.start), Math.min(part.end, dataset.end)];
    const members = memberRows(groups, dataset, first - part.start, last - part.start);
    const chosen = members.subarray(Math.max(0, ranks.start - rank), Math.max(0, ranks.end - rank));
    rank += members.length;
    for (let at = 0; at < chosen.length; ) {
      const local = chosen.subarray(at, at + size - filled);
      encode(local, filled);
      describeRows(part, partition, local, rows.subarray(filled), targets.subarray(filled));
      at += local.length;
      filled = (filled + local.length) % size;
      if (filled === 0) yield batchOf(size);
    }
  }
  if (filled > 0) yield batchOf(filled);
}

async function* collectedBlocks(objects: Objects, { parts, start, end }: Collected): AsyncGenerator<Block> {
  for (const part of parts) {
    const { rows, targets, values } = await objects.get(part.block);
    const [first, last] = [lowerBound(rows, start), lowerBound(rows, end)];
    const width = values.length / rows.length;
    yield {
      rows: rows.slice(first, last),
      targets: targets.slice(first, last),
      values: values.subarray(first * width, last * width),
    };
  }
}

/** The rows in order. Each block's `values` may be overwritten by the next. */
export async function* readBlocks(objects: Objects, rows: Rows): AsyncGenerator<Block> {
  if ('encoder' in rows) yield* encodedBatches(objects, rows, await objects.get(rows.encoder));
  else yield* collectedBlocks(objects, rows);
}

/** Filled and coded, but not scaled. Such values mostly pack as small as they were stored. */
export async function* readUnscaled(objects: Objects, dataset: Dataset): AsyncGenerator<Block> {
  yield* encodedBatches(objects, dataset, withoutScaling(await objects.get(dataset.encoder)));
}
