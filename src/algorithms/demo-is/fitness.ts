/** The trade-off at each threshold, and the choice of one. */

import { inputError } from '../../core/errors.ts';
import type { Series, View } from '../../core/jobs/views.ts';
import { MAX_ROWS } from '../../core/jobs/views.ts';
import { sum } from '../../core/math/numbers.ts';
import { percent } from '../../core/text/figures.ts';
import { counted } from '../../core/text/wording.ts';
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

export interface DemoSummary {
  /** The fittest, or the one that was asked for. */
  readonly threshold: number;
  readonly thresholds: readonly ThresholdFigures[];
  /** With folds, the threshold of each. */
  readonly foldThresholds?: readonly number[];
  /** Subsets in a round, and rows on which error was measured. */
  readonly subsets: number;
  readonly sampleRows: number;
}

/** The rows with each number of votes, from 0 to `rounds`. */
function rowsByVotes({ sizes }: Votes): number[] {
  return Array.from(sizes.at(0) ?? [], (_, votes) => sum(sizes.map((part) => part[votes])));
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

export function fitnessCurve(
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

/** Of many rounds, the table has those around the chosen threshold. */
export function curveView({ threshold: chosen, thresholds, sampleRows }: DemoSummary): View {
  const first = Math.max(0, Math.min(chosen - MAX_ROWS / 2, thresholds.length - MAX_ROWS));
  const others = thresholds.length > MAX_ROWS ? ' The other thresholds are in result.json.' : '';
  const curve = (name: string, colour: number, value: (point: ThresholdFigures) => number | null): Series => ({
    name,
    colour,
    mark: 'line',
    points: thresholds.flatMap((point) => {
      const y = value(point);
      return y === null ? [] : [[point.threshold, y, `${name} at ${point.threshold}: ${percent(y)}`] as const];
    }),
  });
  const series = [
    curve('Rows kept', 0, ({ reduction }) => 1 - reduction),
    curve('Error', 1, ({ error }) => error),
    curve('Fitness (less is better)', 2, ({ fitness }) => fitness),
  ];
  return {
    title: 'Vote curve',
    caption: `A row is kept if it has fewer votes than the threshold. The line marks the one that was used, ${chosen}.`,
    chart: { kind: 'xy', x: { label: 'Threshold', format: 'count', rule: chosen }, y: { format: 'percent' }, series },
    table: {
      columns: [
        { title: 'Threshold' },
        { title: 'kept', format: 'count' },
        { title: 'reduction', format: 'percent' },
        { title: 'error', format: 'share' },
        { title: 'fitness', format: 'share' },
        { title: '' },
      ],
      rows: thresholds
        .slice(first, first + MAX_ROWS)
        .map(({ threshold, kept, reduction, error, fitness }) => [
          String(threshold),
          kept,
          reduction,
          error,
          fitness,
          threshold === chosen ? '<- chosen' : '',
        ]),
      below: `Error is 1-NN's on ${counted(sampleRows, 'training row')}; the lowest fitness is best.${others}`,
    },
  };
}
