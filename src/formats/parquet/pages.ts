/** Checks a column's pages before hyparquet decodes them, since it believes their headers and skips their checksums. */
import type { ColumnChunk, ColumnMetaData } from 'hyparquet';

type Slice = (start: number, end?: number) => Promise<ArrayBuffer>;

async function checkChunk(bytes: Uint8Array, chunk: ColumnMetaData): Promise<void> {
  const [{ parquetHeader }, { crc32 }] = await Promise.all([import('hyparquet/src/column.js'), import('node:zlib')]);
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  let values = 0;
  while (values < chunk.num_values) {
    const header = parquetHeader(reader);
    const { compressed_page_size: stored, uncompressed_page_size: size, crc } = header;
    const count = (header.data_page_header ?? header.data_page_header_v2)?.num_values ?? 0;
    const entries = header.dictionary_page_header?.num_values ?? 0;
    values += count;
    const sized =
      stored >= 0 && reader.offset + stored <= bytes.length && size >= 0 && size <= chunk.total_uncompressed_size;
    if (!sized || !(count >= 0 && values <= chunk.num_values && entries >= 0 && entries <= 8 * size)) {
      throw new Error('a page does not fit its column');
    }
    const page = bytes.subarray(reader.offset, reader.offset + stored);
    if (crc !== undefined && crc32(page) !== crc >>> 0) throw new Error('a page fails its checksum');
    reader.offset += stored;
  }
}

/** Reads the chunks of one column in one request, and returns a `slice` that serves them from memory. */
export async function checkPages(chunks: readonly ColumnChunk[], slice: Slice): Promise<Slice> {
  const spans = chunks.flatMap(({ meta_data: chunk }) => {
    if (!chunk) return [];
    const start = Number(chunk.dictionary_page_offset || chunk.data_page_offset);
    return { chunk, start, end: start + Number(chunk.total_compressed_size) };
  });
  const [first, last] = [Math.min(...spans.map(({ start }) => start)), Math.max(...spans.map(({ end }) => end))];
  const buffer = await slice(first, last);
  for (const { chunk, start, end } of spans)
    await checkChunk(new Uint8Array(buffer, start - first, end - start), chunk);
  return async (start, end = last) =>
    start === first && end === last ? buffer : buffer.slice(start - first, end - first);
}
