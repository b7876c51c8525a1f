/** Copies some records of text files as they were written. It walks the ranges that parsing found, and reads no value. */
import type { Piece as OutputPiece } from '../../core/algorithm.ts';
import { runError } from '../../core/errors.ts';
import type { Volume, WaveForecast } from '../../core/forecast.ts';
import { isMember, narrower, type RowSet } from '../../core/groups.ts';
import { sum } from '../../core/numbers.ts';
import type { Range } from '../../core/range.ts';
import type { Objects, Ref, Run, Task } from '../../core/task.ts';
import { BRACE } from '../arff/rows.ts';
import { RecordFault, UnclosedQuote } from '../faults.ts';
import { MAX_RECORD_BYTES } from '../limits.ts';
import { APOSTROPHE, Cursor, isDeclared, QUOTE } from './cursor.ts';
import { parseEffort } from './effort.ts';
import { isReadInPlace } from './encoding.ts';
import type { FilePlan } from './record-reader.ts';
import { readStart } from './stream.ts';
import { openWindows } from './windows.ts';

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

/** Tells, row after row, whether it is chosen. */
class Choices {
  row: number;
  readonly #chosen: RowSet;
  #groups: Int16Array = new Int16Array(0);
  #at = 0;
  #parts = 0;

  constructor({ chosen, rows }: CopyInput) {
    this.#chosen = chosen;
    this.row = rows.start;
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

/** Returns a function that passes a record and its line end, just as parsing does. It is false if the bytes end too soon. */
function recordPasser(cursor: Cursor, { format }: FilePlan): () => boolean {
  const marks = format === 'libsvm' ? [] : isDeclared(format) ? [QUOTE, APOSTROPHE] : [QUOTE];
  const quoted = marks.some((mark) => cursor.bytes.includes(mark));
  return () => {
    try {
      if (quoted && !(isDeclared(format) && cursor.peek() === BRACE)) while (cursor.more) cursor.pass();
    } catch (fault) {
      if (fault instanceof UnclosedQuote) return false;
      // Parsing skipped this row, and went on from the end of the line.
      if (!(fault instanceof RecordFault)) throw fault;
    }
    cursor.nextLine();
    return true;
  };
}

const changed = ({ source }: FilePlan): Error =>
  runError(`${source.name} no longer has the rows that were read from it; run the job again.`);

/** The chosen records of each window, moved to its start. They last until the next. */
async function* chosenText(
  objects: Objects,
  { file, start, end }: Parsed['pieces'][number],
  choices: Choices,
  windowBytes: number,
): AsyncGenerator<Uint8Array> {
  let room = new Uint8Array(0);
  const windows = openWindows(objects, file, (length) => {
    if (length > room.length) room = new Uint8Array(length);
    return room.subarray(0, length);
  });
  try {
    for (let at = start, length = windowBytes; at < end; ) {
      // One byte more shows whether a last CR is half of a CRLF.
      const { bytes } = await windows.read(at, Math.min(end - at, length) + 1);
      const cursor = new Cursor(bytes, { ...file, ...file.coding });
      const pass = recordPasser(cursor, file);
      let kept = 0;
      while (cursor.findRecord(Math.min(end - at, bytes.length))) {
        const from = cursor.at;
        if (!pass()) {
          cursor.at = from;
          break;
        }
        if (choices.needsPart && !(await choices.nextPart(objects))) throw changed(file);
        if (!choices.next()) continue;
        if (kept < from) bytes.copyWithin(kept, from, cursor.at);
        kept += cursor.at - from;
      }
      if (cursor.at === 0 && length > windowBytes + MAX_RECORD_BYTES) throw changed(file);
      if (cursor.at === 0) length *= 2;
      at += cursor.at;
      if (kept > 0) yield bytes.subarray(0, kept);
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
    const choices = new Choices(input);
    const stored: Ref<Uint8Array>[] = [];
    const pending: Uint8Array[] = [];
    const flush = async (): Promise<void> => {
      if (pending.length > 0) stored.push(await context.put(Buffer.concat(pending.splice(0))));
    };
    for (const piece of input.pieces) {
      // A range's last record runs a little past its planned end.
      for await (const text of chosenText(context, piece, choices, 2 * input.rangeBytes)) {
        pending.push(new Uint8Array(text));
        if (sum(pending.map(({ length }) => length)) >= input.rangeBytes) await flush();
      }
    }
    await flush();
    if (choices.row !== input.rows.end) throw changed(input.pieces[0].file);
    return stored;
  },
};

/** The first file's header, and then the chosen records. All the files must be laid out alike. */
export async function copyText(run: Run, parsed: readonly Parsed[], chosen: RowSet): Promise<OutputPiece[]> {
  const { source, coding, dataStart } = parsed[0].pieces[0].file;
  if (!isReadInPlace(coding.encoding))
    run.note(`Wrote the rows of ${source.name} in UTF-8, not in ${coding.encoding}.`);
  const within = narrower(chosen);
  const inputs = parsed
    .filter(({ rows }) => rows.end > rows.start)
    .map((task) => ({ ...task, chosen: within(task.rows) }));
  const header = dataStart.byte > 0 ? [(await readStart(run, source, coding, dataStart.byte)).bytes] : [];
  return [...header, ...(await run.wave(copyRecords, inputs)).flat()];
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
