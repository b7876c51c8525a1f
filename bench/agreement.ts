/** Compares a peer's answers with Mayfly's, allowing for ties and for the peer's precision. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';

function column(path: string, index: number): number[] {
  const lines = readFileSync(path, 'utf8').trimEnd().split('\n');
  return lines.slice(1).map((line) => Number(line.split(',')[index]));
}

export interface Answers {
  readonly k: number;
  readonly predicted: readonly number[];
  /** k + 1 for each row, to show whether the last neighbour is tied with the next. */
  readonly squaredDistances: readonly number[];
}

export function mayflyAnswers(k: number, timedOut: string, neighborsOut: string): Answers {
  const squaredDistances = column(join(neighborsOut, 'neighbors.csv'), 3).map((distance) => distance ** 2);
  return { k, predicted: column(join(timedOut, 'predictions.csv'), 1), squaredDistances };
}

export interface Agreement {
  readonly compared: number;
  /** Rows whose distances or, if they have no tie, whose prediction differs. */
  readonly differing: number;
  /** Rows without a tie, whose predictions were compared as well as their distances. */
  readonly untied: number;
}

/** `tolerance` is the peer's rounding error in a squared distance. */
export function compare({ k, predicted, squaredDistances }: Answers, peerOut: string, tolerance: number): Agreement {
  const theirDistances = new Float64Array(new Uint8Array(readFileSync(join(peerOut, 'distances.f64'))).buffer);
  const theirPredictions = column(join(peerOut, 'predictions.csv'), 1);
  let differing = Math.abs(theirPredictions.length - predicted.length);
  let untied = 0;
  for (const [row, prediction] of predicted.entries()) {
    const ours = squaredDistances.slice(row * (k + 1), (row + 1) * (k + 1));
    const close = ours
      .slice(0, k)
      .every((square, rank) => Math.abs(square - theirDistances[row * k + rank] ** 2) <= tolerance);
    const tied = ours.slice(1).some((square, rank) => square - ours[rank] <= 2 * tolerance);
    if (!tied) untied++;
    if (!close || (!tied && prediction !== theirPredictions[row])) differing++;
  }
  return { compared: predicted.length, differing, untied };
}
