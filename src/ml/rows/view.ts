/** Some of a table's rows, as a view of stored partitions that tasks read as encoded blocks. */
import type { Batch, Block } from '../../core/data/batch.ts';
import { unpackColumn } from '../../core/data/column.ts';
import { type GroupedPart, memberRows, type RowSet } from '../../core/data/groups.ts';
import type { Partition } from '../../core/data/table.ts';
import { placeFeatures, type VectorShape } from '../../core/data/vector.ts';
import type { Objects, Ref } from '../../core/engine/task.ts';
import { lowerBound, overlaps, type Range } from '../../core/math/range.ts';
import { denseGatherer, SparseGatherer } from '../encoding/batches.ts';
import { pairUp } from '../encoding/encode.ts';
import type { Encoder } from '../encoding/encoder.ts';

export interface ViewPart extends GroupedPart {
  readonly partition: Ref<Partition>;
  /** The class number of each of the partition's labels. Undefined where labels are numbers. */
  readonly classes: readonly number[] | undefined;
}

/** The rows of a set that lie between `start` and `end` in their table. */
export interface RowView extends RowSet, Range {
  readonly parts: readonly ViewPart[];
  /** Its skew: the share of the rows that take part in its fullest partition, over the mean. 1 unless they are clumped. */
  readonly crowding: number;
  readonly shapes: readonly VectorShape[];
  readonly encoder: Ref<Encoder>;
  /** If set, only the rows with these ranks in the whole set, of which `before` lie in partitions ahead of `parts`. */
  readonly ranks?: Range & { readonly before: number };
}

/** A few rows that have been encoded and stored apart, so that reading them does not take the whole table. */
export interface Collected extends Range, Pick<RowView, 'crowding'> {
  readonly parts: readonly (Range & { readonly block: Ref<Block> })[];
}

/** The rows of a view that have some range of ranks. */
export type RowSlice = RowView & Required<Pick<RowView, 'ranks'>>;

export type AnyView = RowView | Collected;

export function slice<Some extends AnyView>(rows: Some, range: Range): Some {
  return { ...rows, ...range, parts: rows.parts.filter((part) => overlaps(part, range)) };
}

/** A block stays in the second-level cache, yet is long enough to share the cost of visiting each column. */
const BLOCK_VALUES = 2 ** 15;
const MIN_BLOCK_ROWS = 64;
export const SPARSE_BLOCK_ROWS = 256;

export function blockRows(width: number): number {
  return Math.max(MIN_BLOCK_ROWS, Math.floor(BLOCK_VALUES / Math.max(width, 1)));
}

/** Writes the numbers and labels of some rows of a partition to the start of `rows` and `targets`. */
function describeRows(
  { start, classes }: ViewPart,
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
  /** Chooses among the rows of each partition, given their positions in it and the group of every position. */
  pick?(positions: Int32Array, groups: Int16Array, part: Range): Int32Array;
}

/** The rows in order. Each batch's values may be overwritten by the next. */
export async function* encodedBatches(
  objects: Objects,
  dataset: RowView,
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
    const ranked = members.subarray(Math.max(0, ranks.start - rank), Math.max(0, ranks.end - rank));
    const chosen = batching.pick?.(ranked, groups, part) ?? ranked;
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

async function* collectedBlocks(objects: Objects, { parts, start, end }: Collected): AsyncGenerator<Batch> {
  for (const part of parts) {
    const { rows, targets, values } = await objects.get(part.block);
    const [first, last] = [lowerBound(rows, start), lowerBound(rows, end)];
    const width = values.length / rows.length;
    yield {
      rows: rows.slice(first, last),
      targets: targets.slice(first, last),
      values: values.subarray(first * width, last * width),
      width,
    };
  }
}

/** As `encodedBatches`, by the view's own encoder. */
export async function* readRows(objects: Objects, rows: AnyView, batching: Batching = {}): AsyncGenerator<Batch> {
  if ('encoder' in rows) yield* encodedBatches(objects, rows, await objects.get(rows.encoder), batching);
  else yield* collectedBlocks(objects, rows);
}
