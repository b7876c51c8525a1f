/** Writes a table as one file. Tasks encode the partitions, whose pieces need only be joined. */

import { orderCategories } from '../core/data/categories.ts';
import type { Field } from '../core/data/schema.ts';
import type { ColumnCensus, Partition, Table } from '../core/data/table.ts';
import type { Objects, Ref, Run, Task } from '../core/engine/task.ts';
import type { Piece } from '../core/jobs/job.ts';
import { arffWriter, keelWriter } from './arff/write.ts';
import { kindOf } from './cells.ts';
import { delimitedWriter } from './csv/write.ts';
import { libsvmWriter } from './libsvm/write.ts';
import { encodeFooter, encodeGroup, type GroupNote, PARQUET_MAGIC } from './parquet/write.ts';
import { takeCensus } from './partition/census.ts';
import { TextOut } from './write/text-out.ts';
import { type OutField, type TextWriter, type Unpacked, unpackFor } from './write/writer.ts';

const TEXT_WRITERS = {
  csv: delimitedWriter(','),
  tsv: delimitedWriter('\t'),
  arff: arffWriter,
  keel: keelWriter,
  libsvm: libsvmWriter,
};

export type FileFormat = keyof typeof TEXT_WRITERS | 'parquet';

/** The formats that declare or number a column's categories. */
const LISTING: readonly FileFormat[] = ['arff', 'keel', 'libsvm'];

export interface FileTarget {
  readonly format: FileFormat;
  readonly gzip: boolean;
  /** The name that an ARFF or KEEL header gives the data. */
  readonly relation: string;
  /** Whether the columns have names of their own. */
  readonly named: boolean;
}

interface EncodeInput {
  readonly partition: Ref<Partition>;
  readonly fields: readonly OutField[];
  readonly target: FileTarget;
  readonly first: boolean;
}

interface Encoded {
  readonly pieces: readonly Ref<Uint8Array>[];
  /** Of a Parquet row group. */
  readonly group?: GroupNote;
}

/** Sparse rows written out in full can be a thousand times their partition, so text is stored as it is made. */
const PIECE_BYTES = 2 ** 23;

/** A gzip file may be any number of members, one after another. */
async function packed(bytes: Uint8Array, gzip: boolean): Promise<Uint8Array> {
  return gzip ? (await import('node:zlib')).gzipSync(bytes) : bytes;
}

async function encodeText(
  objects: Objects,
  writer: TextWriter,
  { rows, columns }: Unpacked,
  { first, target }: EncodeInput,
): Promise<Encoded> {
  const out = new TextOut();
  const line = writer.lines(columns, out);
  const pieces: Ref<Uint8Array>[] = [];
  for (let at = 0; at < rows.length; out.length = 0) {
    for (; at < rows.length && out.length < PIECE_BYTES; at++) {
      line(rows[at], first && at === 0);
      out.text('\n');
    }
    pieces.push(...(await objects.putEach([await packed(out.view(), target.gzip)])));
  }
  return { pieces };
}

export const encodePartition: Task<EncodeInput, Encoded> = {
  name: 'write',
  phase: 'map',
  uncached: true,
  async run(input, context) {
    const unpacked = unpackFor(input.fields, await context.get(input.partition));
    const { format } = input.target;
    if (format !== 'parquet') return encodeText(context, TEXT_WRITERS[format], unpacked, input);
    const { pages, footer } = await encodeGroup(unpacked);
    return { pieces: await context.putEach([pages]), group: { footer, bytes: pages.length } };
  },
};

/** Every spelling is listed, so that each value is written as it was read. */
function listedFor({ kind, categories = [] }: Field, { values, overflow }: ColumnCensus): string[] | undefined {
  if (kind !== 'nominal' || (overflow && categories.length === 0)) return undefined;
  const seen = values.map(([text]) => text);
  return [...new Set([...categories, ...orderCategories(categories, seen), ...seen])];
}

/** Returns the file's pieces. Any data that the format cannot hold has been refused by then. */
export async function encodeFile(run: Run, table: Table, target: FileTarget): Promise<Piece[]> {
  const { format, gzip } = target;
  const all = (await takeCensus(run, table)).map((whole, column): OutField => {
    const field = table.schema.features[column];
    const { values, ...census } = whole;
    const numberLike =
      field.kind === 'nominal' &&
      !field.output &&
      values.length > 0 &&
      kindOf(values.map(([text]) => text)) === 'numeric';
    return {
      ...field,
      column,
      census,
      numberLike,
      listed: LISTING.includes(format) ? listedFor(field, whole) : undefined,
    };
  });
  const fields = format === 'parquet' ? all : TEXT_WRITERS[format].arrange(all, run.note);
  const parts = table.parts.filter(({ rows, dropped }) => dropped < rows);
  const encoded = await run.wave(
    encodePartition,
    parts.map(({ ref }, i) => ({ partition: ref, fields, target, first: i === 0 })),
  );
  const header = format === 'parquet' ? PARQUET_MAGIC : TEXT_WRITERS[format].header(fields, target.relation);

  const groups = encoded.flatMap(({ group }) => group ?? []);
  const footer = format === 'parquet' ? [await encodeFooter(fields, target.named, groups)] : [];
  return [await packed(Buffer.from(header), gzip), ...encoded.flatMap(({ pieces }) => pieces), ...footer];
}
