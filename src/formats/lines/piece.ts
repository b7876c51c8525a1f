/** Reads the records that start in one range of a file's bytes, window by window. */

import type { Objects } from '../../core/engine/task.ts';
import type { Range } from '../../core/math/range.ts';
import { megabytes } from '../../core/text/wording.ts';
import { CR, LF, QUOTE } from '../ascii.ts';
import { explained, FatalFault, isSkippable, RecordFault, UnclosedQuote } from '../faults.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import type { Rules } from '../options.ts';
import { Cursor, wholeLines } from './cursor.ts';
import type { FilePlan } from './record-reader.ts';
import { isStreamed, TextStream } from './stream.ts';

export interface Windows {
  /** The whole lines among up to `length` bytes from `from`, and whether the file ends with them. */
  read(from: number, length: number): Promise<{ readonly bytes: Uint8Array; readonly last: boolean }>;
  close(): Promise<void>;
}

export function openWindows(
  objects: Objects,
  { source, coding }: Pick<FilePlan, 'source' | 'coding'>,
  reserve: (length: number) => Uint8Array,
): Windows {
  const stream = isStreamed(coding) ? new TextStream(objects, source, coding) : undefined;
  let room: Uint8Array = new Uint8Array(0);
  // One byte more, for the line end that a last line may lack.
  const reserved = (length: number): Uint8Array => {
    room = reserve(length + 1);
    room[length] = LF;
    return room.subarray(0, length);
  };

  async function readInPlace(start: number, length: number): ReturnType<Windows['read']> {
    const end = Math.max(start, Math.min(start + length, source.bytes));
    return {
      bytes: await objects.readSource(source, { start, end }, reserved(end - start)),
      last: end >= source.bytes,
    };
  }

  return {
    async read(from, length) {
      const { bytes, last } = await (stream ? stream.read(from, length, reserved) : readInPlace(from, length));
      return { bytes: last && bytes.at(-1) !== LF ? room : wholeLines(bytes, last), last };
    },
    close: async () => stream?.close(),
  };
}

/**
 * Guesses whether a position is inside quotes, from the next quote that has a field boundary on one side and text on the other. A
 * wrong guess costs only time.
 */
function startsInside(bytes: Buffer, from: number, delimiter: number): boolean {
  const isEdge = (byte: number): boolean => byte === delimiter || byte === LF || byte === CR;
  let odd = false;
  for (let at = bytes.indexOf(QUOTE, from); at >= 0; at = bytes.indexOf(QUOTE, at + 1), odd = !odd) {
    const [before, after] = [bytes[at - 1], bytes[at + 1]];
    if (before !== QUOTE && after !== QUOTE && isEdge(before) !== isEdge(after)) return isEdge(after) !== odd;
  }
  return false;
}

/**
 * Given a line start that seems to be inside quotes, returns a position from which the next line end should end the record.
 * Returns −1 if the line starts a record.
 */
function endOfQuotedRecord(bytes: Buffer, from: number, delimiter: string): number {
  let inside = startsInside(bytes, from, delimiter.charCodeAt(0));
  if (!inside) return -1;
  for (let at = from; at < bytes.length; at++) {
    if (bytes[at] === QUOTE) inside = !inside;
    else if (!inside && (bytes[at] === LF || bytes[at] === CR)) return at;
  }
  return -1;
}

export type TextFile = Pick<FilePlan, 'source' | 'format' | 'coding' | 'delimiter' | 'backslash' | 'multiline'>;

/** In a streamed file, positions are those of its text, and `end` is infinite. */
export interface Piece<File = FilePlan> extends Range {
  readonly file: File;
  /** Whether `start` is known to begin a record. If not, the task takes the first line start from there. */
  readonly aligned: boolean;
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
  /** Returned, not thrown, since the error is spurious if the task began inside a quoted value. */
  fault?: Fault;
}

export interface PieceReading {
  readonly windowBytes: number;
  /** Returns memory for a window. It may reuse the previous window's. */
  reserve(length: number): Uint8Array;
  /** Called before each window. */
  pause?(): Promise<void>;
  /**
   * Reads the records that start before `end`, and leaves the cursor after them. It keeps `report.lines` at the line
   * of a record that it throws a fault for. `last` is whether the file ends with the window.
   */
  readRecords(cursor: Cursor, end: number, last: boolean, report: PieceReport): Promise<void>;
}

/** How far past its range a task reads at first, to finish its last record. */
export const OVERHANG_BYTES = 2 ** 16;

function endsInTotal(text: Buffer): boolean {
  const lines = text.toString('latin1', Math.max(0, text.length - OVERHANG_BYTES / 4)).split(/[\r\n]+/);
  const isTotal = (line: string): boolean => /^"?((grand )?totals?|sum):?"?[,;|\t]/i.test(line);
  return isTotal(lines.at(-2) ?? '') && lines.filter(isTotal).length === 1;
}

/** Each window starts at the first record that was incomplete in the previous one. */
async function readWindows(
  { file, start, end, aligned }: Piece<TextFile>,
  windows: Windows,
  reading: PieceReading,
  report: PieceReport,
): Promise<void> {
  let seeking = !aligned;
  for (let at = seeking ? start - 1 : start, overhang = OVERHANG_BYTES; at < end; ) {
    await reading.pause?.();
    const length = Math.min(end - at, reading.windowBytes + 1);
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
    await reading.readRecords(cursor, Math.min(length, bytes.length), last, report);
    at += cursor.at;
    report.nextByte = at;
    report.swallowedAt ??= cursor.swallowedAt;
    report.emptyRows += cursor.emptyRows;
    report.guessedEncoding ||= cursor.guessedEncoding;
    if (last && cursor.at >= bytes.length) {
      report.endsInTotal = endsInTotal(cursor.bytes);
      return;
    }
    if (cursor.at > 0) continue;
    if (overhang >= MAX_RECORD_BYTES)
      throw new FatalFault(
        `starts a row of more than ${megabytes(MAX_RECORD_BYTES)}; look for a quote that is never closed`,
      );
    overhang *= 16;
  }
}

export async function readPiece(objects: Objects, piece: Piece<TextFile>, reading: PieceReading): Promise<PieceReport> {
  const report = { firstByte: piece.start, nextByte: piece.start, lines: 0, emptyRows: 0, guessedEncoding: false };
  const windows = openWindows(objects, piece.file, reading.reserve);
  try {
    await readWindows(piece, windows, reading, report);
    return report;
  } catch (fault) {
    if (!(fault instanceof RecordFault)) throw fault;
    return { ...report, fault: { message: explained(fault), linesBefore: report.lines } };
  } finally {
    await windows.close();
  }
}

/**
 * For a fault in the record that began at `at`, after so many `lines`. Returns false if the record only runs past the
 * window, and true if it is a bad row to skip. Any other fault is thrown.
 */
export function passOver(
  fault: unknown,
  cursor: Cursor,
  { at, lines, last }: { readonly at: number; readonly lines: number; readonly last: boolean },
  rules: Pick<Rules, 'badRows'>,
  report: PieceReport,
): boolean {
  if (fault instanceof UnclosedQuote && !last) {
    cursor.moveTo(at, lines);
    return false;
  }
  if (!isSkippable(fault, rules)) throw fault;
  report.firstSkipped ??= { message: fault.message, linesBefore: lines };
  return true;
}
