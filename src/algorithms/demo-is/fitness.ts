/** The trade-off at each threshold, and the choice of one. */
import { inputError } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import type { Votes } from '../../ml/selection/votes.ts';
import type { DemoParams } from './params.ts';

/** S(t), the rows with fewer than `threshold` votes. */
export interface ThresholdFigures {
  readonly threshold: number;
  readonly kept: number;
  readonly reduction: number;
  /** 1-NN's on the sample, and α·error + (1 − α)·(1 − reduction), of which less is better. Null where no row is kept. */
  readonly error: number | null;
  readonly fitness: number | null;
}

/** The rows with each number of votes, from 0 to `rounds`. */
function rowsByVotes({ sizes }: Votes): number[] {
  return Array.from(sizes[0], (_, votes) => sum(sizes.map((part) => part[votes])));
}

/** Before the search, which needs some row to be kept. */
export function checkSomeKept(votes: Votes, { threshold, rounds, selector }: DemoParams): void {
  const lowest = rowsByVotes(votes).findIndex((rows) => rows > 0) + 1;
  if (lowest > rounds)
    throw inputError(
      `--selector ${selector} dropped every row in every round; pass --selector cnn, or give it larger subsets or more rows.`,
    );
  if (threshold !== undefined && threshold < lowest)
    throw inputError(
      `--threshold ${threshold} keeps no row, since all have that many votes; pass ${lowest} or more, or leave it out.`,
    );
}

export function curveOf(
  votes: Votes,
  errors: readonly (number | undefined)[],
  { alpha }: DemoParams,
): ThresholdFigures[] {
  const layers = rowsByVotes(votes);
  const rows = sum(layers);
  let kept = 0;
  return errors.map((error, i) => {
    kept += layers[i];
    const fitness = error === undefined ? null : alpha * error + (1 - alpha) * (kept / rows);
    return { threshold: i + 1, kept, reduction: (rows - kept) / rows, error: error ?? null, fitness };
  });
}

/** The lower threshold wins a tie. */
export function fittest(curve: readonly ThresholdFigures[]): number {
  const fitness = curve.map((point) => point.fitness ?? Number.POSITIVE_INFINITY);
  return fitness.indexOf(Math.min(...fitness)) + 1;
}
