/** Fetches and decodes one column of one row group. It is imported only when there is Parquet to read. */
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
import { openPage, readPages } from './pages.ts';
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

/** `metadata` describes that column and that row group alone. All its chunks are fetched in one request. */
export async function decodeColumn(file: AsyncBuffer, metadata: FileMetaData, rows: Range): Promise<DecodedArray> {
  const { schema } = metadata;
  const spans = chunkRanges(metadata.row_groups[0].columns);
  const [first, last] = [Math.min(...spans.map(({ start }) => start)), Math.max(...spans.map(({ end }) => end))];
  const buffer = await file.slice(first, last);
  for (const { chunk, start, end } of spans) {
    const view = new DataView(buffer, start - first, end - start);
    const path = getSchemaPath(schema, chunk.path_in_schema);
    if (isFlatColumn(path)) {
      const fromPandas = metadata.key_value_metadata?.some(({ key }) => key === 'pandas') ?? false;
      return readFlat({ view, chunk, schema, compressors, fromPandas }, rows);
    }
    // These pages are decompressed again below, which costs little beside assembling their lists.
    for (const page of readPages(view, chunk, path)) openPage(page, chunk, compressors);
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
