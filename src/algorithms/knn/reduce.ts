/** The reduce: for one range of test rows, merges the partitions' lists, votes, scores and writes. */
import type { Ref, Task } from '../../core/task.ts';
import { type Score, score } from '../evaluate/score.ts';
import { type Answers, type RowFile, writeRows } from './files.ts';
import { mergeLists, type NeighborLists } from './lists.ts';
import type { KnnParams } from './params.ts';
import { average, vote } from './vote.ts';

/** Some test rows of one split: their lists from each training partition, in partition order. */
export interface Share {
  readonly split: number;
  readonly lists: readonly Ref<NeighborLists>[];
}

export interface ReduceInput extends Pick<KnnParams, 'k' | 'weights'> {
  readonly shares: readonly Share[];
  readonly classes: readonly string[] | undefined;
  readonly files: readonly RowFile[];
}

export interface ReduceOutput {
  readonly scores: readonly Score[];
  /** This range's pieces of each of `files`. */
  readonly pieces: readonly (readonly Ref<Uint8Array>[])[];
}

export const mergeAndVote: Task<ReduceInput, ReduceOutput> = {
  name: 'knn-reduce',
  phase: 'reduce',
  async run({ shares, k, weights, classes, files }, context) {
    const answers: Answers[] = [];
    const scores: Score[] = [];
    for (const { split, lists } of shares) {
      let nearest = await context.get(lists[0]);
      for (const next of lists.slice(1)) nearest = mergeLists(nearest, await context.get(next), k);
      const predicted = classes ? vote(nearest, classes.length, weights) : average(nearest, weights);
      answers.push({ ...nearest, predicted });
      scores.push(score(split, nearest.actual, predicted, classes?.length));
    }
    const pieces: Ref<Uint8Array>[][] = [];
    for (const file of files) pieces.push(await context.putEach(writeRows(file, answers, classes)));
    return { scores, pieces };
  },
};
