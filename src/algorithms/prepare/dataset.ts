/** One side of a split, as a view of stored partitions that tasks read as encoded blocks. */
import type { Block } from '../../core/block.ts';
import { unpackColumn } from '../../core/column.ts';
import { largest } from '../../core/numbers.ts';
import { divide, overlaps, type Range } from '../../core/range.ts';
import type { Partition } from '../../core/table.ts';
import type { Objects, Ref } from '../../core/task.ts';
import { placeFeatures, type VectorShape } from '../../core/vector.ts';
import { rowEncoder } from './encode.ts';
import type { Encoder } from './encoder.ts';
import { LEFT_OUT } from './strata.ts';

export interface DatasetPart extends Range {
  readonly partition: Ref<Partition>;
  readonly groups: Ref<Int16Array>;
  /** The class number of each of the partition's labels. Undefined where labels are numbers. */
  readonly classes: readonly number[] | undefined;
}

/** The rows of a table between `start` and `end` that are in `group`, or with `inside` false, in any other. */
export interface Dataset extends Range {
  readonly parts: readonly DatasetPart[];
  /** Rows that take part, per row of the table: in its fullest partition over the mean. 1 unless they are clumped. */
  readonly crowding: number;
  readonly shapes: readonly VectorShape[];
  readonly group: number;
  readonly inside: boolean;
  readonly encoder: Ref<Encoder>;
}

export function slice(dataset: Dataset, range: Range): Dataset {
  return { ...dataset, ...range, parts: dataset.parts.filter((part) => overlaps(part, range)) };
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

function blockRows(width: number): number {
  return Math.max(MIN_BLOCK_ROWS, Math.floor(BLOCK_VALUES / width));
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

export function readingBytes({ parts, shapes }: Dataset, width: number): number {
  const sizes = parts.map(({ partition, start, end }) => ({
    bytes: partition.end - partition.start,
    rows: end - start,
  }));
  return readingBytesFor(sizes, shapes.length > 0, width);
}

function chosenRows(dataset: Dataset, part: DatasetPart, groups: Int16Array): Int32Array {
  const { group, inside } = dataset;
  const first = Math.max(0, dataset.start - part.start);
  const last = Math.min(part.end, dataset.end) - part.start;
  const rows = new Int32Array(last - first);
  let count = 0;
  for (let row = first; row < last; row++)
    if (groups[row] !== LEFT_OUT && (groups[row] === group) === inside) rows[count++] = row;
  return rows.subarray(0, count);
}

function describeRows(part: DatasetPart, { label }: Partition, local: Int32Array): Omit<Block, 'values'> {
  const rows = new Float64Array(local.length);
  const targets = new Float64Array(local.length).fill(Number.NaN);
  if (label) unpackColumn(label, local, targets);
  for (let i = 0; i < local.length; i++) {
    rows[i] = part.start + local[i];
    if (part.classes && !Number.isNaN(targets[i])) targets[i] = part.classes[targets[i]];
  }
  return { rows, targets };
}

/** The dataset's rows in order. Each block's `values` are overwritten by the next. */
export async function* readBlocks(objects: Objects, dataset: Dataset): AsyncGenerator<Block> {
  const encoder = await objects.get(dataset.encoder);
  const size = blockRows(encoder.width);
  const values = new Float64Array(size * encoder.width);
  for (const part of dataset.parts) {
    const [partition, groups] = await Promise.all([objects.get(part.partition), objects.get(part.groups)]);
    const encode = rowEncoder(encoder, placeFeatures(partition.features, dataset.shapes));
    const chosen = chosenRows(dataset, part, groups);
    for (let at = 0; at < chosen.length; at += size) {
      const local = chosen.subarray(at, at + size);
      encode(local, values);
      yield { ...describeRows(part, partition, local), values: values.subarray(0, local.length * encoder.width) };
    }
  }
}
