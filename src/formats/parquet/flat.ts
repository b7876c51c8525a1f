/**
 * Reads a column that is not nested, page by page with hyparquet's decoders. Its own reader treats
 * every column as a list of lists, which took half of the time, and here pages outside the rows are not opened.
 */
import type { ColumnMetaData, Compressors, DecodedArray, SchemaElement } from 'hyparquet';
import { convert, convertWithDictionary, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { getSchemaPath } from 'hyparquet/src/schema.js';
import type { Range } from '../../core/math/range.ts';
import { decodeDictionary, decodePage, type Page } from './pages.ts';
import { converterFor, PARSERS } from './values.ts';

export interface FlatColumn {
  readonly pages: Iterable<Page>;
  /** The row of the group that its first page of data begins with. */
  readonly firstRow: number;
  readonly chunk: ColumnMetaData;
  /** The root, and the column. */
  readonly schema: readonly SchemaElement[];
  readonly compressors: Compressors;
  readonly fromPandas: boolean;
}

/** The first `count` rows of a page, which go from `offset` on. `values` has none for a row whose level is 0. */
interface Decoded {
  readonly values: DecodedArray;
  readonly levels: readonly number[] | undefined;
  readonly offset: number;
  readonly count: number;
}

function placeNumbers(all: Float64Array, { values, levels, offset, count }: Decoded): void {
  for (let row = 0, next = 0; row < count; row++) {
    const value = levels?.[row] === 0 ? Number.NaN : values[next++];
    if (offset + row >= 0) all[offset + row] = value;
  }
}

function placeValues(
  all: unknown[],
  { values, levels, offset, count }: Decoded,
  convertValue: ReturnType<typeof converterFor>,
): void {
  for (let row = 0, next = 0; row < count; row++) {
    const value = levels?.[row] === 0 ? null : values[next++];
    if (offset + row >= 0) all[offset + row] = convertValue && value !== null ? convertValue(value) : value;
  }
}

/** `rows` count from the start of the row group. A gap is null, or NaN among plain numbers. */
export function readFlat(
  { pages, firstRow, chunk, schema, compressors, fromPandas }: FlatColumn,
  rows: Range,
): DecodedArray {
  const convertValue = converterFor(schema[1], fromPandas);
  const element = convertValue ? { ...schema[1], converted_type: undefined, logical_type: undefined } : schema[1];
  const schemaPath = getSchemaPath([schema[0], element], chunk.path_in_schema);
  const parsers = { ...DEFAULT_PARSERS, ...PARSERS };
  const decoder = { ...chunk, pathInSchema: chunk.path_in_schema, element, schemaPath, parsers, utf8: !convertValue };
  const count = rows.end - rows.start;
  // In a plain array, each number would be an object.
  const numeric = !convertValue && /^(DOUBLE|FLOAT|INT32)$/.test(chunk.type) && element.converted_type !== 'DATE';
  const all = numeric ? new Float64Array(count) : new Array<unknown>(count);
  let dictionary: DecodedArray | undefined;
  let row = firstRow;
  for (const page of pages) {
    const { header, shape } = page;
    const first = row;
    row += shape?.values ?? 0;
    if (header.type === 'DICTIONARY_PAGE') dictionary = convert(decodeDictionary(page, decoder, compressors), decoder);
    if (!shape || row <= rows.start) continue;
    const { definitionLevels: levels, dataPage } = decodePage(page, chunk, decoder, compressors);
    if (shape.encoding.endsWith('DICTIONARY') && !dictionary) throw new Error('a column has lost its dictionary');
    const values = convertWithDictionary(dataPage, dictionary, shape.encoding, decoder);
    const present = levels?.length ? levels.reduce((sum, level) => sum + Math.sign(level), 0) : shape.values;
    if (
      values.length < present ||
      (Array.isArray(values) && values.lastIndexOf(undefined, present - 1) >= 0 && present > 0)
    )
      throw new Error('a page lacks some of its values');
    const decoded = {
      values,
      levels: present < shape.values ? levels : undefined,
      offset: first - rows.start,
      count: Math.min(row, rows.end) - first,
    };
    if (all instanceof Float64Array) placeNumbers(all, decoded);
    else placeValues(all, decoded, convertValue);
    if (row >= rows.end) break;
  }
  return all;
}
