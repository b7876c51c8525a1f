/**
 * Fetches and decodes one column of one row group, which is all that the `metadata` given here describes.
 * It is imported only when there is Parquet to read.
 */
import * as zlib from 'node:zlib';
import {
  type AsyncBuffer,
  type ColumnChunk,
  type ColumnMetaData,
  type Compressors,
  type DecodedArray,
  type FileMetaData,
  parquetScan,
} from 'hyparquet';
import { getSchemaPath, isFlatColumn } from 'hyparquet/src/schema.js';
import { compressors as portable } from 'hyparquet-compressors';
import type { Range } from '../../core/math/range.ts';
import { readFlat } from './flat.ts';
import { type Lists, readLists } from './lists.ts';
import { type Chunk, indexPages } from './page-index.ts';
import type { PageIndex, PageRun } from './page-runs.ts';
import { openPage, type Page, readPages } from './pages.ts';
import { PARSERS } from './values.ts';

const fromZlib =
  (decompress: (input: Uint8Array, options: { maxOutputLength: number }) => Uint8Array) =>
  (input: Uint8Array, length: number): Uint8Array =>
    new Uint8Array(decompress(input, { maxOutputLength: Math.max(1, length) }));

/** Node's own decompressors are faster than the portable ones, and gzip's checks its checksum. Node 20 has no zstd. */
export const compressors: Compressors = {
  ...portable,
  ...('zstdDecompressSync' in zlib && { ZSTD: fromZlib(zlib.zstdDecompressSync) }),
  GZIP: fromZlib(zlib.gunzipSync),
  BROTLI: fromZlib(zlib.brotliDecompressSync),
};

/** Where in the file each chunk lies. */
export function chunkRanges(columns: readonly ColumnChunk[]): (Range & { readonly chunk: ColumnMetaData })[] {
  return columns.flatMap(({ meta_data: chunk }) => {
    if (!chunk) return [];
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    return { chunk, start, end: start + Number(chunk.total_compressed_size) };
  });
}

/** The first chunk that `metadata` describes. */
function firstChunk({ schema, row_groups: [group] }: FileMetaData): Chunk {
  const [span] = chunkRanges(group.columns);
  return { ...span, path: getSchemaPath(schema, span.chunk.path_in_schema), rows: Number(group.num_rows) };
}

/** Without a run, all the pages of the chunk. */
async function fetchPages(
  file: AsyncBuffer,
  { chunk, path, ...all }: Chunk,
  run: PageRun | undefined,
): Promise<Page[]> {
  const ranges = run ? [run.dictionary ?? [], run].flat() : [all];
  const buffers = await Promise.all(ranges.map(({ start, end }) => file.slice(start, end)));
  return buffers.flatMap((buffer) => [...readPages(new DataView(buffer), chunk, path, !run)]);
}

export function indexColumn(file: AsyncBuffer, metadata: FileMetaData, until: number): Promise<PageIndex> {
  return indexPages(file, firstChunk(metadata), compressors, until);
}

export async function decodeLists(
  file: AsyncBuffer,
  metadata: FileMetaData,
  rows: Range,
  run?: PageRun,
): Promise<Lists> {
  const column = firstChunk(metadata);
  const pages = await fetchPages(file, column, run);
  return readLists({ ...column, pages, compressors, rowsBefore: run?.rowsBefore }, rows);
}

/** A run of pages counts only if the column is flat. Otherwise all its chunks are fetched, in one request. */
export async function decodeColumn(
  file: AsyncBuffer,
  metadata: FileMetaData,
  rows: Range,
  run?: PageRun,
): Promise<DecodedArray> {
  const { schema } = metadata;
  const lead = firstChunk(metadata);
  if (isFlatColumn(lead.path)) {
    const fromPandas = metadata.key_value_metadata?.some(({ key }) => key === 'pandas') ?? false;
    const [pages, firstRow] = [await fetchPages(file, lead, run), run?.rowsBefore[0] ?? 0];
    return readFlat({ pages, firstRow, chunk: lead.chunk, schema, compressors, fromPandas }, rows);
  }
  const spans = chunkRanges(metadata.row_groups[0].columns);
  const [first, last] = [Math.min(...spans.map(({ start }) => start)), Math.max(...spans.map(({ end }) => end))];
  const buffer = await file.slice(first, last);
  for (const { chunk, start, end } of spans) {
    const view = new DataView(buffer, start - first, end - start);
    // These pages are decompressed again below, which costs little beside assembling their lists.
    for (const page of readPages(view, chunk, getSchemaPath(schema, chunk.path_in_schema)))
      openPage(page, chunk, compressors);
  }
  const fetched = {
    byteLength: file.byteLength,
    slice: (start: number, end = last) => buffer.slice(start - first, end - first),
  };
  const column = schema[1].name;
  const scan = await parquetScan({
    file: fetched,
    metadata,
    columns: [column],
    compressors,
    parsers: PARSERS,
    useOffsetIndex: false,
  });
  return scan.readColumn({ column, rowStart: rows.start, rowEnd: rows.end });
}
