/** Assigns the row groups of Parquet files, and the pages of large ones, to tasks. */
import { checksumOfJson } from '../../core/engine/checksum.ts';
import type { Resources, Source, Task } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { batched, divide, type Range } from '../../core/math/range.ts';
import { pooled } from '../../core/runtime/pool.ts';
import { megabytes, quoted } from '../../core/text/wording.ts';
import { matchPart } from '../columns/matching.ts';
import type { Columns, Selection } from '../input.ts';
import { partitionBytesFor } from '../limits.ts';
import type { ReadOptions } from '../options.ts';
import { isNumberList, isPageable, parquetColumns } from './columns.ts';
import { openParquetFile, type ParquetFile } from './file.ts';
import { type PageIndex, type PageRun, pageRun } from './page-runs.ts';

/** While a column is decoded, each of its values is a level, a list entry and perhaps an object. */
export const DECODING_BYTES_PER_VALUE = 48;
const MAX_FILES_PER_TASK = 50;
const INDEXED_AT_ONCE = 8;

/** Rows of one file, and the memory that their selected columns take as cells. */
interface Weighed extends Range {
  readonly bytes: number;
}

export interface Planned {
  /** For each slot, its column in the file. Null for a column of the path. */
  readonly columns: readonly (string | null)[];
  /** Those of them that are lists of numbers, read as vectors. */
  readonly lists: readonly string[];
  /** Each with its number in the file, and the most that its partitions take. */
  readonly groups: readonly (Weighed & { readonly group: number; readonly storedBytes: number })[];
  /** Whether each selected column of a row group fits in a task at once, as it must to be copied. */
  readonly copyable: boolean;
  /** Equal for files with the same schema. */
  readonly schema: number;
}

export interface PlanInput {
  readonly files: readonly Source[];
  readonly first: Columns;
  readonly selection: Selection;
  readonly options: ReadOptions;
  readonly taskBytes: number;
}

function tooLarge(subject: string, needed: number, taskBytes: number, smaller: string): Error {
  return inputError(
    `${subject} needs ${megabytes(needed)}, and a task has room for ${megabytes(taskBytes)}; raise --memory, or write smaller ${smaller}.`,
  );
}

export function planFile(
  name: string,
  file: ParquetFile,
  { first, selection, options, taskBytes }: Omit<PlanInput, 'files'>,
): Planned {
  const schema = checksumOfJson(file.metadata.schema.slice(1));
  if (file.groups.length === 0) return { columns: [], lists: [], groups: [], schema, copyable: true };
  const fileColumns = parquetColumns(name, file, options.keepIndex);
  const columns = matchPart(first, selection, fileColumns, options).map((at) => fileColumns.columns[at]?.name ?? null);
  const wanted = new Set(columns);
  const vectors = new Set(columns.filter((_, slot) => selection.schema.features.at(slot)?.kind === 'vector'));
  const lists = file.columns
    .filter((column) => vectors.has(column.element.name) && isNumberList(column))
    .map(({ element }) => element.name);
  let copyable = true;
  const groups = file.groups.map(({ start, end, group }) => {
    const chunks = file.chunks(group).filter(({ path_in_schema }) => wanted.has(path_in_schema[0]));
    const sizes = chunks.map((chunk) => {
      const [values, bytes] = [Number(chunk.num_values), Number(chunk.total_uncompressed_size)];
      const isList = lists.includes(chunk.path_in_schema[0]);
      const stored = isList && chunk.type === 'FLOAT' ? 4 * values : Math.max(8 * values, bytes);
      return { values, bytes, stored, isList, decoding: DECODING_BYTES_PER_VALUE * values + 2 * bytes };
    });
    copyable &&= sizes.every(({ decoding }) => decoding <= taskBytes);
    // Lists are read page by page, so only one row of them must fit.
    const needed = largest(sizes.map(({ decoding, isList }) => (isList ? decoding / (end - start) : decoding)));
    if (needed > taskBytes) throw tooLarge(`One column of a row group of ${name}`, needed, taskBytes, 'row groups');
    return {
      start,
      end,
      group,
      bytes: Math.max(8 * (end - start), sum(sizes.map(({ values, bytes }) => Math.max(8 * values, bytes)))),
      storedBytes: Math.max(8 * (end - start), sum(sizes.map(({ stored }) => stored))),
    };
  });
  return { columns, lists, groups, schema, copyable };
}

export const planParquet: Task<PlanInput, Planned[]> = {
  name: 'plan-parquet',
  phase: 'parse',
  async run(input, objects) {
    const planned: Planned[] = [];
    for (const source of input.files)
      planned.push(planFile(source.name, await openParquetFile(objects, source), input));
    return planned;
  },
};

export type Indexes = readonly (readonly [column: string, index: PageIndex])[];

/** The page indexes of those of the columns that can have one. */
export function indexColumns(
  file: ParquetFile,
  group: number,
  columns: readonly string[],
  until: number,
): Promise<Indexes> {
  const wanted = new Set(columns);
  const names = file.columns
    .filter(isPageable)
    .map(({ element }) => element.name)
    .filter((name) => wanted.has(name));
  return pooled(names, INDEXED_AT_ONCE, async (name) => [name, await file.indexPages(name, group, until)] as const);
}

/** `rows` count from the start of the row group. */
export function pagesFor(indexes: Indexes, rows: Range): [column: string, run: PageRun][] {
  return indexes.map(([column, index]) => [column, pageRun(index, rows)]);
}

interface IndexInput {
  readonly source: Source;
  readonly group: number;
  readonly columns: readonly string[];
  readonly taskBytes: number;
}

export const indexParquet: Task<IndexInput, Indexes> = {
  name: 'index-parquet',
  phase: 'parse',
  async run({ source, group, columns, taskBytes }, context) {
    const indexes = await indexColumns(
      await openParquetFile(context, source),
      group,
      columns,
      Number.POSITIVE_INFINITY,
    );
    for (const [column, { nested, pageBytes }] of indexes) {
      if (nested && pageBytes > taskBytes)
        throw tooLarge(`One page of column ${quoted(column)} of ${source.name}`, pageBytes, taskBytes, 'pages');
    }
    return indexes;
  },
};

/** The row groups with lists that several tasks share. Their pages are indexed first. */
export function sharedGroups(
  planned: readonly Planned[],
  pieces: readonly (Range & { file: number })[],
): (Planned['groups'][number] & { file: number })[] {
  return pieces.flatMap(({ file, start, end }) => {
    const { lists, groups } = planned[file];
    const shared = lists.length > 0 && groups.find((group) => group.start === start && group.end > end);
    return shared ? { ...shared, file } : [];
  });
}

/** Small row groups are joined. One without lists is split only to fit memory or to use idle workers, since each task fetches all of it. */
function groupPieces(groups: readonly Weighed[], partitionBytes: number, mostBytes: number): Weighed[] {
  return batched(groups, ({ bytes }) => bytes, partitionBytes).flatMap((batch) => {
    const rows = { start: batch[0].start, end: batch[batch.length - 1].end };
    const bytes = sum(batch.map((group) => group.bytes));
    const count = Math.min(rows.end - rows.start, Math.ceil(bytes / mostBytes));
    return divide(rows, count).map((range) => ({ ...range, bytes: bytes / count }));
  });
}

/** For each task, its rows: which file they are in, and how many partitions they make. */
export function planTasks(
  planned: readonly Planned[],
  resources: Resources,
): (Weighed & { file: number; partitions: number })[][] {
  const cellBytes = sum(planned.flatMap(({ groups }) => groups.map(({ bytes }) => bytes)));
  const partitionBytes = partitionBytesFor(cellBytes, resources);
  const mostBytes = Math.min(resources.taskBytes / 4, Math.max(2 * partitionBytes, cellBytes / resources.workers));
  const pieces = planned.flatMap(({ groups, lists }, file) =>
    groupPieces(groups, partitionBytes, lists.length > 0 ? 2 * partitionBytes : mostBytes).map((piece) => ({
      ...piece,
      file,
      partitions: Math.min(piece.end - piece.start, Math.ceil(piece.bytes / partitionBytes)),
    })),
  );
  return batched(pieces, ({ bytes }) => Math.max(bytes, partitionBytes / MAX_FILES_PER_TASK), partitionBytes);
}
