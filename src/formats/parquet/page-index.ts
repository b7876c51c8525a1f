/** Finds the pages of a column chunk from their headers. pyarrow writes no index of them unless it is asked to. */
import type { AsyncBuffer, ColumnMetaData, Compressors, SchemaTree } from 'hyparquet';
import { parquetHeader } from 'hyparquet/src/column.js';
import { getMaxRepetitionLevel } from 'hyparquet/src/schema.js';
import type { Range } from '../../core/math/range.ts';
import type { PageIndex } from './page-runs.ts';
import { type Page, readPages, rowStarts, splitPage } from './pages.ts';

/** Enough for most headers, even when the guess of their place is a little off. */
const BLOCK_BYTES = 2 ** 12;
const MAX_BLOCKS_AT_ONCE = 32;
/** A page is held compressed and not, and each value as its levels, a dictionary code and a number. */
const PAGE_COPIES = 2;
const BYTES_PER_VALUE = 16;

interface Block {
  readonly start: number;
  readonly buffer: ArrayBuffer;
}

interface Located extends Range {
  readonly header: Page['header'];
}

/** Undefined unless the block holds all of the header. */
function headerIn({ start, buffer }: Block, offset: number, chunkEnd: number): Located | undefined {
  if (offset < start || offset >= start + buffer.byteLength) return undefined;
  const reader = { view: new DataView(buffer), offset: offset - start };
  const last = start + buffer.byteLength === chunkEnd;
  try {
    const header = parquetHeader(reader);
    const end = start + reader.offset + header.compressed_page_size;
    return last || reader.offset < buffer.byteLength ? { header, start: offset, end } : undefined;
  } catch (error) {
    if (last) throw error;
    return undefined;
  }
}

/**
 * Only a header says where the next one is, and one request after another is slow on S3. Pages are often of one size,
 * so later headers are fetched at once from where they would then be, and more of them while the guesses hold.
 */
async function* walkHeaders(file: AsyncBuffer, chunk: Range): AsyncGenerator<Located> {
  const fetch = async (start: number, bytes: number): Promise<Block> => ({
    start,
    buffer: await file.slice(start, Math.min(start + bytes, chunk.end)),
  });
  let blocks: Block[] = [];
  let [stride, served] = [0, 0];
  for (let offset = chunk.start; offset < chunk.end - 1; served++) {
    let page: Located | undefined;
    for (const block of blocks) page ??= headerIn(block, offset, chunk.end);
    if (!page) {
      const count = stride > BLOCK_BYTES ? Math.min(2 * served, MAX_BLOCKS_AT_ONCE) : 1;
      const starts = Array.from({ length: count }, (_, i) => offset + (i && i * stride - BLOCK_BYTES / 2));
      blocks = await Promise.all(starts.filter((start) => start < chunk.end).map((start) => fetch(start, BLOCK_BYTES)));
      served = 0;
      page = headerIn(blocks[0], offset, chunk.end);
    }
    for (let bytes = 16 * BLOCK_BYTES; !page; bytes *= 16)
      page = headerIn(await fetch(offset, bytes), offset, chunk.end);
    if (!(page.header.compressed_page_size >= 0 && page.end <= chunk.end))
      throw new Error('a page does not fit its column');
    yield page;
    [stride, offset] = [page.end - offset, page.end];
  }
}

export interface Chunk extends Range {
  readonly chunk: ColumnMetaData;
  readonly path: SchemaTree[];
  /** Of its row group. */
  readonly rows: number;
}

/**
 * Stops once it has the pages of the first `until` rows. A header of version 1 counts values and not rows. If the chunk has
 * as many values as lists of the first one's length would, the rows follow from that, and `readLists` checks them. Otherwise
 * every page is opened.
 */
export async function indexPages(
  file: AsyncBuffer,
  { chunk, path, rows, ...bytes }: Chunk,
  compressors: Compressors,
  until: number,
): Promise<PageIndex> {
  const nested = getMaxRepetitionLevel(path) > 0;
  const [offsets, rowsBefore] = [[] as number[], [0]];
  let valuesPerRow = nested ? undefined : 1;
  let [end, values, coded, pageBytes, begun] = [bytes.start, 0, 0, 0, 0];
  for await (const { header, ...place } of walkHeaders(file, bytes)) {
    const data = header.type === 'DATA_PAGE_V2' ? header.data_page_header_v2 : header.data_page_header;
    if (!data || !header.type.startsWith('DATA_PAGE')) continue;
    values += data.num_values;
    if (!(data.num_values >= 0 && values <= chunk.num_values)) throw new Error('a page does not fit its column');
    if (valuesPerRow === undefined) {
      const [page] = readPages(new DataView(await file.slice(place.start, place.end)), chunk, path, false);
      const starts = page.shape ? rowStarts(splitPage(page, page.shape, chunk, compressors).repetitions) : [];
      const length = starts[1] ?? data.num_values;
      if (offsets.length === 0 && length * rows === Number(chunk.num_values)) valuesPerRow = length;
      begun += starts.length;
    } else begun = Math.ceil(values / valuesPerRow);
    offsets.push(place.start);
    rowsBefore.push(begun);
    end = place.end;
    if (data.encoding?.endsWith('DICTIONARY')) coded = offsets.length;
    pageBytes = Math.max(pageBytes, PAGE_COPIES * header.uncompressed_page_size + BYTES_PER_VALUE * data.num_values);
    if (begun > until && until < rows) break;
  }
  const stopped = begun > until && until < rows;
  if (!stopped && (begun !== rows || values < chunk.num_values))
    throw new Error(`the column ${chunk.path_in_schema[0]} is not as long as its rows`);
  const dictionary = { start: bytes.start, end: offsets[0] };
  return { offsets: [...offsets, end], rowsBefore, nested, dictionary, coded, pageBytes };
}
