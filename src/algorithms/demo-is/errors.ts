/**
 * 1-NN's errors on a sample of the training rows, at every threshold, from one distributed search.
 *
 * The sets are nested: S(t) is the layers of rows with 0, 1, … t − 1 votes. So each layer is searched once, and a
 * row's nearest in S(t) is the nearest of its nearest in those layers.
 */

import { onlyGroup } from '../../core/data/groups.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { randomKey } from '../../core/math/random.ts';
import { defineStage } from '../../dataflow/stage.ts';
import type { GraphShare, NeighborGraph } from '../../ml/neighbors/graph.ts';
import { graphCost, neighborsIn, reduceGraph } from '../../ml/neighbors/graph.ts';
import { repeatPerEntry } from '../../ml/neighbors/lists.ts';
import { findNeighbors } from '../../ml/neighbors/search.ts';
import { collect, freeSample, sample } from '../../ml/rows/sample.ts';
import type { TrainingSet } from '../../ml/rows/training.ts';
import { type Votes, withVotes } from '../../ml/selection/votes.ts';
import type { DemoParams } from './params.ts';

/** One of the two may be the row itself. */
const SEARCH = { k: 2, metric: 'euclidean' } as const;

export function sampleSize(rows: number, { sample, minSample, maxSample }: DemoParams): number {
  return Math.min(rows, maxSample, Math.max(minSample, Math.round(sample * rows)));
}

/** For each layer, the errors among a range of the sampled rows. A row with no neighbour but itself counts as one. */
export const countErrors = defineStage({
  name: 'demo-errors',
  phase: 'reduce',
  uncached: true,
  cost: (rows, { merging }: Pick<NeighborGraph, 'merging'>) => graphCost(rows, merging),
  async run(share: GraphShare, { merging }, context) {
    const nearest = new Map<number, { distance: number; neighbor: number; label: number }>();
    const errors: [layer: number, errors: number][] = [];
    for (const { split, value } of await neighborsIn(context, share, merging)) {
      const { rows, actual, distances, neighbors, labels } = value;
      for (const [at, row] of repeatPerEntry(value, rows).entries()) {
        const [distance, neighbor] = [distances[at], neighbors[at]];
        const best = nearest.get(row);
        const nearer = !best || distance < best.distance || (distance === best.distance && neighbor < best.neighbor);
        if (nearer && neighbor !== row) nearest.set(row, { distance, neighbor, label: labels[at] });
      }
      errors.push([split, rows.filter((row, i) => nearest.get(row)?.label !== actual[i]).length]);
    }
    return errors;
  },
});

/** The share of the sample that S(t) gets wrong, at index t − 1. Undefined where S(t) is empty. */
export async function errorRates(
  flow: Flow,
  data: TrainingSet,
  votes: Votes,
  params: DemoParams,
): Promise<(number | undefined)[]> {
  flow.plan?.assume('The search for a threshold is divided by how the votes fall, so its tasks may differ from these.');
  const drawn = await sample(flow, data, sampleSize(data.rows, params), randomKey(data.seed, 'demo-is sample'));
  const test = await collect(flow, drawn, data.width);
  await freeSample(flow, drawn);
  const layers = Array.from({ length: params.rounds }, (_, count) => ({
    count,
    test,
    train: {
      ...withVotes(votes, onlyGroup(count), 1 / params.rounds),
      width: data.width,
      encoder: { ...data.encoder, sparse: false },
    },
  })).filter(({ train }) => train.rows > 0);

  const graph = await findNeighbors(flow, layers, SEARCH);
  const errors = new Array<number | undefined>(params.rounds).fill(undefined);
  for (const [layer, wrong] of (await reduceGraph(flow, countErrors, graph, {})).outputs.flat())
    errors[layers[layer].count] = (errors[layers[layer].count] ?? 0) + wrong;
  // An empty layer leaves the set as it was.
  for (let count = 1; count < errors.length; count++) errors[count] ??= errors[count - 1];
  return errors.map((wrong) => (wrong === undefined ? undefined : wrong / test.rows));
}
