/** Copies some rows of Parquet files that have one schema into one file. Each row group with a chosen row stays a row group. */
import type { FileMetaData, SchemaElement } from 'hyparquet';
import { maskOf, narrower, type RowSet } from '../../core/data/groups.ts';
import type { Ref, Run, Source, Task } from '../../core/engine/task.ts';
import type { Piece } from '../../core/jobs/job.ts';
import { sum } from '../../core/math/numbers.ts';
import { batched, type Range } from '../../core/math/range.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { openParquetFile } from './file.ts';
import type { FilteredColumn } from './filter.ts';
import type { Planned } from './plan.ts';
import { PARQUET_MAGIC, type SchemaElement as WrittenElement } from './write.ts';

const MAX_GROUPS_PER_TASK = 50;
const BYTES_PER_TASK = 32 * MEGABYTE;
const PIECE_BYTES = 4 * MEGABYTE;

/** A row group: its number among those of its file that have rows, and its rows in the table. */
interface Group extends Range {
  readonly source: Source;
  readonly index: number;
}

interface Copied {
  readonly groups: readonly { readonly rows: number; readonly columns: readonly FilteredColumn[] }[];
  readonly pieces: readonly Ref<Uint8Array>[];
}

export const copyParquet: Task<{ readonly groups: readonly Group[]; readonly chosen: RowSet }, Copied> = {
  name: 'copy-parquet',
  phase: 'reduce',
  async run(input, context) {
    const groups: Copied['groups'][number][] = [];
    const pieces: Ref<Uint8Array>[] = [];
    const pending: Uint8Array[] = [];
    const flush = async (): Promise<unknown> =>
      pieces.push(...(await context.putEach([Buffer.concat(pending.splice(0))])));
    for (const group of input.groups) {
      const mask = await maskOf(context, input.chosen, group);
      if (!mask.includes(1)) continue;
      const file = await openParquetFile(context, group.source);
      const columns: FilteredColumn[] = [];
      for await (const { pages, ...column } of file.filterRows(file.groups[group.index].group, mask)) {
        columns.push(column);
        pending.push(pages);
        if (sum(pending.map(({ length }) => length)) >= PIECE_BYTES) await flush();
      }
      groups.push({ rows: sum(mask), columns });
    }
    if (pending.length > 0) await flush();
    return { groups, pieces };
  },
};

/** The writer stores an integer's width in a form that Arrow refuses, so the older annotation says it instead. */
function writable(element: SchemaElement): WrittenElement {
  const { logical_type: logical, ...rest } = element;
  if (logical?.type !== 'INTEGER') return element as WrittenElement;
  return { ...rest, converted_type: `${logical.isSigned ? '' : 'U'}INT_${logical.bitWidth as 8 | 16 | 32 | 64}` };
}

/** With the first file's schema and notes. Statistics are left out, since they would no longer be true. */
async function copyFooter(
  { schema, key_value_metadata: kvMetadata }: FileMetaData,
  groups: Copied['groups'],
): Promise<Uint8Array> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const writer = new ByteWriter();
  const file = new ParquetWriter({
    writer,
    schema: schema.map(writable),
    ...(kvMetadata && { kvMetadata }),
  });
  let end = PARQUET_MAGIC.length;
  for (const { rows, columns } of groups) {
    const chunks = columns.map(({ path, type, values, bytes, plainBytes, dictionaryBytes }) => {
      const start = end;
      end += bytes;
      const meta_data = {
        ...{ type, codec: 'SNAPPY' as const, path_in_schema: [...path], num_values: BigInt(values) },
        encodings: ['PLAIN' as const, 'RLE' as const, ...(dictionaryBytes > 0 ? ['RLE_DICTIONARY' as const] : [])],
        total_compressed_size: BigInt(bytes),
        total_uncompressed_size: BigInt(plainBytes),
        data_page_offset: BigInt(start + dictionaryBytes),
        ...(dictionaryBytes > 0 && { dictionary_page_offset: BigInt(start) }),
      };
      return { file_offset: BigInt(start), meta_data };
    });
    file.row_groups.push({
      columns: chunks,
      num_rows: BigInt(rows),
      total_byte_size: BigInt(sum(columns.map(({ plainBytes }) => plainBytes))),
    });
    file.num_rows += BigInt(rows);
  }
  await file.finish();
  return writer.getBytes().subarray(PARQUET_MAGIC.length);
}

export async function copyRowGroups(
  run: Run,
  lead: FileMetaData,
  files: readonly (Planned & { readonly source: Source })[],
  chosen: RowSet,
): Promise<Piece[]> {
  let first = 0;
  const groups = files.flatMap(({ source, groups: taskOutput }) => {
    const offset = first;
    first += taskOutput.at(-1)?.end ?? 0;
    return taskOutput.map(({ start, end, bytes }, index) => ({
      source,
      index,
      bytes,
      start: offset + start,
      end: offset + end,
    }));
  });
  const share = Math.min(BYTES_PER_TASK, sum(groups.map(({ bytes }) => bytes)) / run.resources.workers);
  const within = narrower(chosen);
  const copied = await run.wave(
    copyParquet,
    batched(groups, ({ bytes }) => Math.max(bytes, share / MAX_GROUPS_PER_TASK), share).map((batch) => ({
      groups: batch,
      chosen: within({ start: batch[0].start, end: batch[batch.length - 1].end }),
    })),
  );
  return [
    PARQUET_MAGIC,
    ...copied.flatMap(({ pieces }) => pieces),
    await copyFooter(
      lead,
      copied.flatMap((taskOutput) => taskOutput.groups),
    ),
  ];
}
