/** Assigns the row groups of Parquet files to tasks. */
import { checksumOfJson } from '../../core/engine/checksum.ts';
import type { Resources, Source, Task } from '../../core/engine/task.ts';
import { inputError } from '../../core/errors.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { batched, divide, type Range } from '../../core/math/range.ts';
import { megabytes } from '../../core/text/wording.ts';
import { matchPart } from '../columns/matching.ts';
import type { Columns, Selection } from '../input.ts';
import { CELL_BYTES_PER_BYTE, rangeBytesFor } from '../limits.ts';
import type { ReadOptions } from '../options.ts';
import { parquetColumns } from './columns.ts';
import { openParquetFile, type ParquetFile } from './file.ts';

/** While a column is decoded, each of its values is a level, a list entry and perhaps an object. */
export const DECODING_BYTES_PER_VALUE = 48;
const MAX_FILES_PER_TASK = 50;

/** Rows of one file, and the memory that their selected columns take as cells. */
interface Weighed extends Range {
  readonly bytes: number;
}

export interface Planned {
  /** For each slot, its column in the file. Null for a column of the path. */
  readonly columns: readonly (string | null)[];
  readonly groups: readonly Weighed[];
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

export function planFile(
  name: string,
  file: ParquetFile,
  { first, selection, options, taskBytes }: Omit<PlanInput, 'files'>,
): Planned {
  const schema = checksumOfJson(file.metadata.schema.slice(1));
  if (file.groups.length === 0) return { columns: [], groups: [], schema };
  const fileColumns = parquetColumns(name, file, options.keepIndex);
  const columns = matchPart(first, selection, fileColumns, options).map((at) => fileColumns.columns[at]?.name ?? null);
  const wanted = new Set(columns);
  const groups = file.groups.map(({ start, end, group }) => {
    const chunks = file.metadata.row_groups[group].columns.flatMap(({ meta_data }) =>
      meta_data && wanted.has(meta_data.path_in_schema[0]) ? meta_data : [],
    );
    const sizes = chunks.map((chunk) => ({
      values: Number(chunk.num_values),
      bytes: Number(chunk.total_uncompressed_size),
    }));
    const decoding = largest(sizes.map(({ values, bytes }) => DECODING_BYTES_PER_VALUE * values + 2 * bytes));
    if (decoding > taskBytes)
      throw inputError(
        `One column of a row group of ${name} needs ${megabytes(decoding)}, and a task has room for ${megabytes(taskBytes)}; raise --memory, or write smaller row groups.`,
      );
    return {
      start,
      end,
      bytes: Math.max(8 * (end - start), sum(sizes.map(({ values, bytes }) => Math.max(8 * values, bytes)))),
    };
  });
  return { columns, groups, schema };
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

/** Small row groups are joined. A large one is split only to fit memory or to use idle workers, since each task fetches all of it. */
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
  const partitionBytes = CELL_BYTES_PER_BYTE * rangeBytesFor(cellBytes / CELL_BYTES_PER_BYTE, resources);
  const mostBytes = Math.min(resources.taskBytes / 4, Math.max(2 * partitionBytes, cellBytes / resources.workers));
  const pieces = planned.flatMap(({ groups }, file) =>
    groupPieces(groups, partitionBytes, mostBytes).map((piece) => ({
      ...piece,
      file,
      partitions: Math.min(piece.end - piece.start, Math.ceil(piece.bytes / partitionBytes)),
    })),
  );
  return batched(pieces, ({ bytes }) => Math.max(bytes, partitionBytes / MAX_FILES_PER_TASK), partitionBytes);
}
