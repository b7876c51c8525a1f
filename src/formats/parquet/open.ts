/** Opens one or many Parquet files as one input, and deals their row groups to tasks. */
import { inputError } from '../../core/errors.ts';
import { largest, sum } from '../../core/numbers.ts';
import { batched, divide, type Range } from '../../core/range.ts';
import type { Run, Source, Task } from '../../core/task.ts';
import { listed, megabytes } from '../../core/wording.ts';
import { describeFiles, type File, inBatches, pathColumns } from '../files.ts';
import type { Columns, Input, Selection } from '../input.ts';
import { CELL_BYTES_PER_BYTE, rangeBytesFor } from '../limits.ts';
import { matchPart } from '../matching.ts';
import type { ReadOptions } from '../options.ts';
import { finishTable } from '../partition/table.ts';
import { parquetColumns } from './columns.ts';
import { openParquetFile, type ParquetFile } from './file.ts';
import { readParquet } from './read-task.ts';

/** While a column is decoded, each of its values is a level, a list entry and perhaps an object. */
const DECODING_BYTES_PER_VALUE = 48;
const MAX_FILES_PER_TASK = 50;

/** Rows of one file, and the memory that their selected columns take as cells. */
interface Weighed extends Range {
  readonly bytes: number;
}

interface Planned {
  /** For each slot, its column in the file. Null for a column of the path. */
  readonly columns: readonly (string | null)[];
  readonly groups: readonly Weighed[];
}

interface PlanInput {
  readonly files: readonly Source[];
  readonly first: Columns;
  readonly selection: Selection;
  readonly options: ReadOptions;
  readonly taskBytes: number;
}

function planFile(
  name: string,
  file: ParquetFile,
  { first, selection, options, taskBytes }: Omit<PlanInput, 'files'>,
): Planned {
  if (file.groups.length === 0) return { columns: [], groups: [] };
  const own = parquetColumns(name, file, options.keepIndex);
  const columns = matchPart(first, selection, own, options).map((at) => own.columns[at]?.name ?? null);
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
    if (decoding > taskBytes) {
      throw inputError(
        `One column of a row group of ${name} needs ${megabytes(decoding)}, and a task has room for ${megabytes(taskBytes)}; raise --memory, or write smaller row groups.`,
      );
    }
    return {
      start,
      end,
      bytes: Math.max(8 * (end - start), sum(sizes.map(({ values, bytes }) => Math.max(8 * values, bytes)))),
    };
  });
  return { columns, groups };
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

/** Small row groups are joined. A large one is cut only to fit memory or to busy the workers, since each task fetches all of it. */
function piecesOf(groups: readonly Weighed[], partitionBytes: number, mostBytes: number): Weighed[] {
  return batched(groups, ({ bytes }) => bytes, partitionBytes).flatMap((batch) => {
    const rows = { start: batch[0].start, end: batch[batch.length - 1].end };
    const bytes = sum(batch.map((group) => group.bytes));
    const count = Math.min(rows.end - rows.start, Math.ceil(bytes / mostBytes));
    return divide(rows, count).map((range) => ({ ...range, bytes: bytes / count }));
  });
}

export async function openParquet(
  run: Run,
  name: string,
  files: readonly File[],
  options: ReadOptions,
): Promise<Input> {
  const lead = await openParquetFile(run, files[0]);
  const { index, ...first } = parquetColumns(files[0].name, lead, options.keepIndex);
  if (index.length > 0) run.note(`Left out the row index ${listed(index)} of ${name}; --keep-index keeps it.`);
  const paths = pathColumns(run, name, first, files);
  const codec = lead.metadata.row_groups[0]?.columns[0]?.meta_data?.codec;
  return {
    ...paths.columns,
    ...describeFiles(files, {
      format: 'parquet',
      compression: codec === 'UNCOMPRESSED' ? undefined : codec?.toLowerCase(),
    }),

    async load(selection, rules) {
      const { taskBytes } = run.resources;
      const sources = await run.share(files);
      const shared = { first, selection: paths.inFile(selection), options, taskBytes };
      const planned = [
        planFile(files[0].name, lead, shared),
        ...(await inBatches(run, planParquet, sources.slice(1), shared)),
      ];
      const cellBytes = sum(planned.flatMap(({ groups }) => groups.map(({ bytes }) => bytes)));
      const partitionBytes = CELL_BYTES_PER_BYTE * rangeBytesFor(cellBytes / CELL_BYTES_PER_BYTE, run.resources);
      const mostBytes = Math.min(taskBytes / 4, Math.max(2 * partitionBytes, cellBytes / run.resources.workers));
      const pieces = planned.flatMap(({ columns, groups }, file) => {
        const constants = new Map(paths.constants(selection, file));
        const slots = columns.map((column, slot) => column ?? { constant: constants.get(slot) ?? '' });
        return piecesOf(groups, partitionBytes, mostBytes).map((piece) => ({
          ...piece,
          source: sources[file],
          columns: slots,
          partitions: Math.min(piece.end - piece.start, Math.ceil(piece.bytes / partitionBytes)),
        }));
      });
      const batches = batched(
        pieces,
        ({ bytes }) => Math.max(bytes, partitionBytes / MAX_FILES_PER_TASK),
        partitionBytes,
      );
      const { schema } = selection;
      const outputs = await run.wave(
        readParquet,
        batches.map((batch) => ({ pieces: batch, schema, rules })),
      );
      return finishTable(run, name, schema, outputs.flat());
    },
  };
}
