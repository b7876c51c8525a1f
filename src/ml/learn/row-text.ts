/** The files that have a line for each row that a model was applied to. */

import type { Objects, Ref } from '../../core/engine/task.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { TextOut } from '../../formats/write/text-out.ts';
import { type Answers, CELLS_AT_ONCE, RowLines } from './row-lines.ts';

export type RowFile = 'predictions.csv' | 'probabilities.csv' | 'transformed.csv';

export const PIECE_BYTES = 2 * MEGABYTE;

/** One task's part of a file, stored in pieces as it grows. */
export class RowText {
  readonly #pieces: Ref<Uint8Array>[] = [];
  readonly #out = new TextOut();
  readonly #objects: Objects;
  readonly #lines: RowLines;

  /** `cells` and `classes` are those of `RowLines`. */
  constructor(objects: Objects, cells: 'labels' | 'values', classes?: readonly string[]) {
    this.#objects = objects;
    this.#lines = new RowLines(this.#out, cells, classes);
  }

  async add(answers: Answers): Promise<void> {
    const count = answers.rows.length;
    const step = Math.ceil(CELLS_AT_ONCE / this.#lines.cellsPerLine(answers));
    for (let start = 0; start < count; start += step) {
      this.#lines.add(answers, { start, end: Math.min(count, start + step) });
      if (this.#out.length >= PIECE_BYTES) await this.#store();
    }
  }

  async finish(): Promise<Ref<Uint8Array>[]> {
    if (this.#out.length > 0) await this.#store();
    return this.#pieces;
  }

  async #store(): Promise<void> {
    this.#pieces.push(...(await this.#objects.putEach([this.#out.view()])));
    this.#out.length = 0;
  }
}
