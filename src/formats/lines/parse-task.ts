/** Parses the records that start in one range of a file's bytes, or in a few whole files, into partitions. */

import type { Task, TaskContext } from '../../core/engine/task.ts';
import { RowScanner } from '../../kernels/row-scanner.ts';
import { declaredReader } from '../arff/rows.ts';
import type { Selection } from '../input.ts';
import { libsvmReader } from '../libsvm/rows.ts';
import { CELL_BYTES_PER_BYTE } from '../limits.ts';
import type { Rules } from '../options.ts';
import { RowBuilder } from '../partition/row-builder.ts';
import type { Stored } from '../partition/store.ts';
import { delimitedReader } from './delimited.ts';
import { parseEffort } from './effort.ts';
import { type Piece, type PieceReading, type PieceReport, passOver, readPiece } from './piece.ts';
import { quickReader } from './quick.ts';
import type { FilePlan } from './record-reader.ts';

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
    const readQuickly = builder.dense ? quickReader(file, builder, this.#scanner, rules) : undefined;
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
