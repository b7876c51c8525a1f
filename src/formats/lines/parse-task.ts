/** Parses the records that start in one range of a file's bytes, or in a few whole files, into partitions. */
import type { Range } from '../../core/range.ts';
import type { Task, TaskContext } from '../../core/task.ts';
import { megabytes } from '../../core/wording.ts';
import { RowScanner } from '../../kernels/row-scanner.ts';
import { declaredReader } from '../arff/rows.ts';
import { endOfQuotedRecord } from '../csv/quotes.ts';
import { explained, FatalFault, isSkippable, RecordFault, UnclosedQuote } from '../faults.ts';
import type { Selection } from '../input.ts';
import { libsvmReader } from '../libsvm/rows.ts';
import { CELL_BYTES_PER_BYTE, MAX_RECORD_BYTES } from '../limits.ts';
import type { Rules } from '../options.ts';
import { RowBuilder } from '../partition/row-builder.ts';
import type { Stored } from '../partition/store.ts';
import { Cursor } from './cursor.ts';
import { delimitedReader } from './delimited.ts';
import { parseEffort } from './effort.ts';
import { quickReader } from './quick.ts';
import type { FilePlan } from './record-reader.ts';
import { openWindows, type Windows } from './windows.ts';

/** In a streamed file, positions are those of its text, and `end` is infinite. */
export interface Piece extends Range {
  readonly file: FilePlan;
  /** Whether `start` is known to begin a record. If not, the task takes the first line start from there. */
  readonly aligned: boolean;
}

export interface ParseInput {
  readonly pieces: readonly Piece[];
  readonly schema: Selection['schema'];
  readonly rules: Rules;
  /** The text that makes one partition. */
  readonly rangeBytes: number;
}

export interface Fault {
  readonly message: string;
  readonly linesBefore: number;
}

export interface PieceReport {
  firstByte: number;
  nextByte: number;
  lines: number;
  emptyRows: number;
  guessedEncoding: boolean;
  /** Whether the file ends in what looks like a spreadsheet's row of totals. */
  endsInTotal?: boolean;
  swallowedAt?: number | undefined;
  firstSkipped?: Fault;
  /** Returned, not thrown: if the task began inside a quoted value, the fault is not real. */
  fault?: Fault;
}

export interface ParseOutput {
  /** One for each piece, up to the first with a fault. */
  readonly reports: readonly PieceReport[];
  readonly stored: readonly Stored[];
}

/** How far past its range a task reads at first, to finish its last record. */
export const OVERHANG_BYTES = 2 ** 16;
const READERS = { csv: delimitedReader, arff: declaredReader, keel: declaredReader, libsvm: libsvmReader };

function endsInTotal(text: Buffer): boolean {
  const lines = text.toString('latin1', Math.max(0, text.length - OVERHANG_BYTES / 4)).split(/[\r\n]+/);
  const isTotal = (line: string): boolean => /^"?((grand )?totals?|sum):?"?[,;|\t]/i.test(line);
  return isTotal(lines.at(-2) ?? '') && lines.filter(isTotal).length === 1;
}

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

  async parse(piece: Piece): Promise<PieceReport> {
    const report = { firstByte: piece.start, nextByte: piece.start, lines: 0, emptyRows: 0, guessedEncoding: false };
    const windows = openWindows(this.#context, piece.file, (length) => this.#scanner.reserveText(length));
    try {
      await this.#readPiece(piece, windows, report);
      return report;
    } catch (fault) {
      if (!(fault instanceof RecordFault)) throw fault;
      return { ...report, fault: { message: explained(fault), linesBefore: report.lines } };
    } finally {
      await windows.close();
    }
  }

  /** Goes window by window, each from the first record that the last did not hold whole. */
  async #readPiece({ file, start, end, aligned }: Piece, windows: Windows, report: PieceReport): Promise<void> {
    const { rangeBytes } = this.#input;
    const readRecords = this.#recordsReader(file, report);
    let seeking = !aligned;
    for (let at = seeking ? start - 1 : start, overhang = OVERHANG_BYTES; at < end; ) {
      if (this.#unstoredBytes >= rangeBytes) await this.flush();
      const length = Math.min(end - at, rangeBytes + 1);
      const { bytes, last } = await windows.read(at, length + overhang);
      const cursor = new Cursor(bytes, { ...file, ...file.coding });
      if (seeking && bytes.length > 0) {
        cursor.nextLine();
        const recordEnd = file.multiline ? endOfQuotedRecord(cursor.bytes, cursor.at, file.delimiter) : -1;
        if (recordEnd >= 0) {
          cursor.at = recordEnd;
          cursor.nextLine();
        }
        report.firstByte = at + cursor.at;
        seeking = false;
      }
      cursor.lines = report.lines;
      await readRecords(cursor, Math.min(length, bytes.length), last);
      at += cursor.at;
      this.#unstoredBytes += cursor.at;
      report.nextByte = at;
      report.swallowedAt ??= cursor.swallowedAt;
      report.emptyRows += cursor.emptyRows;
      report.guessedEncoding ||= cursor.guessedEncoding;
      if (last && cursor.at >= bytes.length) {
        report.endsInTotal = endsInTotal(cursor.bytes);
        return;
      }
      if (cursor.at > 0) continue;
      if (overhang >= MAX_RECORD_BYTES) {
        throw new FatalFault(
          `starts a row of more than ${megabytes(MAX_RECORD_BYTES)}; look for a quote that is never closed`,
        );
      }
      overhang *= 16;
    }
  }

  /** Returns a function that reads the records that start before `end`, and leaves the cursor after them. */
  #recordsReader(file: FilePlan, report: PieceReport): (cursor: Cursor, end: number, last: boolean) => Promise<void> {
    const { builder } = this;
    const { rules } = this.#input;
    builder.constants = file.constants;
    const readRecord = READERS[file.format](file, builder);
    const readQuickly = builder.dense ? quickReader(file, builder, this.#scanner, rules) : undefined;
    return async (cursor, end, last) => {
      while (cursor.findRecord(end)) {
        if (builder.full) await this.flush();
        report.lines = cursor.lines;
        if (readQuickly?.(cursor, end)) continue;
        const { at, lines } = cursor;
        try {
          readRecord(cursor);
          builder.endRows();
        } catch (fault) {
          if (fault instanceof UnclosedQuote && !last) {
            cursor.moveTo(at, lines);
            break;
          }
          if (!isSkippable(fault, rules)) throw fault;
          report.firstSkipped ??= { message: fault.message, linesBefore: lines };
          builder.skipRow();
        }
        cursor.nextLine();
      }
      report.lines = cursor.lines;
    };
  }
}

export const parseText: Task<ParseInput, ParseOutput> = {
  name: 'parse',
  phase: 'parse',
  effort: ({ pieces, rangeBytes }) => parseEffort(pieces, rangeBytes),
  async run(input, context) {
    // Touching new memory costs more than parsing into it, so a worker's tasks share one scanner.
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
