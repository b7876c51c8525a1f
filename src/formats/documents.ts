/** Reads text files as documents: a row for each, with its path, its text, and its subfolder as the label. */

import { isUtf8 } from 'node:buffer';
import type { Field } from '../core/data/schema.ts';
import type { Objects, Run, Source, Task } from '../core/engine/task.ts';
import { inputError } from '../core/errors.ts';
import { sum } from '../core/math/numbers.ts';
import { batched } from '../core/math/range.ts';
import { counted, listed, megabytes } from '../core/text/wording.ts';
import { CellGrid } from '../kernels/cell-grid.ts';
import { PLAIN_NUMBERS } from './cells.ts';
import { placed } from './faults.ts';
import { describeFiles, type File, GZIP_ENDING } from './files.ts';
import type { Columns, Input, Selection } from './input.ts';
import { GZIP_RATIO, MAX_RECORD_BYTES, rangeBytesFor } from './limits.ts';
import { fromWindows1252, UNMARKED } from './lines/encoding.ts';
import { readOpening } from './lines/head.ts';
import type { ReadOptions, Rules } from './options.ts';
import { RowBuilder } from './partition/row-builder.ts';
import { finishTable, type Loaded } from './partition/table.ts';

const COLUMNS: readonly Field[] = [
  { name: 'file', kind: 'text' },
  { name: 'text', kind: 'text' },
  { name: 'label', kind: 'nominal' },
];
const MAX_FILES_PER_TASK = 500;
/** A read from S3 is mostly waiting. */
const READS_AT_ONCE = 8;
const BYTES_PER_SECOND = 2e7;

interface DocumentsInput {
  readonly files: readonly File[];
  readonly selection: Selection;
  readonly rules: Rules;
  readonly encoding: string | undefined;
}

interface DocumentsOutput extends Loaded {
  /** Paths of the files that are binary, that were read as Windows-1252, and that had invalid bytes. */
  readonly binary: readonly string[];
  readonly guessed: readonly string[];
  readonly damaged: readonly string[];
}

/**
 * A file's text, and whether it was taken for Windows-1252 for not being UTF-8, or is UTF-8 with stray bytes.
 * Undefined if it is not text.
 */
export async function readDocument(
  objects: Objects,
  file: Source,
  chosen: string | undefined,
): Promise<{ text: string; guessed: boolean; damaged: boolean } | undefined> {
  const { bytes, last, encoding, problem } = await readOpening(objects, file, chosen, MAX_RECORD_BYTES);
  if (problem) return undefined;
  if (!last)
    throw inputError(
      `${file.name} is more than ${megabytes(MAX_RECORD_BYTES)}, too long for one document; split it, or pass --format csv.`,
    );
  const valid = isUtf8(bytes);
  const western = encoding === 'windows-1252' || (encoding === UNMARKED && !valid);
  return {
    text: (western ? fromWindows1252(bytes) : bytes.toString()).trim(),
    damaged: !western && !valid,
    guessed: western && encoding !== 'windows-1252',
  };
}

export const readDocuments: Task<DocumentsInput, DocumentsOutput> = {
  name: 'documents',
  phase: 'parse',
  async run({ files, selection, rules, encoding: chosen }, context) {
    const builder = new RowBuilder(selection.schema, rules, new CellGrid(), 8 * COLUMNS.length * files.length);
    const binary: string[] = [];
    const guessed: string[] = [];
    const damaged: string[] = [];
    for (const batch of batched(files, () => 1, READS_AT_ONCE)) {
      const documents = await Promise.all(batch.map((file) => readDocument(context, file, chosen)));
      for (const [i, document] of documents.entries()) {
        const { name, path } = batch[i];
        if (!document) {
          binary.push(path);
          continue;
        }
        if (document.guessed) guessed.push(path);
        if (document.damaged) damaged.push(path);
        const cells = [path, document.text, path.slice(0, Math.max(0, path.indexOf('/')))];
        try {
          for (const [slot, at] of selection.positions.entries()) builder.setText(slot, cells[at], PLAIN_NUMBERS, true);
        } catch (fault) {
          throw placed(fault, name);
        }
        builder.endRows();
      }
    }
    await builder.flush(context);
    return { stored: builder.stored, binary, guessed, damaged };
  },
};

export function areDocuments({ columns }: Columns): boolean {
  return (
    columns.length > 1 && columns.every(({ name, kind }, at) => name === COLUMNS[at]?.name && kind === COLUMNS[at].kind)
  );
}

const textBytes = ({ bytes, path }: File): number => bytes * (GZIP_ENDING.test(path) ? GZIP_RATIO : 1);

function fileBatches({ resources }: Run, files: readonly File[]): File[][] {
  const limit = rangeBytesFor(sum(files.map(({ bytes }) => bytes)), resources);
  return batched(files, (file) => Math.max(textBytes(file), limit / MAX_FILES_PER_TASK), limit);
}

export function openDocuments(run: Run, name: string, files: readonly File[], { encoding }: ReadOptions): Input {
  const labelled = files.some(({ path }) => path.includes('/'));
  if (files.some(({ path }) => path.split('/').length > 2))
    run.note(`Labelled the documents by the first level of folders in ${name}, though it has more.`);
  return {
    name,
    columns: labelled ? COLUMNS : COLUMNS.slice(0, -1),
    named: true,
    ...(labelled ? { outputs: ['label'] } : { labels: 'none' }),
    ...describeFiles(files, { format: 'text' }),

    async measure() {
      const count = fileBatches(run, files).length;
      const parts = { count, bytes: sum(files.map(textBytes)) };
      const reads = { count: files.length, bytes: sum(files.map(({ bytes }) => bytes)) };
      const [seconds, taskBytes] = [parts.bytes / BYTES_PER_SECOND, (8 * parts.bytes) / count];
      const wave = {
        name: readDocuments.name,
        phase: readDocuments.phase,
        tasks: count,
        seconds,
        taskBytes,
        reads,
        writes: [parts],
      };
      return { rows: files.length, exact: true, parts, waves: [wave], sources: files };
    },

    async load(selection, rules) {
      const batches = fileBatches(run, await run.share(files));
      const outputs = await run.wave(
        readDocuments,
        batches.map((batch) => ({ files: batch, selection, rules, encoding })),
      );
      const binary = outputs.flatMap((output) => output.binary);
      const guessed = outputs.flatMap((output) => output.guessed);
      if (binary.length > 0)
        run.note(`Left out ${counted(binary.length, 'file')} of ${name} as not text: ${listed(binary)}.`);
      if (guessed.length > 0) {
        run.note(
          `Read ${counted(guessed.length, 'file')} of ${name} as Windows-1252, for not being UTF-8 (${listed(guessed)}); if that is wrong, pass --encoding.`,
        );
      }
      const damaged = outputs.flatMap((output) => output.damaged);
      if (damaged.length > 0)
        run.note(
          `Replaced bytes that are not UTF-8 in ${counted(damaged.length, 'file')} of ${name} (${listed(damaged)}).`,
        );
      return finishTable(run, name, selection.schema, outputs);
    },
  };
}
