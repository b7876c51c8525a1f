/** Parses the records that start in one range of a file's bytes into a partition object. */
import type { Range } from '../core/range.ts';
import type { PartitionSummary } from '../core/table.ts';
import type { Source, Task, TaskContext } from '../core/task.ts';
import { counted, megabytes } from '../core/wording.ts';
import { Cursor, type Dialect, RecordFault, UnclosedQuote, wholeLines } from './csv/cursor.ts';
import { MAX_RECORD_BYTES } from './head.ts';
import type { ReadOptions } from './options.ts';
import { PartitionBuilder } from './partition-builder.ts';
import { fieldsOf, type Selection } from './selection.ts';

export interface FileFormat extends Selection {
  readonly source: Source;
  readonly dialect: Dialect;
  /** Fields in a record. */
  readonly width: number;
  readonly missing: ReadOptions['missing'];
  /** From the sample, to size buffers. */
  readonly bytesPerRow: number;
}

export interface ParseInput extends Range {
  readonly format: FileFormat;
  /** Whether `start` is known to begin a record. If not, the task takes the first line start from there. */
  readonly aligned: boolean;
}

export type ParseOutput = { readonly firstByte: number } & (
  | {
      readonly summary: PartitionSummary;
      readonly nextByte: number;
      readonly lines: number;
      readonly emptyRows: number;
    }
  /** Returned, not thrown: if the task began inside a quoted value, the fault is not real. */
  | { readonly fault: string; readonly linesBefore: number }
);

/** How far past its range a task reads at first, to finish its last record. */
const OVERHANG_BYTES = 2 ** 16;
const UNUSED = -1;

function ragged(found: number, width: number): RecordFault {
  return new RecordFault(
    `has ${counted(found, 'value')} where there are ${counted(width, 'column')}; correct the row or remove it`,
  );
}

/** Returns a function that reads the record at the cursor into the builder. */
function recordReader(format: FileFormat, cursor: Cursor, builder: PartitionBuilder): () => void {
  const { width, dialect } = format;
  const slots = new Int32Array(width).fill(UNUSED);
  const numericSlots = slots.slice();
  for (const [slot, { kind }] of fieldsOf(format.schema).entries()) {
    slots[format.positions[slot]] = slot;
    if (kind === 'numeric') numericSlots[format.positions[slot]] = slot;
  }
  const readFields = (): void => {
    for (let column = 0; column < width; column++) {
      column = cursor.plainNumbers(column, numericSlots, builder);
      if (column === width) break;
      if (!cursor.more) throw ragged(column, width);
      if (slots[column] === UNUSED) cursor.text();
      else builder.setText(slots[column], cursor.text(), dialect.decimal);
    }
    if (cursor.more) {
      const extra = cursor.rest();
      if (extra.some(Boolean)) throw ragged(width + extra.length, width);
    }
  };
  return () => {
    const start = cursor.at;
    try {
      readFields();
    } catch (fault) {
      // A missing or extra value shifts the others into the wrong columns, so it is the fault to report.
      const found = cursor.reread(start);
      throw found.length < width || found.slice(width).some(Boolean) ? ragged(found.length, width) : fault;
    }
    builder.endRow();
    cursor.nextLine();
  };
}

/** Undefined if the last record runs past the overhang and a longer one may be tried. */
async function parseWithin(
  input: ParseInput,
  overhang: number,
  context: TaskContext,
): Promise<ParseOutput | undefined> {
  const { format } = input;
  const origin = input.aligned ? input.start : input.start - 1;
  const limit = Math.min(input.end + overhang, format.source.bytes);
  const atEndOfFile = limit === format.source.bytes;
  const bytes = wholeLines(await context.readSource(format.source, { start: origin, end: limit }), atEndOfFile);
  const end = input.end - origin;
  const cursor = new Cursor(bytes, format.dialect);
  if (!input.aligned && bytes.length > 0) cursor.nextLine();
  const firstByte = Math.min(origin + cursor.at, format.source.bytes);
  cursor.lines = 0;
  const builder = new PartitionBuilder(format.schema, format.missing, (1.1 * end) / format.bytesPerRow);
  const readRecord = recordReader(format, cursor, builder);
  let linesBefore = 0;
  let complete = false;
  try {
    while (cursor.findRecord(Math.min(end, bytes.length))) {
      linesBefore = cursor.lines;
      readRecord();
    }
    linesBefore = cursor.lines;
    complete = cursor.at >= end;
  } catch (fault) {
    if (!(fault instanceof RecordFault)) throw fault;
    if (atEndOfFile || !(fault instanceof UnclosedQuote)) return { firstByte, fault: fault.message, linesBefore };
  }
  if (complete) {
    const nextByte = Math.min(origin + cursor.at, format.source.bytes);
    return {
      firstByte,
      nextByte,
      lines: cursor.lines,
      emptyRows: cursor.emptyRows,
      summary: await builder.store(context),
    };
  }
  if (overhang < MAX_RECORD_BYTES) return undefined;
  const fault = `starts a row of more than ${megabytes(MAX_RECORD_BYTES)}; look for a quote that is never closed`;
  return { firstByte, fault, linesBefore };
}

export const parseRange: Task<ParseInput, ParseOutput> = {
  name: 'parse',
  phase: 'parse',
  async run(input, context) {
    for (let overhang = OVERHANG_BYTES; ; overhang *= 16) {
      const output = await parseWithin(input, overhang, context);
      if (output) return output;
    }
  },
};
