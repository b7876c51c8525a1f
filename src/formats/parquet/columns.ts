/** What the columns of a Parquet file are, by their types and by what pandas, Spark or Mayfly noted in its footer. */
import type { SchemaTree } from 'hyparquet';
import * as z from 'zod';
import type { Field } from '../../core/data/schema.ts';
import { inputError } from '../../core/errors.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { listed } from '../../core/text/wording.ts';
import { ISO_DATE_FORMAT } from '../arff/read.ts';
import type { Columns } from '../input.ts';
import { repeatedNames } from '../names.ts';
import { splitOutputs, storedField } from '../stored-field.ts';
import type { ParquetFile } from './file.ts';

/** The key in the footer under which Mayfly keeps what Parquet's types cannot say. */
export const FOOTER_KEY = 'mayfly';
export const FOOTER_FORMAT_VERSION = 1;

const ownNotes = z.lazy(() =>
  z.object({
    formatVersion: z.literal(FOOTER_FORMAT_VERSION),
    named: z.boolean(),
    columns: z.array(storedField),
  }),
);
const pandasNotes = z.lazy(() => z.object({ index_columns: z.array(z.unknown()) }));

function noted<Schema extends z.ZodType>(
  { metadata }: ParquetFile,
  key: string,
  schema: Schema,
): z.output<Schema> | undefined {
  const text = metadata.key_value_metadata?.find((entry) => entry.key === key)?.value;
  try {
    return text ? schema.parse(JSON.parse(text), { jitless: true }) : undefined;
  } catch {
    // Damaged metadata is ignored, since the Parquet types alone are enough to read the file.
    return undefined;
  }
}

function leafField({ element }: SchemaTree): Omit<Field, 'name'> {
  const meaning = element.logical_type?.type ?? element.converted_type ?? element.type ?? '';
  if (meaning === 'DATE') return { kind: 'date', dateFormat: 'yyyy-MM-dd' };
  if (/^(TIMESTAMP|INT96)/.test(meaning)) return { kind: 'date', dateFormat: ISO_DATE_FORMAT };
  if (/^TIME/.test(meaning)) return { kind: 'date', dateFormat: 'HH:mm:ss' };
  if (/^(DECIMAL|FLOAT16)$/.test(meaning)) return { kind: 'numeric' };
  return { kind: /^(INT|FLOAT|DOUBLE)/.test(element.type ?? '') ? 'numeric' : 'nominal' };
}

/** Spark's ML vector, or a list of numbers. */
function holdsVectors({ element, children }: SchemaTree): boolean {
  if (children.map((child) => child.element.name).join() === 'type,size,indices,values') return true;
  if (element.converted_type !== 'LIST' || children.length !== 1 || children[0].children.length > 1) return false;
  const item = children[0].children[0] ?? children[0];
  return item.children.length === 0 && item.element.logical_type?.type !== 'NULL' && leafField(item).kind === 'numeric';
}

function isFlat({ element, children }: SchemaTree): boolean {
  return children.length === 0 && element.repetition_type !== 'REPEATED';
}

export function isNumberList(column: SchemaTree): boolean {
  const { element, children } = column;
  if (children.length !== 1 || element.repetition_type === 'REPEATED' || !holdsVectors(column)) return false;
  return children[0].element.repetition_type === 'REPEATED' && children[0].children.every(isFlat);
}

/** Whether some of its rows can be read from their pages alone. */
export function isPageable(column: SchemaTree): boolean {
  return isFlat(column) || isNumberList(column);
}

/** The length of a column's vectors as the footer shows it. Null rows make a list's a little too low. */
export function vectorSizeOf(file: ParquetFile, column: string): number {
  const declared = noted(file, FOOTER_KEY, ownNotes)?.columns.find(({ name }) => name === column)?.size;
  const chunks = file.groups
    .flatMap(({ group }) => file.chunks(group))
    .filter(({ path_in_schema }) => path_in_schema[0] === column);
  // Spark gives a size only to a sparse vector. Of a dense one, the values are the longest column.
  const sizes = chunks
    .filter(({ path_in_schema }) => path_in_schema[1] === 'size')
    .map(({ statistics }) => Number(statistics?.max_value ?? statistics?.max ?? 0) || 0);
  const values = chunks.filter(({ path_in_schema }) => !/^(type|size|indices)$/.test(path_in_schema[1]));
  const mean = sum(values.map(({ num_values }) => Number(num_values))) / Math.max(1, Number(file.metadata.num_rows));
  return largest([declared ?? 0, Math.round(mean), ...sizes]);
}

function columnField(column: SchemaTree): Field {
  const { name } = column.element;
  if (isFlat(column)) return { name, ...leafField(column) };
  return { name, kind: holdsVectors(column) ? 'vector' : 'text' };
}

/** With the names of any columns that are left out as pandas' index. */
export function parquetColumns(
  name: string,
  file: ParquetFile,
  keepIndex = false,
): Columns & { readonly index: readonly string[] } {
  const typed = file.columns.map(columnField);
  const repeated = repeatedNames(typed.map((field) => field.name));
  if (repeated.length > 0) throw inputError(`${name} has more than one column named ${listed(repeated)}; rename them.`);
  const mayflyNotes = noted(file, FOOTER_KEY, ownNotes);
  // Other programs copy the footer's metadata when they rewrite a file, so it is used only if it still matches the columns.
  const fits = (field: Field, at: number): boolean =>
    field.name === typed[at].name &&
    (field.kind === typed[at].kind || (typed[at].kind === 'nominal' && /text|date/.test(field.kind)));
  if (mayflyNotes?.columns.length === typed.length && mayflyNotes.columns.every(fits)) {
    return {
      name,
      ...splitOutputs(mayflyNotes.columns.map(({ size, ...field }) => field)),
      named: mayflyNotes.named,
      index: [],
    };
  }
  const indexed = new Set(keepIndex ? [] : noted(file, 'pandas', pandasNotes)?.index_columns);
  const isIndex = (field: Field): boolean =>
    indexed.has(field.name) || (!keepIndex && /^__index_level_\d+__$/.test(field.name));
  const columns = typed.filter((field) => !isIndex(field));
  if (columns.length === 0) throw inputError(`${name} has no columns of data; check that it is the right file.`);
  // Beside vectors, Spark's convention is a column named label, wherever it stands.
  const scalars = columns.filter(({ kind }) => kind !== 'vector').map((field) => field.name);
  const label = scalars.length < columns.length && scalars.includes('label') ? ['label'] : scalars.slice(-1);
  const empty = new Set(
    file.columns.filter(({ element }) => element.logical_type?.type === 'NULL').map(({ element }) => element.name),
  );
  return {
    name,
    columns,
    named: true,
    outputs: scalars.length < columns.length ? label : undefined,
    undecided: [...columns.keys()].filter((at) => empty.has(columns[at].name)),
    index: typed.filter(isIndex).map((field) => field.name),
  };
}
