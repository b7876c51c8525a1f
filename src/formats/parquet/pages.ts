/** Walks a column's pages and checks them, since hyparquet believes their headers and skips their checksums. */

import { crc32 } from 'node:zlib';
import type { ColumnMetaData, Compressors, DecodedArray, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { decompressPage, readDataPage, readDataPageV2 } from 'hyparquet/src/datapage.js';
import { readRleBitPackedHybrid } from 'hyparquet/src/encoding.js';
import { readPlain } from 'hyparquet/src/plain.js';
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from 'hyparquet/src/schema.js';

interface PageShape {
  readonly values: number;
  readonly encoding: ColumnMetaData['encodings'][number];
  readonly type: ColumnMetaData['type'];
  /** The greatest repetition level and definition level. A level that is always 0 is not stored. */
  readonly levels: readonly number[];
}

/** Writers pad a last run, DuckDB to a multiple of 256. */
const PADDING_VALUES = 1024;

const bitWidth = (level: number): number => 32 - Math.clz32(level);

/** Checks the run lengths of levels and dictionary codes. hyparquet trusts them, so one damaged byte could cost minutes and gigabytes. */
function checkRuns(bytes: Uint8Array, start: number, width: number, values: number): void {
  for (let at = start, seen = 0; seen < values && at < bytes.length; ) {
    let header = 0;
    for (let scale = 1, more = true; more; scale *= 128) {
      more = bytes[at] >= 128;
      header += ((bytes[at++] ?? 0) % 128) * scale;
    }
    const packed = header % 2 === 1;
    const count = packed ? 4 * (header - 1) : header / 2;
    if (!(count <= values + PADDING_VALUES && width <= 32)) throw new Error('a run is longer than its page');
    at += packed ? Math.max(1, (count / 8) * width) : Math.ceil(width / 8);
    seen += count;
  }
}

/** `start` is where the page's values begin, after its levels. */
function checkValues(bytes: Uint8Array, start: number, { values, encoding, type }: PageShape): void {
  if (!/^RLE|DICTIONARY$/.test(encoding)) return;
  if (type === 'BOOLEAN') checkRuns(bytes, start + 4, 1, values);
  else checkRuns(bytes, start + 1, bytes[start] ?? 0, values);
}

/** A page of version 1, decompressed: each kind of level follows its own length. */
function checkFirstVersion(bytes: Uint8Array, shape: PageShape): void {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let at = 0;
  for (const level of shape.levels.filter(Boolean)) {
    checkRuns(bytes, at + 4, bitWidth(level), shape.values);
    at += 4 + view.getUint32(at, true);
  }
  checkValues(bytes, at, shape);
}

/** The levels of a page of version 2, which are never compressed. Returns where its values begin. */
function checkSecondLevels(bytes: Uint8Array, lengths: readonly number[], { levels, values }: PageShape): number {
  let at = 0;
  for (const [i, level] of levels.entries()) {
    if (!(lengths[i] >= 0) || (level === 0 && lengths[i] > 0)) throw new Error('the levels of a page do not fit it');
    if (level > 0) checkRuns(bytes, at, bitWidth(level), values);
    at += lengths[i];
  }
  return at;
}

export interface Page {
  readonly header: ReturnType<typeof parquetHeader>;
  readonly stored: Uint8Array;
  /** Of a page of data, as opposed to a dictionary. */
  readonly shape: PageShape | undefined;
}

const within = (count: number, most: number | bigint): boolean => count >= 0 && count <= most;

/** `view` holds the whole chunk, or else some whole pages of it. */
export function* readPages(view: DataView, chunk: ColumnMetaData, path: SchemaTree[], whole = true): Generator<Page> {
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
  if (whole && seen < chunk.num_values) throw new Error('a column has lost a page');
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

function decodeLevels(bytes: Uint8Array, highest: number, count: number): Buffer {
  const levels = Buffer.alloc(count);
  const reader = { view: new DataView(bytes.buffer, bytes.byteOffset, bytes.length), offset: 0 };
  readRleBitPackedHybrid(reader, bitWidth(highest), levels, bytes.length);
  return levels;
}

/** A page of a repeated column as its levels and the bytes of its values. It has no `definitions` if all are the highest. */
export function splitPage(
  page: Page,
  { levels, values }: PageShape,
  chunk: ColumnMetaData,
  compressors: Compressors,
): { repetitions: Buffer; definitions: Buffer | undefined; body: Uint8Array } {
  const opened = openPage(page, chunk, compressors);
  const second = page.header.type === 'DATA_PAGE_V2' ? page.header.data_page_header_v2 : undefined;
  const bytes = second ? page.stored : opened;
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let end = 0;
  const [repetitions, definitions] = [second?.repetition_levels_byte_length, second?.definition_levels_byte_length].map(
    (length, i) => {
      const start = second ? end : end + 4;
      end = start + (length ?? view.getUint32(end, true));
      return decodeLevels(bytes.subarray(start, end), levels[i], values);
    },
  );
  const full = Array.from({ length: levels[1] }).every((_, level) => !definitions.includes(level));
  return { repetitions, definitions: full ? undefined : definitions, body: second ? opened : opened.subarray(end) };
}

/** The positions among a page's levels at which a row begins. */
export function rowStarts(repetitions: Buffer): number[] {
  const starts: number[] = [];
  for (let at = repetitions.indexOf(0); at >= 0; at = repetitions.indexOf(0, at + 1)) starts.push(at);
  return starts;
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
