/** A Parquet file behind range requests. hyparquet decodes it, and is loaded only when there is one. */
import type {
  AsyncBuffer,
  ColumnChunk,
  ColumnMetaData,
  DecodedArray,
  FileMetaData,
  SchemaElement,
  SchemaTree,
} from 'hyparquet';
import type { Keepable, Objects, Source, TaskContext } from '../../core/engine/task.ts';
import { inputError, MayflyError, reasonOf } from '../../core/errors.ts';
import type { Range } from '../../core/math/range.ts';
import { namesFlag, quoted } from '../../core/text/wording.ts';
import type { filterColumn } from './filter.ts';
import type { Lists } from './lists.ts';
import { type PageIndex, type PageRun, UnevenLists } from './page-runs.ts';

export interface ParquetFile {
  readonly metadata: FileMetaData;
  /** The top-level columns. */
  readonly columns: readonly SchemaTree[];
  /** The rows of each row group that has any, with its number. */
  readonly groups: readonly (Range & { readonly group: number })[];
  /** The stored columns of a row group. */
  chunks(group: number): ColumnMetaData[];
  /** Some rows of one row group, from a run of its pages if one is given. Dates and times come as ISO 8601 text. */
  read(column: string, group: number, rows: Range, run?: PageRun): Promise<DecodedArray>;
  /** As `read`, for lists of numbers. Without a run, the rows must be the whole group. */
  readLists(column: string, group: number, rows: Range, run?: PageRun): Promise<Lists>;
  /** Of a flat column or of lists of numbers, as far as the first `until` rows of the group. */
  indexPages(column: string, group: number, until: number): Promise<PageIndex>;
  /** New pages for one stored column after another, with the rows of a row group that `chosen` marks. */
  filterRows(group: number, chosen: Uint8Array): AsyncGenerator<ReturnType<typeof filterColumn>>;
}

const FOOTER_GUESS_BYTES = 2 ** 16;

/** hyparquet scales decimals and converts dates only by the older of the two kinds of annotation. */
function completeTypes({ schema }: FileMetaData): void {
  for (const element of schema) {
    const logical = element.logical_type;
    if (logical?.type === 'DECIMAL')
      Object.assign(element, { converted_type: 'DECIMAL', scale: logical.scale, precision: logical.precision });
    if (logical?.type === 'DATE' || logical?.type === 'LIST') element.converted_type = logical.type;
  }
}

function elementsOf({ element, children }: SchemaTree): SchemaElement[] {
  return [element, ...children.flatMap(elementsOf)];
}

function byColumn(chunks: readonly ColumnChunk[]): Map<string, ColumnChunk[]> {
  const found = new Map<string, ColumnChunk[]>();
  for (const chunk of chunks) {
    const name = chunk.meta_data?.path_in_schema[0] ?? '';
    found.set(name, [...(found.get(name) ?? []), chunk]);
  }
  return found;
}

/** With a task's context, a worker reads the footer once for all its tasks on the file. */
export async function openParquetFile(objects: Objects | TaskContext, source: Source): Promise<ParquetFile> {
  const [{ parquetMetadataAsync, parquetSchema }, { decodeColumn, decodeLists, indexColumn, chunkRanges }] =
    await Promise.all([import('hyparquet'), import('./decode.ts')]);

  async function guarded<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (error instanceof MayflyError) throw error;
      const reason = reasonOf(error)
        .replace(/^parquet /, '')
        .replace(/\p{Cc}/gu, ' ')
        .slice(0, 200);
      throw inputError(
        `${source.name} is damaged, incomplete, or not Parquet that Mayfly reads (${reason}); copy or write it again.`,
      );
    }
  }

  async function slice(start: number, end = source.bytes): Promise<ArrayBuffer> {
    if (!(start >= 0 && start <= end && end <= source.bytes)) throw new Error('it points past its own end');
    const buffer = new ArrayBuffer(end - start);
    await objects.readSource(source, { start, end }, new Uint8Array(buffer));
    return buffer;
  }

  return guarded(async () => {
    const whole: AsyncBuffer = { byteLength: source.bytes, slice };
    const readFooter = async (): Promise<Keepable & { metadata: FileMetaData }> => ({
      metadata: await parquetMetadataAsync(whole, { initialFetchSize: FOOTER_GUESS_BYTES, geoparquet: false }),
      dispose: () => undefined,
    });
    const { metadata } = await ('keep' in objects ? objects.keep(source.location, readFooter) : readFooter());
    completeTypes(metadata);
    let end = 0;
    const groups = metadata.row_groups.map(({ num_rows, columns }, group) => {
      const counts = columns.map((chunk) => chunk.meta_data?.num_values ?? -1n);
      if (num_rows < 0n || counts.some((count) => count < num_rows))
        throw new Error('a column is shorter than its rows');
      const start = end;
      end += Number(num_rows);
      return { start, end, group };
    });
    if (end !== Number(metadata.num_rows)) throw new Error('its row groups do not add up to its rows');

    const columns = parquetSchema(metadata).children;
    // hyparquet goes through the whole schema for each column that it reads, so it is given that column's alone.
    const schemas = new Map(
      columns.map((column) => [
        column.element.name,
        [{ ...metadata.schema[0], num_children: 1 }, ...elementsOf(column)],
      ]),
    );
    const chunksByGroup: Map<string, ColumnChunk[]>[] = [];

    function alone(column: string, group: number): FileMetaData {
      const { num_rows } = metadata.row_groups[group];
      chunksByGroup[group] ??= byColumn(metadata.row_groups[group].columns);
      const [chunks, schema] = [chunksByGroup[group].get(column), schemas.get(column)];
      if (!chunks || !schema) throw new Error(`a row group lacks the column ${column}`);
      return { ...metadata, schema, num_rows, row_groups: [{ ...metadata.row_groups[group], columns: chunks }] };
    }

    function inGroup(group: number, { start, end }: Range): Range {
      return { start: start - groups[group].start, end: end - groups[group].start };
    }

    async function read(column: string, group: number, rows: Range, run?: PageRun): Promise<DecodedArray> {
      const values = await decodeColumn(whole, alone(column, group), inGroup(group, rows), run);
      if (values.length !== rows.end - rows.start) throw new Error(`the column ${column} is not as long as its rows`);
      return values;
    }

    async function readLists(column: string, group: number, rows: Range, run?: PageRun): Promise<Lists> {
      try {
        return await decodeLists(whole, alone(column, group), inGroup(group, rows), run);
      } catch (error) {
        if (!(error instanceof UnevenLists)) throw error;
        throw inputError(
          `Column ${quoted(column)} of ${source.name} has lists of different lengths; make them alike, or pass ${namesFlag('--ignore', [column])}.`,
        );
      }
    }

    async function* filterRows(group: number, chosen: Uint8Array): ReturnType<ParquetFile['filterRows']> {
      const { filterColumn } = await import('./filter.ts');
      for (const { chunk, start, end } of chunkRanges(metadata.row_groups[group].columns))
        yield await guarded(async () =>
          filterColumn(new DataView(await slice(start, end)), chunk, metadata.schema, chosen),
        );
    }

    return {
      filterRows,
      metadata,
      columns,
      groups: groups.filter(({ start, end }) => end > start),
      chunks: (group) => metadata.row_groups[group].columns.flatMap(({ meta_data }) => meta_data ?? []),
      read: (...args) => guarded(() => read(...args)),
      readLists: (...args) => guarded(() => readLists(...args)),
      indexPages: (column, group, until) => guarded(() => indexColumn(whole, alone(column, group), until)),
    };
  });
}
