import { isMember, type RowSet } from '../../core/data/groups.ts';
import type { Objects } from '../../core/engine/task.ts';
import { APOSTROPHE, BRACE, QUOTE } from '../ascii.ts';
import { RecordFault, UnclosedQuote } from '../faults.ts';
import { type Cursor, isDeclared } from './cursor.ts';
import type { FilePlan } from './record-reader.ts';

/** Iterates over the rows, and says whether each is chosen. */
export class Choices {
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
export class Sieve {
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
  sift(choices: Choices): boolean {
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
