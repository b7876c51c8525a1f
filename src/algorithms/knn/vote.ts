/** From each test row's neighbours to its prediction. */
import type { NeighborLists } from './lists.ts';
import type { KnnParams } from './params.ts';

type Weights = KnnParams['weights'];

/** Under distance weights, neighbours at distance 0 outweigh all others, and so decide among themselves. */
function weightOf(distance: number, nearest: number, weights: Weights): number {
  if (weights === 'uniform') return 1;
  if (nearest === 0) return distance === 0 ? 1 : 0;
  // In proportion to 1 / distance, and safe from overflow.
  return nearest / distance;
}

/** The class with the most votes. A tie goes to the tied class that holds the nearest neighbour. */
export function vote(
  { rows, width, distances, labels }: NeighborLists,
  classes: number,
  weights: Weights,
): Float64Array {
  const votes = new Float64Array(classes);
  return rows.map((_, row) => {
    const first = row * width;
    for (let at = first; at < first + width; at++)
      votes[labels[at]] += weightOf(distances[at], distances[first], weights);
    let winner = labels[first];
    for (let at = first + 1; at < first + width; at++) if (votes[labels[at]] > votes[winner]) winner = labels[at];
    for (let at = first; at < first + width; at++) votes[labels[at]] = 0;
    return winner;
  });
}

/** The weighted mean of the neighbours' labels. */
export function average({ rows, width, distances, labels }: NeighborLists, weights: Weights): Float64Array {
  return rows.map((_, row) => {
    const first = row * width;
    let weighted = 0;
    let total = 0;
    for (let at = first; at < first + width; at++) {
      const weight = weightOf(distances[at], distances[first], weights);
      weighted += weight * labels[at];
      total += weight;
    }
    return weighted / total;
  });
}
