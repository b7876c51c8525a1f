/** The reduce: for one range of test rows, merges the partitions' lists, votes, scores and writes. */
import { halveRange } from '../../core/engine/halves.ts';
import type { Ref, Task } from '../../core/engine/task.ts';
import { overlaps, type Range } from '../../core/math/range.ts';
import { type Score, type Scoring, score } from '../../ml/evaluate/score.ts';
import { mergeSeconds, writeSeconds } from './effort.ts';
import { type RowFile, type Voted, writeRows } from './files.ts';
import type { KnnParams } from './params.ts';
import { gather, type Lists } from './shuffle.ts';
import { average, vote } from './vote.ts';

/** The test rows of one split that lie in a chunk: their lists from each training partition, in partition order. */
export interface Share {
  readonly split: number;
  readonly chunk: Range;
  readonly lists: readonly Lists[];
}

export interface ReduceInput extends Pick<KnnParams, 'k' | 'weights'>, Scoring {
  readonly rows: Range;
  readonly shares: readonly Share[];
  readonly files: readonly RowFile[];
  /** What the plan allows it. */
  readonly bytes: number;
}

export interface ReduceOutput {
  readonly scores: readonly Score[];
  /** This range's pieces of each of `files`. */
  readonly pieces: readonly (readonly Ref<Uint8Array>[])[];
}

export const mergeAndVote: Task<ReduceInput, ReduceOutput> = {
  name: 'knn-reduce',
  phase: 'reduce',
  uncached: true,

  async run({ rows, shares, k, weights, classes, sampled, files }, context) {
    const answers: Voted[] = [];
    const scores: Score[] = [];
    for (const { split, lists } of shares) {
      const nearest = await gather(context, { merge: lists }, rows, k);
      const predicted = classes ? vote(nearest, classes.length, weights) : average(nearest, weights);
      answers.push({ ...nearest, predicted });
      scores.push(score(split, { ...nearest, predicted }, { classes, sampled }));
    }
    const pieces: Ref<Uint8Array>[][] = [];
    for (const file of files) pieces.push(await context.putEach(writeRows(file, answers, classes)));
    return { scores, pieces };
  },

  effort({ rows: { start, end }, shares, k, files, bytes }) {
    const lines = (end - start) * (files.includes('neighbors.csv') ? k + 1 : 1);
    return { seconds: mergeSeconds(end - start, shares[0].lists.length, k) + writeSeconds(lines), bytes };
  },

  split: (input) =>
    halveRange(
      input.rows,
      (rows) => ({
        ...input,
        rows,
        shares: input.shares.filter(({ chunk }) => overlaps(chunk, rows)),
        bytes: input.bytes / 2,
      }),
      (a, b) => ({
        scores: [...a.scores, ...b.scores],
        pieces: a.pieces.map((own, i) => [...own, ...b.pieces[i]]),
      }),
    ),
};
