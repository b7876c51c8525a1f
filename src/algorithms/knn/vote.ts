/** The reduce: from each test row's neighbours to its prediction, its score and its lines of each file. */

import { startOf } from '../../core/math/range.ts';
import { halveRange } from '../../dataflow/dataset.ts';
import { defineStage } from '../../dataflow/stage.ts';
import { RowWriter, writingCost } from '../../dataflow/write-rows.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { NO_VALUES } from '../../ml/apply/formats.ts';
import type { PredictRequest } from '../../ml/estimator.ts';
import type { Scoring } from '../../ml/evaluate/score.ts';
import { Scorer, sampleShare } from '../../ml/evaluate/score.ts';
import { writingBytesPerRow } from '../../ml/neighbors/costs.ts';
import type { GraphShare, NeighborGraph } from '../../ml/neighbors/graph.ts';
import { graphCost, neighborsIn } from '../../ml/neighbors/graph.ts';
import type { NeighborLists } from '../../ml/neighbors/lists.ts';
import { bytesPerRow, knnFormats } from './files.ts';
import type { KnnParams, SearchParams } from './params.ts';

type Weights = KnnParams['weights'];

/** Under distance weights, neighbours at distance 0 outweigh all others, and so decide among themselves. */
function weightOf(distance: number, nearest: number, weights: Weights): number {
  if (weights === 'uniform') return 1;
  if (nearest === 0) return distance === 0 ? 1 : 0;
  // In proportion to 1 / distance, and safe from overflow.
  return nearest / distance;
}

/** The class with the most votes. A tie goes to the tied class that holds the nearest neighbour. */
function vote({ rows, ends, distances, labels }: NeighborLists, classes: number, weights: Weights): Float64Array {
  const votes = new Float64Array(classes);
  return rows.map((_, row) => {
    const first = startOf(ends, row);
    const end = ends[row];
    for (let at = first; at < end; at++) votes[labels[at]] += weightOf(distances[at], distances[first], weights);
    let winner = labels[first];
    for (let at = first + 1; at < end; at++) if (votes[labels[at]] > votes[winner]) winner = labels[at];
    for (let at = first; at < end; at++) votes[labels[at]] = 0;
    return winner;
  });
}

/** The weighted mean of the neighbours' labels. */
function average({ rows, ends, distances, labels }: NeighborLists, weights: Weights): Float64Array {
  return rows.map((_, row) => {
    const first = startOf(ends, row);
    const end = ends[row];
    let weighted = 0;
    let total = 0;
    for (let at = first; at < end; at++) {
      const weight = weightOf(distances[at], distances[first], weights);
      weighted += weight * labels[at];
      total += weight;
    }
    return weighted / total;
  });
}

/** `classes` is undefined where labels are numbers. */
export function predictFrom(lists: NeighborLists, classes: number | undefined, weights: Weights): Float64Array {
  return classes ? vote(lists, classes, weights) : average(lists, weights);
}

type Voting = SearchParams &
  Scoring &
  Pick<PredictRequest, 'files' | 'staged'> &
  Pick<NeighborGraph, 'merging' | 'spans'>;

export function voting(
  { merging, spans, reducers }: NeighborGraph,
  params: SearchParams,
  { classes, files, staged }: PredictRequest,
): Voting {
  return { ...params, classes, files, staged, merging, spans, sampled: sampleShare(reducers.units) };
}

export const voteOnNeighbors = defineStage({
  name: 'knn-reduce',
  phase: 'reduce',
  uncached: true,
  cost(rows, args: Voting) {
    const { k, neighbors = false, spans } = args;
    const merging = graphCost(rows, args.merging);
    return {
      ...merging,
      seconds: merging.seconds + (rows * (neighbors ? k + 1 : 1)) / PER_SECOND.namedLines,
      bytes: merging.bytes + rows * writingBytesPerRow(k, neighbors),
      writes: writingCost(
        knnFormats(args, args).map((format) => rows * bytesPerRow(format, k, Math.max(spans.left, spans.right))),
      ).writes,
    };
  },
  halve: halveRange<GraphShare>,
  async run(share, args, context) {
    const [scorer, writer] = [new Scorer(args), new RowWriter(context, knnFormats(args, args))];
    const answers = (await neighborsIn(context, share, args.merging)).map(({ split, value: lists }) => {
      const predicted = predictFrom(lists, args.classes?.length, args.weights);
      const scored = { rows: lists.rows, targets: lists.actual, predicted };
      scorer.add(split, scored);
      const { neighbors = NO_VALUES, distances = NO_VALUES } = args.neighbors ? lists : {};
      return { ...scored, values: NO_VALUES, ranks: NO_VALUES, neighbors, distances };
    });
    await writer.interleave(answers);
    return { scores: scorer.finish(), pieces: await writer.finish() };
  },
});
