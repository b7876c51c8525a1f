/** Parses the records that start in one range of a file's bytes, or in a few whole files, into partitions. */

import type { Effort, Task, TaskContext } from '../../core/engine/task.ts';
import { parseDecimal, sum } from '../../core/math/numbers.ts';
import type { Range } from '../../core/math/range.ts';
import { RowScanner } from '../../kernels/row-scanner.ts';
import { declaredReader } from '../arff/read.ts';
import { RecordFault } from '../faults.ts';
import type { Selection } from '../input.ts';
import { libsvmReader } from '../libsvm/read.ts';
import { CELL_BYTES_PER_BYTE, GZIP_RATIO } from '../limits.ts';
import { type Cursor, isDeclared } from '../lines/cursor.ts';
import { cellSetter, delimitedReader } from '../lines/delimited.ts';
import { type Piece, type PieceReading, type PieceReport, passOver, readPiece } from '../lines/piece.ts';
import { type FilePlan, fieldSlots, UNUSED } from '../lines/record-reader.ts';
import type { Rules } from '../options.ts';
import { RowBuilder } from '../partition/row-builder.ts';
import type { Stored } from '../partition/store.ts';

const BYTES_PER_SECOND = { csv: 1e8, keel: 1e8, arff: 1e8, libsvm: 2.5e7, gzip: 2e8 };
/** A range's text, its cells as float64, and the partition as it is sent. */
const HELD_BYTES_PER_BYTE = 8;

export interface FileSlice extends Range {
  readonly file: Pick<FilePlan, 'format' | 'coding'> & { readonly source: { readonly bytes: number } };
}

/** `ratio` is a gzip file's text over its size. */
export function uncompressedBytes({ file: { source, coding }, start, end }: FileSlice, ratio = GZIP_RATIO): number {
  return coding.gzip ? ratio * source.bytes : Math.min(end, source.bytes) - start;
}

export function parseEffort(pieces: readonly FileSlice[], rangeBytes: number, ratio?: number): Required<Effort> {
  const secondsOf = (piece: FileSlice): number => {
    const { format, coding } = piece.file;
    return (
      uncompressedBytes(piece, ratio) * (1 / BYTES_PER_SECOND[format] + (coding.gzip ? 1 / BYTES_PER_SECOND.gzip : 0))
    );
  };
  return { seconds: sum(pieces.map(secondsOf)), bytes: HELD_BYTES_PER_BYTE * rangeBytes };
}

/**
 * The fast path. Returns a function that has the row kernel read rows from the cursor, up to `end` or the first row that needs
 * `delimitedReader`, and says whether it read any. The cursor's bytes must be the scanner's.
 */
function fastPathReader(
  plan: FilePlan,
  builder: RowBuilder,
  scanner: RowScanner,
  rules: Rules,
): (cursor: Cursor, end: number) => boolean {
  const slots = fieldSlots(plan);
  const set = cellSetter(plan, builder);
  scanner.setFormat({
    targets: Array.from(slots, (slot) =>
      slot === UNUSED ? undefined : { slot, numeric: builder.readers[slot].field.kind === 'numeric' },
    ),
    capacity: builder.capacity,
    delimiter: plan.delimiter,
    point: plan.style.decimal === 'comma' ? ',' : '.',
    declared: isDeclared(plan.format),
    backslash: plan.backslash,
    gapNumbers: (rules.gaps ?? []).map(parseDecimal).filter(Number.isFinite),
  });
  return (cursor, end) => {
    const whole = scanner.scan(cursor.at, end, builder.rows, builder.capacity);
    const lines = cursor.lines + whole;
    let next: number | undefined;
    builder.endRows(whole);
    try {
      next = scanner.finishRow(builder.rows, (field, start) => {
        cursor.moveTo(start, lines);
        set(slots[field], cursor.text(), cursor.quoted);
      });
    } catch (fault) {
      // The slow path reads the row again, and handles the error there.
      if (!(fault instanceof RecordFault)) throw fault;
    }
    if (next === undefined) {
      cursor.moveTo(scanner.stoppedAt, lines);
      return whole > 0;
    }
    builder.endRows();
    cursor.moveTo(next, lines + 1);
    return true;
  };
}

export interface ParseInput {
  readonly pieces: readonly Piece[];
  readonly schema: Selection['schema'];
  readonly rules: Rules;
  /** The text that makes one partition. */
  readonly rangeBytes: number;
}

export interface ParseOutput {
  /** One for each piece, up to the first with a fault. */
  readonly reports: readonly PieceReport[];
  readonly stored: readonly Stored[];
}

const READERS = { csv: delimitedReader, arff: declaredReader, keel: declaredReader, libsvm: libsvmReader };

class Parser {
  readonly builder: RowBuilder;
  readonly #input: ParseInput;
  readonly #context: TaskContext;
  readonly #scanner: RowScanner;
  #unstoredBytes = 0;

  constructor(input: ParseInput, context: TaskContext, scanner: RowScanner) {
    this.builder = new RowBuilder(input.schema, input.rules, scanner, CELL_BYTES_PER_BYTE * input.rangeBytes);
    this.#input = input;
    this.#context = context;
    this.#scanner = scanner;
  }

  async flush(): Promise<void> {
    this.#scanner.forgetWords();
    this.#unstoredBytes = 0;
    await this.builder.flush(this.#context);
  }

  parse(piece: Piece): Promise<PieceReport> {
    const { rangeBytes } = this.#input;
    return readPiece(this.#context, piece, {
      windowBytes: rangeBytes,
      reserve: (length) => this.#scanner.reserveText(length),
      pause: async () => (this.#unstoredBytes >= rangeBytes ? this.flush() : undefined),
      readRecords: this.#recordsReader(piece.file),
    });
  }

  #recordsReader(file: FilePlan): PieceReading['readRecords'] {
    const { builder } = this;
    const { rules } = this.#input;
    builder.constants = file.constants;
    const readRecord = READERS[file.format](file, builder);
    const readQuickly = builder.dense ? fastPathReader(file, builder, this.#scanner, rules) : undefined;
    return async (cursor, end, last, report) => {
      while (cursor.findRecord(end)) {
        if (builder.full) await this.flush();
        report.lines = cursor.lines;
        if (readQuickly?.(cursor, end)) continue;
        const { at, lines } = cursor;
        try {
          readRecord(cursor);
          builder.endRows();
        } catch (fault) {
          if (!passOver(fault, cursor, { at, lines, last }, rules, report)) break;
          builder.skipRow();
        }
        cursor.nextLine();
      }
      report.lines = cursor.lines;
      this.#unstoredBytes += cursor.at;
    };
  }
}

export const parseText: Task<ParseInput, ParseOutput> = {
  name: 'parse',
  phase: 'parse',
  effort: ({ pieces, rangeBytes }) => parseEffort(pieces, rangeBytes),
  async run(input, context) {
    // A worker's tasks reuse one scanner, since first touching new memory costs more than the parsing.
    const { scanner } = await context.keep('scanner', async () => ({
      scanner: new RowScanner(),
      dispose: () => undefined,
    }));
    const parser = new Parser(input, context, scanner);
    const reports: PieceReport[] = [];
    for (const piece of input.pieces) {
      reports.push(await parser.parse(piece));
      if (reports.at(-1)?.fault) return { reports, stored: [] };
    }
    await parser.flush();
    return { reports, stored: parser.builder.stored };
  },
};
