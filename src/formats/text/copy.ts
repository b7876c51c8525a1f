/** Copies some records of text files as they were written. It walks the ranges that parsing found, and reads no value. */

import { isMember, narrower, type RowSet } from '../../core/data/groups.ts';
import type { Keepable, Objects, Ref, Run, Task } from '../../core/engine/task.ts';
import { runError } from '../../core/errors.ts';
import type { Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import type { Piece as OutputPiece } from '../../core/jobs/job.ts';
import type { Range } from '../../core/math/range.ts';
import { APOSTROPHE, BRACE, QUOTE } from '../ascii.ts';
import { RecordFault, UnclosedQuote } from '../faults.ts';
import { GZIP_ENDING } from '../files.ts';
import type { Copier } from '../input.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import { Cursor, isDeclared } from '../lines/cursor.ts';
import { isReadInPlace } from '../lines/encoding.ts';
import { OVERHANG_BYTES, openWindows } from '../lines/piece.ts';
import type { FilePlan } from '../lines/record-reader.ts';
import { readStart } from '../lines/stream.ts';
import { parseEffort } from './parse-task.ts';

/** Iterates over the rows, and says whether each is chosen. */
class Choices {
  row: number;
  readonly #chosen: RowSet;
  #groups: Int16Array = new Int16Array(0);
  #at = 0;
  #parts = 0;

  /** `chosen` starts at the partition of `firstRow`. */
  constructor(chosen: RowSet, firstRow: number) {
    this.#chosen = chosen;
    this.row = firstRow;
  }

  get needsPart(): boolean {
    return this.#at === this.#groups.length;
  }

  /** False if there is none left. */
  async nextPart(objects: Objects): Promise<boolean> {
    const part = this.#chosen.parts.at(this.#parts++);
    if (part) this.#groups = await objects.get(part.groups);
    this.#at = 0;
    return part !== undefined;
  }

  next(): boolean {
    this.row++;
    return isMember(this.#groups[this.#at++], this.#chosen);
  }
}

/** Moves the chosen records of a window to its start. */
class RecordFilter {
  /** Their bytes so far. */
  kept = 0;
  readonly #cursor: Cursor;
  readonly #end: number;
  readonly #declared: boolean;
  /** If not, every record is one line. */
  readonly #hasQuotes: boolean;

  constructor(cursor: Cursor, { format }: FilePlan, end: number) {
    this.#cursor = cursor;
    this.#end = end;
    this.#declared = isDeclared(format);
    const marks = format === 'libsvm' ? [] : this.#declared ? [QUOTE, APOSTROPHE] : [QUOTE];
    this.#hasQuotes = marks.some((mark) => cursor.bytes.includes(mark));
  }

  /** Filters the window's whole records. Returns true if it stopped early because it needs the next partition's choices. */
  run(choices: Choices): boolean {
    const cursor = this.#cursor;
    while (cursor.findRecord(this.#end)) {
      if (choices.needsPart) return true;
      const from = cursor.at;
      if (this.#hasQuotes && !this.#passFields()) {
        cursor.at = from;
        break;
      }
      cursor.nextLine();
      if (!choices.next()) continue;
      cursor.bytes.copyWithin(this.kept, from, cursor.at);
      this.kept += cursor.at - from;
    }
    return false;
  }

  /** Skips a record's fields exactly as parsing does. False if the window ends inside quotes. */
  #passFields(): boolean {
    const cursor = this.#cursor;
    try {
      if (!(this.#declared && cursor.peek() === BRACE)) while (cursor.more) cursor.pass();
    } catch (fault) {
      if (fault instanceof UnclosedQuote) return false;
      // Parsing skipped this row, and went on from the end of the line.
      if (!(fault instanceof RecordFault)) throw fault;
    }
    return true;
  }
}

/** What one parse task read: whole records, and the rows of the table that they became. */
export interface Parsed {
  readonly pieces: readonly (Range & { readonly file: FilePlan })[];
  readonly rows: Range;
  readonly rangeBytes: number;
}

interface CopyInput extends Parsed {
  /** Only the partitions of `rows`. */
  readonly chosen: RowSet;
}

/** Copying takes about this share of the time that parsing does, and holds a range and what is kept of it. */
const TIME_SHARE = 0.5;
const MEMORY_SHARE = 0.4;

/** What is kept of many small files is stored together. */
const SMALL_BYTES = 2 ** 18;

/** A buffer that a worker's tasks reuse, since first touching new memory costs more than the copying. */
class Room implements Keepable {
  #bytes = new Uint8Array(0);

  reserve(length: number): Uint8Array {
    if (length > this.#bytes.length) this.#bytes = new Uint8Array(length + (length >> 3));
    return this.#bytes.subarray(0, length);
  }

  dispose(): void {
    this.#bytes = new Uint8Array(0);
  }
}

const changed = ({ source }: FilePlan): Error =>
  runError(`${source.name} no longer has the rows that were read from it; run the job again.`);

/** Yields the chosen records of each window. Each result is valid only until the next. */
async function* chosenText(
  objects: Objects,
  { file, start, end }: Parsed['pieces'][number],
  choices: Choices,
  { windowBytes, room }: { readonly windowBytes: number; readonly room: Room },
): AsyncGenerator<Uint8Array> {
  const windows = openWindows(objects, file, (length) => room.reserve(length));
  try {
    for (let at = start, length = windowBytes; at < end; ) {
      // One byte more shows whether a last CR is half of a CRLF.
      const { bytes } = await windows.read(at, Math.min(end - at, length) + 1);
      const cursor = new Cursor(bytes, { ...file, ...file.coding });
      const filter = new RecordFilter(cursor, file, Math.min(end - at, bytes.length));
      while (filter.run(choices)) if (!(await choices.nextPart(objects))) throw changed(file);
      if (cursor.at === 0 && length > windowBytes + MAX_RECORD_BYTES) throw changed(file);
      if (cursor.at === 0) length *= 2;
      at += cursor.at;
      if (filter.kept > 0) yield bytes.subarray(0, filter.kept);
    }
  } finally {
    await windows.close();
  }
}

export const copyRecords: Task<CopyInput, Ref<Uint8Array>[]> = {
  name: 'copy',
  phase: 'reduce',
  uncached: true,
  effort: ({ pieces, rangeBytes }) => ({ seconds: TIME_SHARE * parseEffort(pieces, rangeBytes).seconds }),
  async run(input, context) {
    const choices = new Choices(input.chosen, input.rows.start);
    // A range's last record runs a little past its planned end.
    const windows = {
      windowBytes: input.rangeBytes + OVERHANG_BYTES,
      room: await context.keep('room', async () => new Room()),
    };
    const stored: Ref<Uint8Array>[] = [];
    const small: Uint8Array[] = [];
    for (const piece of input.pieces) {
      for await (const text of chosenText(context, piece, choices, windows)) {
        if (input.pieces.length > 1 && text.length < SMALL_BYTES) small.push(new Uint8Array(text));
        else
          stored.push(
            ...(await context.putEach([small.length > 0 ? Buffer.concat([...small.splice(0), text]) : text])),
          );
      }
    }
    if (small.length > 0) stored.push(await context.put(Buffer.concat(small)));
    if (choices.row !== input.rows.end) throw changed(input.pieces[0].file);
    return stored;
  },
};

/** The first file's header, and then the chosen records. */
async function copyText(run: Run, parsed: readonly Parsed[], chosen: RowSet): Promise<OutputPiece[]> {
  const { source, coding, dataStart } = parsed[0].pieces[0].file;
  // A byte-order mark wins over --encoding, so the flags that read the input read the copy.
  const mark = isReadInPlace(coding.encoding) ? [] : ['\ufeff'];
  if (mark.length > 0) run.note(`Wrote the rows of ${source.name} in UTF-8, not in ${coding.encoding}.`);
  const within = narrower(chosen);
  const inputs = parsed
    .filter(({ rows }) => rows.end > rows.start)
    .map((task) => ({ ...task, chosen: within(task.rows) }));
  const header = dataStart.byte > 0 ? [(await readStart(run, source, coding, dataStart.byte)).bytes] : [];
  return [...mark, ...header, ...(await run.wave(copyRecords, inputs)).flat()];
}

/** All the files must be laid out alike. */
export function textCopier(run: Run, parsed: readonly Parsed[]): Copier {
  const name = parsed[0].pieces[0].file.source.name.replace(GZIP_ENDING, '');
  return { extension: /[^/]\.([a-z][a-z0-9]{0,7})$/i.exec(name)?.[1], copy: (chosen) => copyText(run, parsed, chosen) };
}

/** The wave that copies all that `parse` read, which is `text`. */
export function forecastCopy(parse: WaveForecast, text: Volume): WaveForecast {
  return {
    ...parse,
    name: copyRecords.name,
    phase: copyRecords.phase,
    seconds: TIME_SHARE * parse.seconds,
    longestSeconds: TIME_SHARE * (parse.longestSeconds ?? parse.seconds / parse.tasks),
    taskBytes: MEMORY_SHARE * parse.taskBytes,
    reads: { ...parse.reads, count: parse.reads.count + text.count },
    writes: [text],
  };
}
