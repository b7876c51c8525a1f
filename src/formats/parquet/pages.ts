/** Checks a column's pages before hyparquet decodes them, since it believes their headers and skips their checksums. */
import type { AsyncBuffer, ColumnChunk, ColumnMetaData, Compressors, SchemaElement } from 'hyparquet';
import { checkFirstVersion, checkSecondLevels, checkValues, type PageShape } from './runs.ts';

/** Pages are decompressed here and again by hyparquet, which costs little beside its decoding. */
async function checkChunk(
  view: DataView,
  chunk: ColumnMetaData,
  schema: SchemaElement[],
  compressors: Compressors,
): Promise<void> {
  const [{ parquetHeader }, paths, { crc32 }] = await Promise.all([
    import('hyparquet/src/column.js'),
    import('hyparquet/src/schema.js'),
    import('node:zlib'),
  ]);
  const path = paths.getSchemaPath(schema, chunk.path_in_schema);
  const levels = [paths.getMaxRepetitionLevel(path), paths.getMaxDefinitionLevel(path)];
  const reader = { view, offset: 0 };
  let seen = 0;
  while (reader.offset < view.byteLength - 1) {
    const header = parquetHeader(reader);
    const { compressed_page_size: stored, uncompressed_page_size: size, crc } = header;
    const second = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : undefined;
    const data = header.type === 'DATA_PAGE' ? header.data_page_header : second;
    const values = data?.num_values ?? 0;
    const entries = header.dictionary_page_header?.num_values ?? 0;
    seen += values;
    const within = (count: number, most: number | bigint): boolean => count >= 0 && count <= most;
    const sized = within(stored, view.byteLength - reader.offset) && within(size, chunk.total_uncompressed_size);
    const counts =
      within(values, chunk.num_values) && within(second?.num_nulls ?? 0, values) && within(entries, 8 * size);
    if (!sized || !counts || seen > chunk.num_values) throw new Error('a page does not fit its column');
    const page = new Uint8Array(view.buffer, view.byteOffset + reader.offset, stored);
    if (crc !== undefined && crc32(page) !== crc >>> 0) throw new Error('a page fails its checksum');
    reader.offset += stored;
    if (!data) continue;

    const shape: PageShape = { values, encoding: data.encoding, type: chunk.type, levels };
    const lengths = second && [second.repetition_levels_byte_length, second.definition_levels_byte_length];
    const body = page.subarray(lengths ? checkSecondLevels(page, lengths, shape) : 0);
    const length = size - (stored - body.length);
    const decompress = second?.is_compressed === false || length === 0 ? undefined : compressors[chunk.codec];
    const bytes = decompress ? decompress(body, length) : body;
    if (second) checkValues(bytes, 0, shape);
    else checkFirstVersion(bytes, shape);
    // What follows the last value of a flat column is never read.
    if (seen === Number(chunk.num_values) && paths.isFlatColumn(path)) break;
  }
  if (seen < chunk.num_values) throw new Error('a column has lost a page');
}

/** Reads the chunks of one column in one request, and returns a file that serves them from memory, checked. */
export async function checkedColumn(
  file: AsyncBuffer,
  chunks: readonly ColumnChunk[],
  schema: SchemaElement[],
  compressors: Compressors,
): Promise<AsyncBuffer> {
  const spans = chunks.flatMap(({ meta_data: chunk }) => {
    if (!chunk) return [];
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    return { chunk, start, end: start + Number(chunk.total_compressed_size) };
  });
  const [first, last] = [Math.min(...spans.map(({ start }) => start)), Math.max(...spans.map(({ end }) => end))];
  const buffer = await file.slice(first, last);
  for (const { chunk, start, end } of spans) {
    await checkChunk(new DataView(buffer, start - first, end - start), chunk, schema, compressors);
  }
  const slice = (start: number, end = last): ArrayBuffer =>
    start === first && end === last ? buffer : buffer.slice(start - first, end - first);
  return { byteLength: file.byteLength, slice };
}
