/** Walks a column's pages and checks them, since hyparquet believes their headers and skips their checksums. */
import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import { checkFirstVersion, checkSecondLevels, checkValues, type PageShape } from './runs.ts';

export interface Page {
  readonly header: ReturnType<typeof parquetHeader>;
  readonly stored: Uint8Array;
  /** Of a page of data, as opposed to a dictionary. */
  readonly shape: PageShape | undefined;
}

const within = (count: number, most: number | bigint): boolean => count >= 0 && count <= most;

/** `view` holds the whole chunk. */
export function* pagesOf(view: DataView, chunk: ColumnMetaData, path: SchemaTree[]): Generator<Page> {
  const levels = [getMaxRepetitionLevel(path), getMaxDefinitionLevel(path)];
  const reader = { view, offset: 0 };
  let seen = 0;
  while (reader.offset < view.byteLength - 1) {
    const header = parquetHeader(reader);
    const { compressed_page_size: length, uncompressed_page_size: size, crc } = header;
    const second = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : undefined;
    const data = header.type === 'DATA_PAGE' ? header.data_page_header : second;
    const values = data?.num_values ?? 0;
    seen += values;
    const sized = within(length, view.byteLength - reader.offset) && within(size, chunk.total_uncompressed_size);
    const entries = within(header.dictionary_page_header?.num_values ?? 0, 8 * size);
    const counts = values >= 0 && seen <= chunk.num_values && within(second?.num_nulls ?? 0, values);
    if (!sized || !entries || !counts) throw new Error('a page does not fit its column');
    const stored = new Uint8Array(view.buffer, view.byteOffset + reader.offset, length);
    if (crc !== undefined && crc32(stored) !== crc >>> 0) throw new Error('a page fails its checksum');
    reader.offset += length;
    yield { header, stored, shape: data && { values, encoding: data.encoding, type: chunk.type, levels } };
  }
  if (seen < chunk.num_values) throw new Error('a column has lost a page');
}

/** Decompresses a page of data and checks its runs. Of a page of version 2, it returns the part after the levels. */
export function openPage(
  { header, stored, shape }: Page,
  { codec }: ColumnMetaData,
  compressors: Compressors,
): Uint8Array {
  if (!shape) return stored;
  const second = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : undefined;
  const lengths = second && [second.repetition_levels_byte_length, second.definition_levels_byte_length];
  const body = stored.subarray(lengths ? checkSecondLevels(stored, lengths, shape) : 0);
  const length = header.uncompressed_page_size - (stored.length - body.length);
  const bytes =
    second?.is_compressed === false || length === 0 ? body : decompressPage(body, length, codec, compressors);
  if (second) checkValues(bytes, 0, shape);
  else checkFirstVersion(bytes, shape);
  return bytes;
}

/** A page of data as its levels and its stored values, which under a dictionary are positions in it. */
export function decodePage(
  page: Page,
  chunk: ColumnMetaData,
  decoder: Parameters<typeof readDataPage>[2],
  compressors: Compressors,
): ReturnType<typeof readDataPage> {
  const { header, stored } = page;
  const bytes = openPage(page, chunk, compressors);
  return header.type === 'DATA_PAGE' && header.data_page_header
    ? readDataPage(bytes, header.data_page_header, decoder)
    : readDataPageV2(stored, header, { ...decoder, compressors: { [chunk.codec]: () => bytes } });
}

/** The stored values of a dictionary page. */
export function decodeDictionary(
  { header, stored }: Page,
  { codec, type, element }: Parameters<typeof readDataPage>[2],
  compressors: Compressors,
): DecodedArray {
  const bytes = decompressPage(stored, header.uncompressed_page_size, codec, compressors);
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  return readPlain(reader, type, header.dictionary_page_header?.num_values ?? 0, element.type_length);
}
