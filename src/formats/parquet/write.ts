/** Writes Parquet with Snappy. Each task encodes a row group, and the driver adds a footer that places them all. */

import type { ColumnSource, ParquetWriter as Writer } from 'hyparquet-writer';
import { sizeOf } from '../../core/data/vector.ts';
import { storedField } from '../stored-field.ts';
import { columnIn, type LineColumn, type LineSchema, type Lines } from '../write/lines.ts';
import type { OutColumn, OutField, Unpacked } from '../write/writer.ts';
import { FOOTER_FORMAT_VERSION, FOOTER_KEY } from './columns.ts';

export const PARQUET_MAGIC = 'PAR1';

/** A row group's pages, and the footer that they would have as a file of their own. */
export interface EncodedGroup {
  readonly pages: Uint8Array;
  readonly footer: Uint8Array;
}

/** What the driver needs of a row group to place it. */
export interface GroupNote {
  readonly footer: Uint8Array;
  readonly bytes: number;
}

export type SchemaElement = Writer['schema'][number];
type Type = 'integer' | 'double' | 'string' | 'vector';

function parquetType({ kind, census }: OutField): Type {
  if (kind !== 'numeric') return kind === 'vector' ? kind : 'string';
  return census.whole && census.count > 0 && Math.max(-census.least, census.most) < 2 ** 31 ? 'integer' : 'double';
}

const listSchema = (name: string, type: 'INT32' | 'DOUBLE'): SchemaElement[] => [
  { name, repetition_type: 'OPTIONAL', converted_type: 'LIST', num_children: 1 },
  { name: 'list', repetition_type: 'REPEATED', num_children: 1 },
  { name: 'element', repetition_type: 'REQUIRED', type },
];

const STRING = { type: 'BYTE_ARRAY', converted_type: 'UTF8', logical_type: { type: 'STRING' } } as const;

function fieldSchema(field: OutField): SchemaElement[] {
  const column = { name: field.name, repetition_type: 'OPTIONAL' } as const;
  const type = parquetType(field);
  if (type === 'string') return [{ ...column, ...STRING }];
  if (type !== 'vector') return [{ ...column, type: type === 'integer' ? 'INT32' : 'DOUBLE' }];
  return [
    { ...column, num_children: 4 },
    { name: 'type', repetition_type: 'REQUIRED', type: 'INT32', converted_type: 'INT_8' },
    { name: 'size', repetition_type: 'OPTIONAL', type: 'INT32' },
    ...listSchema('indices', 'INT32'),
    ...listSchema('values', 'DOUBLE'),
  ];
}

function fileSchema(fields: readonly OutField[]): SchemaElement[] {
  return [{ name: 'schema', num_children: fields.length }, ...fields.flatMap(fieldSchema)];
}

/** Spark takes a struct for an ML vector only if its own description of the schema says so. */
function sparkSchema(fields: readonly OutField[]): object {
  const field = (name: string, type: unknown, nullable = true): object => ({ name, type, nullable, metadata: {} });
  const array = (elementType: string): object => ({ type: 'array', elementType, containsNull: false });
  const parts = [
    field('type', 'byte', false),
    field('size', 'integer'),
    field('indices', array('integer')),
    field('values', array('double')),
  ];
  const vector = {
    type: 'udt',
    class: 'org.apache.spark.ml.linalg.VectorUDT',
    pyClass: 'pyspark.ml.linalg.VectorUDT',
    sqlType: { type: 'struct', fields: parts },
  };
  return {
    type: 'struct',
    fields: fields.map((each) => field(each.name, each.kind === 'vector' ? vector : parquetType(each))),
  };
}

function dataOf(column: OutColumn, rows: Int32Array): unknown[] {
  if ('values' in column) {
    const { values, words } = column;
    return Array.from(rows, (row) => (Number.isNaN(values[row]) ? null : (words?.[values[row]] ?? values[row])));
  }
  const { offsets, indices, values } = column.vectors;
  const size = sizeOf(column.field);
  return Array.from(rows, (row) => {
    const entries = (array: Int32Array | Float64Array): number[] =>
      Array.from(array.subarray(offsets[row], offsets[row + 1]));
    if (offsets[row + 1] - offsets[row] === size)
      return { type: 1, size: null, indices: null, values: entries(values) };
    return { type: 0, size, indices: entries(indices), values: entries(values) };
  });
}

async function encodeColumns(schema: SchemaElement[], columns: readonly ColumnSource[]): Promise<EncodedGroup> {
  const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
  const writer = new ByteWriter();
  const file = new ParquetWriter({ writer, schema, statistics: false });
  const columnData = columns.map((column) => ({ ...column, offsetIndex: false }));
  await file.write({ columnData, rowGroupSize: columns[0].data.length });
  const end = writer.offset;
  await file.finish();
  return { pages: writer.getBytes().slice(PARQUET_MAGIC.length, end), footer: writer.getBytes().slice(end) };
}

/** The end of a file that has the magic number and then these groups' pages. */
async function joinFooters(schema: SchemaElement[], groups: readonly GroupNote[], notes: object): Promise<Uint8Array> {
  const [{ parquetMetadata }, { ByteWriter, ParquetWriter }] = await Promise.all([
    import('hyparquet'),
    import('hyparquet-writer'),
  ]);
  const kvMetadata = Object.entries(notes).map(([key, value]) => ({ key, value: JSON.stringify(value) }));
  const writer = new ByteWriter();
  const file = new ParquetWriter({ writer, schema, kvMetadata });
  let shift = 0n;
  for (const { footer, bytes } of groups) {
    const [group] = parquetMetadata(new Uint8Array(footer).buffer).row_groups;
    for (const chunk of group.columns) {
      chunk.file_offset += shift;
      if (chunk.meta_data) chunk.meta_data.data_page_offset += shift;
      if (chunk.meta_data?.dictionary_page_offset) chunk.meta_data.dictionary_page_offset += shift;
    }
    file.row_groups.push(group as (typeof file.row_groups)[number]);
    file.num_rows += group.num_rows;
    shift += BigInt(bytes);
  }
  await file.finish();
  return writer.getBytes().subarray(PARQUET_MAGIC.length);
}

export function encodeGroup({ columns, rows }: Unpacked): Promise<EncodedGroup> {
  return encodeColumns(
    fileSchema(columns.map(({ field }) => field)),
    columns.map((column) => ({ name: column.field.name, data: dataOf(column, rows) })),
  );
}

export function encodeFooter(
  fields: readonly OutField[],
  named: boolean,
  groups: readonly GroupNote[],
): Promise<Uint8Array> {
  const columns = fields.map((field) => storedField.parse(field, { jitless: true }));
  return joinFooters(fileSchema(fields), groups, {
    [FOOTER_KEY]: { formatVersion: FOOTER_FORMAT_VERSION, named, columns },
    ...(fields.some(({ kind }) => kind === 'vector') && {
      'org.apache.spark.sql.parquet.row.metadata': sparkSchema(fields),
    }),
  });
}

function linesSchema({ keys, columns, names }: LineSchema): SchemaElement[] {
  const text = (name: string): SchemaElement => ({ name, repetition_type: 'OPTIONAL', ...STRING });
  const cells = columns.map(({ name, type }): SchemaElement => {
    if (type === 'word') return text(name);
    return type === 'number'
      ? { name, repetition_type: 'OPTIONAL', type: 'DOUBLE' }
      : { name, repetition_type: 'REQUIRED', type: 'INT64' };
  });
  const all = [...keys.map(text), ...cells, ...names.map(text)];
  return [{ name: 'schema', num_children: all.length }, ...all];
}

function cellSource({ name, type, words = [] }: LineColumn, cells: Float64Array): ColumnSource {
  if (type === 'word') return { name, data: Array.from(cells, (cell) => words[cell] ?? null) };
  if (type === 'number') {
    const data = cells.includes(Number.NaN) ? Array.from(cells, (cell) => (Number.isNaN(cell) ? null : cell)) : cells;
    return { name, data };
  }
  const data = new BigInt64Array(cells.length);
  for (let i = 0; i < cells.length; i++) data[i] = BigInt(cells[i]);
  return { name, data, encoding: 'PLAIN' };
}

function textSource(name: string, texts: readonly string[]): ColumnSource {
  return { name, data: texts.map((text) => text || null) };
}

/** Some lines of a run's output, as a row group. */
export function encodeLines(schema: LineSchema, { keys = [], cells, names = [] }: Lines): Promise<EncodedGroup> {
  const { columns } = schema;
  return encodeColumns(linesSchema(schema), [
    ...schema.keys.map((name, i) => textSource(name, keys[i])),
    ...columns.map((column, i) => cellSource(column, columnIn(cells, i, columns.length))),
    ...schema.names.map((name, i) => textSource(name, names[i])),
  ]);
}

export function encodeLinesFooter(schema: LineSchema, groups: readonly GroupNote[]): Promise<Uint8Array> {
  return joinFooters(linesSchema(schema), groups, {});
}
