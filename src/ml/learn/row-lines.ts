/** What a model answers for some rows, as lines of CSV. */
import type { Batch } from '../../core/data/batch.ts';
import type { Range } from '../../core/math/range.ts';
import { COMMA, LF } from '../../formats/ascii.ts';
import { csvField } from '../../formats/csv/write.ts';
import type { TextOut } from '../../formats/write/text-out.ts';
import { numberLines } from '../../kernels/digits.ts';

export interface Answers extends Pick<Batch, 'rows' | 'targets'> {
  /** Empty for a feature step, as `targets` is. */
  readonly predicted: Float64Array;
  /** The same number for each row: its probabilities or its new features, if a file wants them. */
  readonly values: Float64Array;
}

/** Lines are written so many cells at a time, which keeps their numbers and their digits in the cache. */
export const CELLS_AT_ONCE = 2 ** 13;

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

export class RowLines {
  readonly #out: TextOut;
  readonly #ofLabels: boolean;
  readonly #names: readonly Uint8Array[] | undefined;
  #cells = new Float64Array(0);

  /** After its number, a row has its predicted and its actual label, which may be of `classes`; or its `values`. */
  constructor(out: TextOut, cells: 'labels' | 'values', classes?: readonly string[]) {
    this.#out = out;
    this.#ofLabels = cells === 'labels';
    this.#names = this.#ofLabels ? classes?.map((name) => Buffer.from(csvField(name))) : undefined;
  }

  cellsPerLine({ rows, values }: Answers): number {
    return 1 + (this.#ofLabels ? 2 : values.length / rows.length);
  }

  add(answers: Answers, lines: Range = { start: 0, end: answers.rows.length }): void {
    if (this.#names) this.#addClasses(answers, lines, this.#names);
    else this.#addNumbers(answers, lines, this.cellsPerLine(answers));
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
}
