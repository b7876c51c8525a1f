/**
 * Reads a column of lists of numbers page by page, into one typed array. hyparquet's own reader makes an
 * object of every level and value of the whole chunk, which is ten times slower and larger.
 */
import type { ColumnMetaData, Compressors, DecodedArray, SchemaTree } from 'hyparquet';
import { convert, DEFAULT_PARSERS } from 'hyparquet/src/convert.js';
import { readDataPage } from 'hyparquet/src/datapage.js';
import { sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { UnevenLists } from './page-runs.ts';
import { decodeDictionary, type Page, rowStarts, splitPage } from './pages.ts';

/** Row r has the values from `offsets[r]` up to `offsets[r + 1]`. A null element is NaN. */
export interface Lists {
  readonly values: Float32Array | Float64Array;
  readonly offsets: Int32Array;
  /** 1 for each row that is null. */
  readonly nulls: Uint8Array;
  /** Whether a whole number had more digits than float64 keeps. */
  readonly rounded: boolean;
}

export interface ListColumn {
  readonly pages: readonly Page[];
  readonly chunk: ColumnMetaData;
  readonly path: SchemaTree[];
  readonly compressors: Compressors;
  /** As in a `PageRun`. Undefined if the pages are the whole chunk, all of whose rows are then read. */
  readonly rowsBefore: readonly number[] | undefined;
}

/** Decodes the values of one page after another. */
class ValueReader {
  rounded = false;
  readonly #decoder: Parameters<typeof readDataPage>[2];
  #dictionary: ArrayLike<number> | undefined;

  constructor({ chunk, path }: ListColumn) {
    const leaf = path[path.length - 1];
    // As a required column at the top, it has no levels for hyparquet to read.
    const element = { ...leaf.element, repetition_type: 'REQUIRED' as const };
    const schemaPath = [path[0], { ...leaf, element }];
    this.#decoder = { ...chunk, pathInSchema: chunk.path_in_schema, element, schemaPath, parsers: DEFAULT_PARSERS };
  }

  setDictionary(page: Page, compressors: Compressors): void {
    this.#dictionary = this.#numbers(decodeDictionary(page, this.#decoder, compressors));
  }

  /** Fills `into`. */
  read(bytes: Uint8Array, encoding: ColumnMetaData['encodings'][number], into: Lists['values']): void {
    if (into.length === 0) return;
    if (encoding === 'PLAIN' && /^(FLOAT|DOUBLE)$/.test(this.#decoder.type)) {
      if (bytes.length < into.byteLength) throw new Error('a page lacks some of its values');
      new Uint8Array(into.buffer, into.byteOffset).set(bytes.subarray(0, into.byteLength));
      return;
    }
    // hyparquet would read on past the end of a view, so it is given a copy.
    const own = new Uint8Array(bytes);
    const levels = { definition_level_encoding: 'RLE', repetition_level_encoding: 'RLE' } as const;
    const { dataPage } = readDataPage(own, { num_values: into.length, encoding, ...levels }, this.#decoder);
    if (dataPage.length !== into.length) throw new Error('a page lacks some of its values');
    if (encoding.endsWith('DICTIONARY')) this.#lookUp(dataPage as ArrayLike<number>, into);
    else into.set(this.#numbers(dataPage));
  }

  #lookUp(codes: ArrayLike<number>, into: Lists['values']): void {
    const dictionary = this.#dictionary;
    if (!dictionary) throw new Error('a column has lost its dictionary');
    for (let i = 0; i < into.length; i++) {
      if (!(codes[i] >= 0 && codes[i] < dictionary.length)) throw new Error('a page lacks some of its values');
      into[i] = dictionary[codes[i]];
    }
  }

  #numbers(stored: DecodedArray): ArrayLike<number> {
    const values = convert(stored, this.#decoder);
    if (typeof values[0] !== 'bigint') return values as ArrayLike<number>;
    const numbers = new Float64Array(values.length);
    for (let i = 0; i < numbers.length; i++) {
      const value = Number(values[i]);
      numbers[i] = value;
      if (!Number.isSafeInteger(value))
        this.rounded ||= BigInt(value) !== values[i] && String(value) !== String(values[i]);
    }
    return numbers;
  }
}

function countAtLeast(levels: Uint8Array, least: number): number {
  let count = 0;
  for (let i = 0; i < levels.length; i++) if (levels[i] >= least) count++;
  return count;
}

/** Moves the values at the start of `values` to their places among the null elements, which have the level `element`. */
function spreadNulls(values: Lists['values'], present: number, definitions: Uint8Array, element: number): void {
  for (let at = definitions.length - 1, to = values.length, from = present; at >= 0; at--) {
    if (definitions[at] >= element) values[--to] = definitions[at] > element ? values[--from] : Number.NaN;
  }
}

/** `rows` count from the start of the row group. */
export function readLists(column: ListColumn, rows: Range): Lists {
  const { pages, chunk, path, compressors, rowsBefore } = column;
  const { repetition_type, logical_type } = path[path.length - 1].element;
  const narrow = chunk.type === 'FLOAT' || logical_type?.type === 'FLOAT16';
  const values = new (narrow ? Float32Array : Float64Array)(sum(pages.map(({ shape }) => shape?.values ?? 0)));
  const reader = new ValueReader(column);
  const [offsets, nulls]: number[][] = [[], []];
  let [filled, done] = [0, 0];
  const firstRow = rowsBefore?.[0] ?? 0;
  for (const page of pages) {
    if (page.header.type === 'DICTIONARY_PAGE') reader.setDictionary(page, compressors);
    if (!page.shape) continue;
    const { repetitions, definitions, body } = splitPage(page, page.shape, chunk, compressors);
    // The highest level is a value. Below it come a null element, if there can be one, an empty list and a null list.
    const highest = page.shape.levels[1];
    const element = repetition_type === 'OPTIONAL' ? highest - 1 : highest;
    const present = definitions ? countAtLeast(definitions, highest) : page.shape.values;
    const own = values.subarray(filled, filled + (definitions ? countAtLeast(definitions, element) : present));
    reader.read(body, page.shape.encoding, own.subarray(0, present));
    if (definitions && own.length > present) spreadNulls(own, present, definitions, element);
    let bare = 0;
    for (const at of rowStarts(repetitions)) {
      const level = definitions?.[at] ?? highest;
      offsets.push(filled + at - bare);
      nulls.push(Number(level < element - 1));
      if (level < element) bare++;
    }
    if (own.length + bare !== page.shape.values) throw new Error('the levels of a page do not fit it');
    filled += own.length;
    if (rowsBefore && firstRow + nulls.length !== rowsBefore[++done]) throw new UnevenLists();
  }
  offsets.push(filled);
  const [start, end] = [rows.start - firstRow, rows.end - firstRow];
  if (end > nulls.length || (!rowsBefore && end < nulls.length) || (rows.start === 0 && offsets[0] !== 0))
    throw new Error(`the column ${chunk.path_in_schema[0]} is not as long as its rows`);
  return {
    values: values.subarray(offsets[start], offsets[end]),
    offsets: Int32Array.from(offsets.slice(start, end + 1), (offset) => offset - offsets[start]),
    nulls: Uint8Array.from(nulls.slice(start, end)),
    rounded: reader.rounded,
  };
}
