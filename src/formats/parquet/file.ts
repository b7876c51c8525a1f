/** A Parquet file behind range requests. hyparquet decodes it, and is loaded only when there is one. */
import type { AsyncBuffer, Compressors, DecodedArray, FileMetaData, ParquetParsers, SchemaTree } from 'hyparquet';
import { inputError, MayflyError, reasonOf } from '../../core/errors.ts';
import type { Range } from '../../core/range.ts';
import type { Objects, Source } from '../../core/task.ts';
import { checkedColumn } from './pages.ts';

export interface ParquetFile {
  readonly metadata: FileMetaData;
  /** The top-level columns. */
  readonly columns: readonly SchemaTree[];
  /** The rows of each row group that has any, with its number. */
  readonly groups: readonly (Range & { readonly group: number })[];
  /** Some rows of one row group. Dates and times come as ISO 8601 text. */
  read(column: string, group: number, rows: Range): Promise<DecodedArray>;
}

const FOOTER_GUESS_BYTES = 2 ** 16;

function timestamp(count: bigint, perSecond: bigint): string {
  const part = ((count % perSecond) + perSecond) % perSecond;
  const fraction = String(perSecond + part)
    .slice(1)
    .replace(/0+$/, '');
  return new Date(1000 * Number((count - part) / perSecond)).toISOString().replace('.000Z', fraction && `.${fraction}`);
}

const text = new TextDecoder('utf-8', { fatal: true });

/** Bytes that are not text are kept in hexadecimal, so that different values stay different. */
function stringFromBytes(bytes: Uint8Array): string {
  try {
    return text.decode(bytes);
  } catch {
    return Buffer.from(bytes).toString('hex');
  }
}

const PARSERS: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (count) => timestamp(count, 10n ** 3n),
  timestampFromMicroseconds: (count) => timestamp(count, 10n ** 6n),
  timestampFromNanoseconds: (count) => timestamp(count, 10n ** 9n),
  dateFromDays: (days) => timestamp(86_400n * BigInt(days), 1n).replace(/T.*/, ''),
  stringFromBytes,
  jsonFromBytes: stringFromBytes,
};

/** Node's own decompressors are faster than the portable ones, and gzip's checks its checksum. */
async function decompressors(): Promise<Compressors> {
  const [{ compressors }, zlib] = await Promise.all([import('hyparquet-compressors'), import('node:zlib')]);
  const own =
    (decompress: (input: Uint8Array, options: { maxOutputLength: number }) => Uint8Array) =>
    (input: Uint8Array, length: number) =>
      new Uint8Array(decompress(input, { maxOutputLength: Math.max(1, length) }));
  const zstd = 'zstdDecompressSync' in zlib ? { ZSTD: own(zlib.zstdDecompressSync) } : {};
  return { ...compressors, ...zstd, GZIP: own(zlib.gunzipSync), BROTLI: own(zlib.brotliDecompressSync) };
}

/** hyparquet scales decimals and converts dates only by the older of the two kinds of annotation. */
function completeTypes({ schema }: FileMetaData): void {
  for (const element of schema) {
    const logical = element.logical_type;
    if (logical?.type === 'DECIMAL') Object.assign(element, { converted_type: 'DECIMAL', scale: logical.scale });
    if (logical?.type === 'DATE' || logical?.type === 'LIST') element.converted_type = logical.type;
  }
}

export async function openParquetFile(objects: Objects, source: Source): Promise<ParquetFile> {
  const { parquetMetadataAsync, parquetScan, parquetSchema } = await import('hyparquet');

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
    const metadata = await parquetMetadataAsync(whole, { initialFetchSize: FOOTER_GUESS_BYTES, geoparquet: false });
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

    async function read(column: string, group: number, rows: Range): Promise<DecodedArray> {
      const { columns, num_rows } = metadata.row_groups[group];
      const chunks = columns.filter((chunk) => chunk.meta_data?.path_in_schema[0] === column);
      if (chunks.length === 0) throw new Error(`a row group lacks the column ${column}`);
      const compressors = await decompressors();
      const scan = await parquetScan({
        file: await checkedColumn(whole, chunks, metadata.schema, compressors),
        metadata: { ...metadata, num_rows, row_groups: [{ ...metadata.row_groups[group], columns: chunks }] },
        columns: [column],
        compressors,
        parsers: PARSERS,
        useOffsetIndex: false,
      });
      const { start } = groups[group];
      const values = await scan.readColumn({ column, rowStart: rows.start - start, rowEnd: rows.end - start });
      if (values.length !== rows.end - rows.start) throw new Error(`the column ${column} is not as long as its rows`);
      return values;
    }

    return {
      metadata,
      columns: parquetSchema(metadata).children,
      groups: groups.filter(({ start, end }) => end > start),
      read: (column, group, rows) => guarded(() => read(column, group, rows)),
    };
  });
}
