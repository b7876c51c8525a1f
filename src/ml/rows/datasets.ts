/** Rows of a table as the driver knows them, and the three ways to cut them into a dataset: by rank, by row and by partition. */

import { isMember } from '../../core/data/groups.ts';
import { sizeOf } from '../../core/data/vector.ts';
import type { Ref } from '../../core/engine/task.ts';
import type { StoredSize } from '../../core/jobs/forecast.ts';
import { evenlyStored } from '../../core/jobs/forecast.ts';
import type { InputTable } from '../../core/jobs/job.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { divide, endToEnd, overlapCount, overlapFinder } from '../../core/math/range.ts';
import type { Divisible, Halved, Reading } from '../../dataflow/dataset.ts';
import { halveList, halveRange, itemList, mapShares } from '../../dataflow/dataset.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { AnyView, RowSlice, RowView } from './view.ts';
import { blockRows, slice } from './view.ts';

export interface Rows<View extends AnyView = RowView> {
  readonly dataset: View;
  /** How many take part. */
  readonly rows: number;
  /** The whole table that they lie in. */
  readonly table: StoredSize;
}

/** Rows that are counted in each partition. Each then has a rank, and tasks can be given exact shares. */
export interface RankedRows extends Rows {
  /** For each partition, the ranks of its rows. */
  readonly ranks: readonly Range[];
}

/** The coordinates of a row, and whether it is read without its zeros. */
export interface RowForm {
  readonly width: number;
  readonly sparse?: boolean | undefined;
}

export const GROUP_BYTES_PER_ROW = Int16Array.BYTES_PER_ELEMENT;
/** Keeps a task that goes through whole partitions short, and its input within a Lambda request. */
export const MAX_PARTS_PER_TASK = 64;

/** The size of some stored partitions. */
export function partitionSizes(
  parts: readonly (Range & { readonly ref: Range })[],
): Pick<StoredSize, 'parts' | 'bytes' | 'partBytes' | 'partRows'> {
  const bytes = parts.map(({ ref }) => ref.end - ref.start);
  const partRows = largest(parts.map(({ start, end }) => end - start));
  return { parts: parts.length, bytes: sum(bytes), partBytes: largest(bytes), partRows };
}

export function storedSize({ name, schema, rows, parts, names, planned }: InputTable): StoredSize {
  if (planned) return evenlyStored(planned);
  const hasVectors = schema.features.some(({ kind }) => kind === 'vector');
  const features = sum(schema.features.map(sizeOf));
  const hasGaps = parts.some(({ gaps }) => gaps.length > 0);
  return {
    name,
    rows,
    features,
    categories: [],
    hasVectors,
    hasGaps,
    named: names !== undefined,
    ...partitionSizes(parts),
  };
}

/** `sizes` has, for each partition, the rows of each group. A plan has none, and keeps the count that it is given. */
export function ranked(given: Rows, sizes: readonly Int32Array[]): RankedRows {
  const { dataset, table } = given;
  if (sizes.length === 0) return { ...given, ranks: [] };
  const ranks = endToEnd(sizes.map((groups) => sum(groups.filter((_, group) => isMember(group, dataset)))));
  const rows = ranks[ranks.length - 1].end;
  const densest = largest(dataset.parts.map(({ start, end }, i) => (ranks[i].end - ranks[i].start) / (end - start)));
  return { dataset: { ...dataset, crowding: rows > 0 ? (densest * dataset.end) / rows : 1 }, rows, table, ranks };
}

/** The view with new groups, one object for each of its partitions. */
export function regrouped(dataset: RowView, groups: readonly Ref<Int16Array>[], wanted: Range): RowView {
  return { ...dataset, parts: dataset.parts.map((part, i) => ({ ...part, groups: groups[i] })), wanted, inside: true };
}

/** Each task reads the encoder, and a partition and its groups for each that its share overlaps. */
function readingOf(
  { dataset, rows, table }: Rows<AnyView>,
  { width, sparse }: RowForm,
  tasks: number,
  overlaps: number,
): Reading {
  const share = overlaps / table.parts;
  if (!('encoder' in dataset))
    return { volume: { count: overlaps, bytes: share * table.bytes }, seconds: 0, bytes: 2 * table.partBytes };
  const columns = sparse ? 0 : width;
  return {
    volume: { count: tasks + 2 * overlaps, bytes: share * (table.bytes + GROUP_BYTES_PER_ROW * table.rows) },
    seconds: sparse ? table.bytes / PER_SECOND.sparseBytes : (rows * (width + 4)) / PER_SECOND.encodedValues,
    // It holds a partition, the last one until that is collected, and a batch. A vector's entry grows from 5 bytes to 12.
    bytes: (table.hasVectors ? 7 : 2) * (table.partBytes + 6 * table.partRows) + 8 * (columns + 3) * blockRows(columns),
  };
}

/** Partitions count as equal within this share of their mean. */
const EQUAL_WITHIN = 0.01;
/** Shorter ranges could come out empty. */
const MIN_FITTED_ROWS = 10;
/** How far above the mean a share is planned to be. */
const UNEVENNESS = 1 + 3 * EQUAL_WITHIN;

/**
 * Cuts rows into ranges of about one length. Where their partitions are about equal, the cuts follow them: 4 ranges
 * of 8 partitions are 2 each, and none fetches a third for the sake of a few rows.
 */
function cut(rows: number, parts: readonly Range[], count: number): Range[] {
  const equal = parts.every(({ start, end }) => Math.abs(((end - start) * parts.length) / rows - 1) <= EQUAL_WITHIN);
  if (!equal || parts.length === 0 || rows < MIN_FITTED_ROWS * count) return divide({ start: 0, end: rows }, count);
  const edge = (i: number): number => {
    // The first block of collected rows may start later.
    if (i === 0) return 0;
    const part = parts.at(Math.floor((i * parts.length) / count));
    return part ? part.start + Math.floor(((part.end - part.start) * ((i * parts.length) % count)) / count) : rows;
  };
  return Array.from({ length: count }, (_, i) => ({ start: edge(i), end: edge(i + 1) }));
}

/** Shares of exactly known rows. With `alignment`, each starts at a multiple of what that gives for the number of tasks. */
export function byRank(data: RankedRows, form: RowForm, alignment?: (tasks: number) => number): Divisible<RowSlice> {
  const { dataset, rows, ranks, table } = data;
  function ranges(tasks: number): Range[] {
    if (!alignment) return cut(rows, ranks, tasks);
    const unit = alignment(tasks);
    const units = divide({ start: 0, end: Math.ceil(rows / unit) }, tasks);
    return units.map(({ start, end }) => ({ start: start * unit, end: Math.min(rows, end * unit) }));
  }
  const maxTasks = Math.ceil(rows / (alignment?.(rows) ?? 1));
  return {
    maxTasks,
    into: (tasks) => ({
      tasks,
      items: alignment && maxTasks,
      units: rows,
      largest: Math.min(rows, Math.ceil((UNEVENNESS * rows) / tasks)),
      reading: readingOf(data, form, tasks, alignment ? table.parts + tasks - 1 : overlapCount(table.parts, tasks)),
      shares() {
        const overlapping = overlapFinder(ranks);
        return ranges(tasks).map((range) => {
          const [first, end] = overlapping(range);
          return {
            ...dataset,
            parts: dataset.parts.slice(first, end),
            ranks: { ...range, before: ranks[first].start },
          };
        });
      },
    }),
  };
}

/** `unit` is the alignment of the halves. */
export function halveRanks<Share extends RowSlice>(share: Share, unit = 1): Halved<Share> {
  const { start, end } = share.ranks;
  const middle = start + unit * Math.floor(Math.ceil((end - start) / unit) / 2);
  if (middle === start) return undefined;
  return [
    { start, end: middle },
    { start: middle, end },
  ].map((half) => ({ ...share, ranks: { ...share.ranks, ...half } }));
}

/** The most rows in one of some equal ranges of their table: the mean and five standard deviations, or the whole range. */
export function rowsPerRange({ rows, span, skew }: Spread, ranges: number): number {
  const mean = (skew * rows) / ranges;
  return Math.min(rows, Math.ceil(span / ranges), Math.ceil(mean + 5 * Math.sqrt(mean) + 1));
}

/** `rows` rows, spread at random over `span` rows of their table, and `skew` times as dense where they are clumped. */
export type Spread = Readonly<Record<'rows' | 'span' | 'skew', number>>;

/** Ranges of the table's rows. They are the same for any rows of one table, such as those of each fold. */
export function byRow<View extends AnyView>(data: Rows<View>, form: RowForm): Divisible<View> {
  const { dataset, rows, table } = data;
  return {
    maxTasks: dataset.end,
    into: (tasks) => ({
      tasks,
      units: rows,
      largest: rowsPerRange({ rows, span: dataset.end, skew: dataset.crowding }, tasks),
      reading: readingOf(data, form, tasks, Math.min(dataset.end, overlapCount(table.parts, tasks))),
      shares: () => cut(dataset.end, dataset.parts, tasks).map((range) => slice(dataset, range)),
    }),
  };
}

export function halveRows<View extends AnyView>(view: View): Halved<View> {
  return halveRange({ start: view.start, end: view.end })?.map((half) => slice(view, half));
}

/** Whole partitions, whose units are all their rows. Tasks read encoded rows in a `form`, or only what it names. */
export function byPartition(data: Rows, form: RowForm | 'groups' | 'labels'): Divisible<RowView> {
  const { dataset, table } = data;
  const groups = { count: table.parts, bytes: GROUP_BYTES_PER_ROW * table.rows };
  const readingFor = (tasks: number): Reading => {
    if (form === 'groups') return { volume: groups, seconds: 0, bytes: 24 * table.partRows };
    if (form !== 'labels') return readingOf(data, form, tasks, table.parts);
    const volume = { count: 2 * table.parts, bytes: groups.bytes + table.bytes };
    return { volume, seconds: 0, bytes: 2 * table.partBytes + 24 * table.partRows };
  };
  const list = itemList(dataset.parts, {
    count: table.parts,
    units: table.rows,
    maxItems: MAX_PARTS_PER_TASK,
    readingFor,
  });
  return { ...list, into: (tasks) => mapShares(list.into(tasks), (parts) => withParts(dataset, parts)) };
}

function withParts(view: RowView, parts: RowView['parts']): RowView {
  return { ...view, parts, start: parts[0].start, end: parts[parts.length - 1].end };
}

export function halvePartitions(view: RowView): Halved<RowView> {
  return halveList(view.parts)?.map((parts) => withParts(view, parts));
}

export function rowsIn({ ranks }: RowSlice): number {
  return ranks.end - ranks.start;
}
