/** The last wave of a model: applies it to a range of rows, scores them, and writes their lines of each file. */

import { type Batch, concatenate } from '../../core/block.ts';
import { divide, type Range } from '../../core/range.ts';
import type { Effort, Objects, Ref, Task } from '../../core/task.ts';
import { mergeScores, type Score, score } from '../evaluate/score.ts';
import { type Dataset, encodedBatches, slice } from '../prepare/dataset.ts';
import { predictionsOf, probabilitiesOf, transformed } from './apply.ts';
import type { Learner } from './learner.ts';
import { type Answers, inRowOrder, type RowFile, RowText } from './row-text.ts';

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

interface WriteInput extends Writing {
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
  return {
    rows,
    targets: scored ? batch.targets : rows.map(() => Number.NaN),
    predicted: predictionsOf(learner, model, batch, classes && outputs),
    values: files.includes('probabilities.csv') ? probabilitiesOf(learner, model, batch, outputs) : NONE,
  };
}

async function write(learner: Learner, input: WriteInput, objects: Objects): Promise<WriteOutput> {
  const { cases, classes, scored } = input;
  const texts = input.files.map((file) => new RowText(objects, file, classes));
  const models = await Promise.all(cases.map(({ model }) => objects.get(model)));
  const encoders = await Promise.all(cases.map(({ rows }) => objects.get(rows.encoder)));
  const scores: Score[] = [];

  async function* answer(split: number, range: Range): AsyncGenerator<Answers> {
    let unscored: Pick<Answers, 'targets' | 'predicted'>[] = [];
    const scoreThem = (): void => {
      const [actual, predicted] = (['targets', 'predicted'] as const).map((of) =>
        concatenate(unscored.map((each) => each[of])),
      );
      scores.push(score(split, actual, predicted, classes?.length));
      unscored = [];
    };
    for await (const batch of encodedBatches(objects, slice(cases[split].rows, range), encoders[split], {
      sparse: learner.sparse,
    })) {
      const answers = answersOf(learner, models[split], batch, input);
      // Copied, since a plugin may return the batch's own memory.
      if (
        scored &&
        unscored.push({ targets: answers.targets, predicted: answers.predicted.slice() }) * batch.rows.length >
          SCORED_ROWS
      )
        scoreThem();
      yield answers;
    }
    if (scored) scoreThem();
  }

  if (cases.length === 1) {
    for await (const answers of answer(0, input.rows)) for (const text of texts) await text.add(answers);
  } else {
    for (const part of cases[0].rows.parts) {
      const range = { start: Math.max(part.start, input.rows.start), end: Math.min(part.end, input.rows.end) };
      const all: Answers[] = [];
      for (const split of cases.keys())
        for await (const own of answer(split, range))
          all.push({ ...own, predicted: own.predicted.slice(), values: own.values.slice() });
      const ordered = inRowOrder(all, range);
      for (const text of texts) await text.add(ordered);
    }
  }
  const pieces: Ref<Uint8Array>[][] = [];
  for (const text of texts) pieces.push(await text.finish());
  return { scores: mergeScores(scores), pieces };
}

export function writeTaskOf(learner: Learner): WriteTask {
  return {
    name: `${learner.name}-${'transform' in learner ? 'project' : 'predict'}`,
    phase: 'map',
    uncached: ({ cached }) => !cached,
    effort: ({ effort }) => effort,
    run: (input, context) => write(learner, input, context),

    split(input) {
      if (input.rows.end - input.rows.start < 2) return undefined;
      const [first, second] = divide(input.rows, 2).map((rows) => ({
        ...input,
        rows,
        cases: input.cases.map((own) => ({ ...own, rows: slice(own.rows, rows) })),
      }));
      return {
        inputs: [first, second],
        join: (a, b) => ({
          scores: [...a.scores, ...b.scores],
          pieces: a.pieces.map((own, i) => [...own, ...b.pieces[i]]),
        }),
      };
    },
  };
}
