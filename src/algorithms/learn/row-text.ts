/** The files that have a line for each row that a model was applied to. */

import type { Batch } from '../../core/block.ts';
import type { Range } from '../../core/range.ts';
import type { Objects, Ref } from '../../core/task.ts';
import { MEGABYTE } from '../../core/wording.ts';
import { COMMA, LF } from '../../formats/ascii.ts';
import { csvField } from '../../formats/csv/write.ts';
import { TextOut } from '../../formats/write/text-out.ts';
import { numberLines } from '../../kernels/digits.ts';

export type RowFile = 'predictions.csv' | 'probabilities.csv' | 'transformed.csv';

export interface Answers extends Pick<Batch, 'rows' | 'targets'> {
  /** Empty for a feature step, as `targets` is. */
  readonly predicted: Float64Array;
  /** The same number for each row: its probabilities or its new features, if a file wants them. */
  readonly values: Float64Array;
}

export const PIECE_BYTES = 2 * MEGABYTE;
const CELLS_AT_ONCE = 2 ** 13;

/** The answers of several folds, whose rows lie between one another, as one in row order. */
export function inRowOrder(all: readonly Answers[], { start, end }: Range): Answers {
  const places = new Int32Array(end - start);
  for (const { rows } of all) for (let i = 0; i < rows.length; i++) places[rows[i] - start] = 1;
  for (let i = 1; i < places.length; i++) places[i] += places[i - 1];
  const [rows, targets, predicted, values] = (['rows', 'targets', 'predicted', 'values'] as const).map((field) => {
    const each = all[0][field].length / all[0].rows.length;
    const merged = new Float64Array(places[places.length - 1] * each);
    for (const { rows: own, [field]: from } of all)
      for (let i = 0; i < own.length; i++)
        for (let j = 0, to = (places[own[i] - start] - 1) * each; j < each; j++) merged[to + j] = from[i * each + j];
    return merged;
  });
  return { rows, targets, predicted, values };
}

/** One task's part of a file, stored in pieces as it grows. */
export class RowText {
  readonly #pieces: Ref<Uint8Array>[] = [];
  readonly #out = new TextOut();
  readonly #objects: Objects;
  readonly #ofLabels: boolean;
  readonly #names: readonly Uint8Array[] | undefined;
  #cells = new Float64Array(0);

  /** After its number, a row has its predicted and its actual label, which may be of `classes`; or its `values`. */
  constructor(objects: Objects, cells: 'labels' | 'values', classes?: readonly string[]) {
    this.#objects = objects;
    this.#ofLabels = cells === 'labels';
    this.#names = this.#ofLabels ? classes?.map((name) => Buffer.from(csvField(name))) : undefined;
  }

  async add(answers: Answers): Promise<void> {
    const count = answers.rows.length;
    const perLine = 1 + (this.#ofLabels ? 2 : answers.values.length / count);
    for (let start = 0, step = Math.ceil(CELLS_AT_ONCE / perLine); start < count; start += step) {
      const lines = { start, end: Math.min(count, start + step) };
      if (this.#names) this.#addClasses(answers, lines, this.#names);
      else this.#addNumbers(answers, lines, perLine);
      if (this.#out.length >= PIECE_BYTES) await this.#store();
    }
  }

  async finish(): Promise<Ref<Uint8Array>[]> {
    if (this.#out.length > 0) await this.#store();
    return this.#pieces;
  }

  #addClasses({ rows, predicted, targets }: Answers, { start, end }: Range, names: readonly Uint8Array[]): void {
    const out = this.#out;
    for (let i = start; i < end; i++) {
      out.number(rows[i]);
      out.byte(COMMA);
      out.bytes(names[predicted[i] | 0]);
      out.byte(COMMA);
      if (targets[i] >= 0) out.bytes(names[targets[i] | 0]);
      out.byte(LF);
    }
  }

  #addNumbers({ rows, predicted, targets, values }: Answers, { start, end }: Range, perLine: number): void {
    const length = (end - start) * perLine;
    if (this.#cells.length < length) this.#cells = new Float64Array(length);
    const cells = this.#cells;
    for (let i = start, to = 0; i < end; i++) {
      cells[to++] = rows[i];
      if (this.#ofLabels) {
        cells[to++] = predicted[i];
        cells[to++] = targets[i];
      } else for (let at = i * (perLine - 1); at < (i + 1) * (perLine - 1); at++) cells[to++] = values[at];
    }
    this.#out.bytes(numberLines(cells.subarray(0, length), perLine));
  }

  async #store(): Promise<void> {
    this.#pieces.push(...(await this.#objects.putEach([this.#out.view()])));
    this.#out.length = 0;
  }
}
