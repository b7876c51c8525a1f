/**
 * Takes some rows from one column of one row group. It works on stored values and their levels, and converts nothing, so every
 * type and nesting comes out as it went in. It is imported only when there is Parquet to copy.
 */
import type { ColumnMetaData, DecodedArray, ParquetType, SchemaElement } from 'hyparquet';
import { DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import { ByteWriter } from 'hyparquet-writer';
import { writePageHeader } from 'hyparquet-writer/src/datapage.js';
import { writeRleBitPackedHybrid } from 'hyparquet-writer/src/encoding.js';
import { writePlain } from 'hyparquet-writer/src/plain.js';
import { snappyCompress } from 'hyparquet-writer/src/snappy.js';
import { sum } from '../../core/math/numbers.ts';
import { compressors } from './decode.ts';
import { decodeDictionary, decodePage, readPages } from './pages.ts';

/** What the footer must say of a column's new pages, which are compressed with Snappy. */
export interface FilteredColumn {
  readonly path: readonly string[];
  readonly type: ParquetType;
  readonly values: number;
  readonly bytes: number;
  readonly plainBytes: number;
  /** 0 if it has no dictionary. */
  readonly dictionaryBytes: number;
}

/** The entries of a page. One has a value only if its definition level is the highest. */
interface Entries {
  readonly levels: readonly [repetitions: number[], definitions: number[]];
  readonly highest: readonly number[];
  readonly values: unknown[];
  /** Whether the values are positions in the dictionary. */
  readonly coded: boolean;
}

type Decoder = Parameters<typeof decodePage>[2];

const INT96_BYTES = 12;

const bitsFor = (most: number): number => 32 - Math.clz32(most);

function decoderFor(chunk: ColumnMetaData, schema: SchemaElement[]): Decoder {
  const schemaPath = getSchemaPath(schema, chunk.path_in_schema);
  const stored = schemaPath[schemaPath.length - 1].element;
  // The writer has no INT96, whose plain form is simply its bytes.
  const type = chunk.type === 'INT96' ? 'FIXED_LEN_BYTE_ARRAY' : chunk.type;
  const element = type === chunk.type ? stored : { ...stored, type, type_length: INT96_BYTES };
  return { ...chunk, type, pathInSchema: chunk.path_in_schema, element, schemaPath, parsers: DEFAULT_PARSERS };
}

function chosenEntries(
  view: DataView,
  chunk: ColumnMetaData,
  decoder: Decoder,
  chosen: Uint8Array,
): { dictionary: DecodedArray; pages: Entries[] } {
  let dictionary: DecodedArray = [];
  const pages: Entries[] = [];
  let row = -1;
  for (const page of readPages(view, chunk, decoder.schemaPath)) {
    const { header, shape } = page;
    if (header.type === 'DICTIONARY_PAGE') dictionary = decodeDictionary(page, decoder, compressors);
    if (!shape) continue;
    const { repetitionLevels, definitionLevels, dataPage } = decodePage(page, chunk, decoder, compressors);
    const kept: Entries = {
      levels: [[], []],
      highest: shape.levels,
      values: [],
      coded: shape.encoding.endsWith('DICTIONARY'),
    };
    for (let at = 0, next = 0; at < shape.values; at++) {
      const repetition = repetitionLevels[at] ?? 0;
      const definition = definitionLevels?.[at] ?? shape.levels[1];
      const present = definition === shape.levels[1];
      if (repetition === 0) row++;
      if (present) next++;
      if (!chosen[row]) continue;
      kept.levels[0].push(repetition);
      kept.levels[1].push(definition);
      if (present) kept.values.push(dataPage[next - 1]);
    }
    if (kept.levels[0].length > 0) pages.push({ ...kept, coded: kept.coded && kept.values.length > 0 });
  }
  if (row + 1 !== chosen.length) throw new Error(`the column ${chunk.path_in_schema[0]} is not as long as its rows`);
  return { dictionary, pages };
}

/** Renumbers the pages, and returns the entries that they use. These keep their order, which may be that of categories. */
function pruneDictionary(dictionary: DecodedArray, pages: readonly Entries[]): unknown[] {
  const lists = pages.filter(({ coded }) => coded).map(({ values }) => values as number[]);
  const used = new Set<number>();
  for (const codes of lists) for (const code of codes) used.add(code);
  const positions = new Map([...used].sort((a, b) => a - b).map((code, position) => [code, position]));
  for (const codes of lists) for (let i = 0; i < codes.length; i++) codes[i] = positions.get(codes[i]) ?? 0;
  return Array.from(positions.keys(), (code) => dictionary[code]);
}

function encodePage(
  { levels, highest, values, coded }: Entries,
  { type, element }: Decoder,
  entries: number,
): Uint8Array {
  const page = new ByteWriter();
  for (const [i, own] of levels.entries()) {
    if (!highest[i]) continue;
    const runs = new ByteWriter();
    writeRleBitPackedHybrid(runs, own, bitsFor(highest[i]));
    page.appendUint32(runs.offset);
    page.appendBytes(runs.getBytes());
  }
  if (coded) {
    const bits = Math.max(1, bitsFor(entries - 1));
    page.appendUint8(bits);
    writeRleBitPackedHybrid(page, values as DecodedArray, bits);
  } else writePlain(page, values as DecodedArray, type, element.type_length);
  return page.getBytes();
}

/** `chosen` has a 1 for each row to take. */
export function filterColumn(
  view: DataView,
  chunk: ColumnMetaData,
  schema: SchemaElement[],
  chosen: Uint8Array,
): FilteredColumn & { readonly pages: Uint8Array } {
  const decoder = decoderFor(chunk, schema);
  const { dictionary, pages } = chosenEntries(view, chunk, decoder, chosen);
  const values = pruneDictionary(dictionary, pages);
  const out = new ByteWriter();
  let plainBytes = 0;

  function addPage(
    header: Pick<Parameters<typeof writePageHeader>[1], 'type' | 'data_page_header' | 'dictionary_page_header'>,
    entries: Entries,
  ): void {
    const plain = encodePage(entries, decoder, values.length);
    const [start, packed] = [out.offset, snappyCompress(plain)];
    writePageHeader(out, { ...header, uncompressed_page_size: plain.length, compressed_page_size: packed.length });
    plainBytes += out.offset - start + plain.length;
    out.appendBytes(packed);
  }

  if (values.length > 0) {
    const header = { num_values: values.length, encoding: 'PLAIN' } as const;
    addPage(
      { type: 'DICTIONARY_PAGE', dictionary_page_header: header },
      { levels: [[], []], highest: [], values, coded: false },
    );
  }
  const dictionaryBytes = out.offset;
  for (const page of pages) {
    const header = {
      num_values: page.levels[0].length,
      encoding: page.coded ? 'RLE_DICTIONARY' : 'PLAIN',
      definition_level_encoding: 'RLE',
      repetition_level_encoding: 'RLE',
    } as const;
    addPage({ type: 'DATA_PAGE', data_page_header: header }, page);
  }
  const count = sum(pages.map(({ levels }) => levels[0].length));
  return {
    path: chunk.path_in_schema,
    type: chunk.type,
    values: count,
    bytes: out.offset,
    plainBytes,
    dictionaryBytes,
    pages: out.getBytes(),
  };
}
