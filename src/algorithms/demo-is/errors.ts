/**
 * 1-NN's errors on a sample of the training rows, at every threshold, from one distributed search.
 *
 * The sets are nested: S(t) is the layers of rows with 0, 1, … t − 1 votes. So each layer is searched once, and a
 * row's nearest in S(t) is the nearest of its nearest in those layers.
 */
import { onlyGroup } from '../../core/data/groups.ts';
import type { Objects, Run, Task } from '../../core/engine/task.ts';
import { randomKey } from '../../core/math/random.ts';
import type { Range } from '../../core/math/range.ts';
import { collect, samplesOf } from '../../ml/prepare/sample.ts';
import type { TrainingSet } from '../../ml/selection/method.ts';
import { searchParamsFor } from '../../ml/selection/trial.ts';
import { type Votes, withVotes } from '../../ml/selection/votes.ts';
import { findLists } from '../knn/search.ts';
import { gather, type Lists } from '../knn/shuffle.ts';
import type { DemoParams } from './params.ts';

/** One of the two may be the row itself. */
export const SAMPLE_SEARCH = searchParamsFor(2);

/** For some sampled rows of one set, their lists in each layer that has rows, by rising votes. */
interface Chunk {
  readonly set: number;
  readonly layers: { readonly votes: number; readonly lists: readonly Lists[] }[];
}

interface ErrorsInput {
  readonly rows: Range;
  readonly chunks: readonly Chunk[];
}

type Errors = readonly [set: number, votes: number, errors: number];

export function sampleSize(rows: number, { sample, minSample, maxSample }: DemoParams): number {
  return Math.min(rows, maxSample, Math.max(minSample, Math.round(sample * rows)));
}

/** A row with no neighbour but itself counts as an error. */
async function errorsIn(objects: Objects, rows: Range, { set, layers }: Chunk): Promise<Errors[]> {
  const found: Errors[] = [];
  let nearest: { distance: number; neighbor: number; label: number }[] | undefined;
  for (const { votes, lists } of layers) {
    const {
      rows: sampled,
      actual,
      width,
      distances,
      neighbors,
      labels,
    } = await gather(objects, { merge: lists }, rows, SAMPLE_SEARCH.k);
    nearest ??= Array.from(sampled, () => ({ distance: Number.POSITIVE_INFINITY, neighbor: -1, label: -1 }));
    for (let at = 0; at < neighbors.length; at++) {
      const i = Math.floor(at / width);
      const [distance, neighbor, best] = [distances[at], neighbors[at], nearest[i]];
      const nearer = distance < best.distance || (distance === best.distance && neighbor < best.neighbor);
      if (nearer && neighbor !== sampled[i]) nearest[i] = { distance, neighbor, label: labels[at] };
    }
    found.push([set, votes, nearest.filter(({ label }, i) => label !== actual[i]).length]);
  }
  return found;
}

export const countErrors: Task<ErrorsInput, Errors[]> = {
  name: 'demo-errors',
  phase: 'reduce',
  uncached: true,
  async run({ rows, chunks }, context) {
    const found: Errors[] = [];
    for (const chunk of chunks) found.push(...(await errorsIn(context, rows, chunk)));
    return found;
  },
};

/** For each set, the share of its sample that S(t) gets wrong, at index t − 1. Undefined where S(t) is empty. */
export async function errorRates(
  run: Run,
  sets: readonly TrainingSet[],
  votes: readonly Votes[],
  params: DemoParams,
): Promise<(number | undefined)[][]> {
  const key = randomKey(params.seed, 'demo-is sample');
  const samples = await samplesOf(
    run,
    sets.map((population) => ({ population, size: sampleSize(population.rows, params), key })),
  );
  const tests = await collect(
    run,
    samples.map(({ dataset }) => dataset),
  );
  const layers = sets.flatMap(({ width }, set) =>
    Array.from({ length: params.rounds }, (_, count) => {
      const { dataset: train, rows: trainRows } = withVotes(votes[set], onlyGroup(count));
      return { set, votes: count, train, trainRows, test: tests[set], testRows: samples[set].rows, width };
    }).filter(({ trainRows }) => trainRows > 0),
  );
  const { reducers } = await findLists(run, layers, SAMPLE_SEARCH);

  const inputs = reducers.map(({ rows, shares }) => {
    const chunks = new Map<string, Chunk>();
    for (const { split, chunk, lists } of shares) {
      const { set, votes: count } = layers[split];
      const own = chunks.get(`${set} ${chunk.start}`) ?? { set, layers: [] };
      chunks.set(`${set} ${chunk.start}`, own);
      own.layers.push({ votes: count, lists });
    }
    return { rows, chunks: [...chunks.values()] };
  });
  const errors = sets.map(() => new Array<number | undefined>(params.rounds).fill(undefined));
  for (const [set, count, wrong] of (await run.wave(countErrors, inputs)).flat())
    errors[set][count] = (errors[set][count] ?? 0) + wrong;
  return errors.map((own, set) => {
    // An empty layer leaves the set as it was.
    for (let count = 1; count < own.length; count++) own[count] ??= own[count - 1];
    return own.map((wrong) => (wrong === undefined ? undefined : wrong / samples[set].rows));
  });
}
