/** The last wave of a model: applies it to a range of rows, scores them, and writes their lines of each file. */

import { type Batch, concatenate } from '../../core/data/batch.ts';
import { halveRange } from '../../core/engine/halves.ts';
import type { Effort, Objects, Ref, Task } from '../../core/engine/task.ts';
import type { Range } from '../../core/math/range.ts';
import { mergeScores, type Score, type Scoring, score } from '../evaluate/score.ts';
import { type Dataset, encodedBatches, slice } from '../prepare/dataset.ts';
import { bothOf, predictionsOf, transformed } from './apply.ts';
import type { Learner } from './learner.ts';
import { type Answers, inRowOrder } from './row-lines.ts';
import { type RowFile, RowText } from './row-text.ts';

/** What to make of some rows. */
export interface Writing {
  readonly files: readonly RowFile[];
  /** The name of each class number, of which the model knows the first `outputs`. Undefined where labels are numbers. */
  readonly classes: readonly string[] | undefined;
  /** The columns of a file other than predictions.csv. */
  readonly outputs: number;
  readonly scored: boolean;
  readonly cached: boolean;
}

interface WriteInput extends Writing, Scoring {
  readonly rows: Range;
  /** One for each fold. */
  readonly cases: readonly { readonly rows: Dataset; readonly model: Ref<unknown> }[];
  readonly effort: Effort | undefined;
}

interface WriteOutput {
  readonly scores: readonly Score[];
  /** This range's pieces of each file. */
  readonly pieces: readonly (readonly Ref<Uint8Array>[])[];
}

export type WriteTask = Task<WriteInput, WriteOutput>;

/** Labels are scored so many at a time. */
const SCORED_ROWS = 2 ** 15;
const NONE = new Float64Array(0);

function answersOf(
  learner: Learner,
  model: unknown,
  batch: Batch,
  { files, classes, outputs, scored }: Writing,
): Answers {
  const { rows } = batch;
  if ('transform' in learner)
    return { rows, targets: NONE, predicted: NONE, values: transformed(learner, model, batch, outputs) };
  const targets = scored ? batch.targets : rows.map(() => Number.NaN);
  if (files.includes('probabilities.csv')) {
    const { predicted, probabilities } = bothOf(learner, model, batch, outputs);
    return { rows, targets, predicted, values: probabilities };
  }
  // Copied, since a plugin may return the batch's own memory.
  return { rows, targets, predicted: predictionsOf(learner, model, batch, classes && outputs).slice(), values: NONE };
}

/** Applies one fold's model to its rows, and adds their scores to `scores`. */
async function* answer(
  learner: Learner,
  input: WriteInput,
  split: number,
  objects: Objects,
  scores: Score[],
): AsyncGenerator<Answers> {
  const { rows, model: stored } = input.cases[split];
  const [model, encoder] = await Promise.all([objects.get(stored), objects.get(rows.encoder)]);
  let unscored: Pick<Answers, 'rows' | 'targets' | 'predicted'>[] = [];
  function scoreThem(): void {
    const [own, actual, predicted] = (['rows', 'targets', 'predicted'] as const).map((of) =>
      concatenate(unscored.map((each) => each[of])),
    );
    scores.push(score(split, { rows: own, actual, predicted }, input));
    unscored = [];
  }
  for await (const batch of encodedBatches(objects, rows, encoder, { sparse: learner.sparse })) {
    const answers = answersOf(learner, model, batch, input);
    if (input.scored) unscored.push({ rows: answers.rows, targets: answers.targets, predicted: answers.predicted });
    if (unscored.length * batch.rows.length > SCORED_ROWS) scoreThem();
    yield answers;
  }
  if (input.scored) scoreThem();
}

async function write(learner: Learner, input: WriteInput, objects: Objects): Promise<WriteOutput> {
  const texts = input.files.map(
    (file) => new RowText(objects, file === 'predictions.csv' ? 'labels' : 'values', input.classes),
  );
  const scores: Score[] = [];
  // Folds go one after another, so that only one model is held, and their answers wait to be put in order.
  const waiting: Answers[] = [];
  for (const split of input.cases.keys()) {
    for await (const answers of answer(learner, input, split, objects, scores)) {
      if (input.cases.length === 1) for (const text of texts) await text.add(answers);
      else if (texts.length > 0) waiting.push({ ...answers, values: answers.values.slice() });
    }
  }
  const ordered = waiting.length > 0 ? inRowOrder(waiting, input.rows) : undefined;
  const pieces: Ref<Uint8Array>[][] = [];
  for (const text of texts) {
    if (ordered) await text.add(ordered);
    pieces.push(await text.finish());
  }
  return { scores: mergeScores(scores), pieces };
}

export function writeTaskOf(learner: Learner): WriteTask {
  return {
    name: `${learner.name}-${'transform' in learner ? 'project' : 'predict'}`,
    phase: 'map',
    uncached: ({ cached }) => !cached,
    effort: ({ effort }) => effort,
    run: (input, context) => write(learner, input, context),

    split: (input) =>
      halveRange(
        input.rows,
        (rows) => ({
          ...input,
          rows,
          cases: input.cases.map((own) => ({ ...own, rows: slice(own.rows, rows) })),
        }),
        (a, b) => ({
          scores: [...a.scores, ...b.scores],
          pieces: a.pieces.map((own, i) => [...own, ...b.pieces[i]]),
        }),
      ),
  };
}
