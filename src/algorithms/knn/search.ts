/** The two waves of kNN-IS (Maillo, Ramírez, Triguero and Herrera, 2016), for all splits at once. */
import { largest } from '../../core/numbers.ts';
import { divide, overlaps } from '../../core/range.ts';
import type { Run } from '../../core/task.ts';
import { readingBytes, slice } from '../prepare/dataset.ts';
import type { Prepared } from '../prepare/prepare.ts';
import { rowFilesFor } from './files.ts';
import { findNeighbors, type MapOutput } from './map.ts';
import type { KnnParams } from './params.ts';
import { type KnnPlan, type KnnShape, planKnn } from './plan.ts';
import { mergeAndVote, type ReduceOutput, type Share } from './reduce.ts';

export interface Search {
  readonly plan: KnnPlan;
  readonly mapped: readonly MapOutput[];
  /** In row order. */
  readonly reduced: readonly ReduceOutput[];
}

function shapeOf({ splits }: Prepared, { k, metric, neighbors }: KnnParams): KnnShape {
  const { train, test } = splits[0];
  const columns = largest(splits.map((split) => split.width));
  return {
    splits: splits.length,
    train: { rows: largest(splits.map((split) => split.trainRows)), span: train.end, crowding: train.crowding },
    test: { rows: largest(splits.map((split) => split.testRows)), span: test.end, crowding: test.crowding },
    space: { columns, metric },
    k,
    writesNeighbors: neighbors,
    readingBytes: Math.max(readingBytes(train, columns), readingBytes(test, columns)),
  };
}

export async function search(run: Run, prepared: Prepared, params: KnnParams): Promise<Search> {
  const { splits, classes } = prepared;
  const { k, metric, weights } = params;
  const plan = planKnn(shapeOf(prepared, params), run.resources, params.iterations);
  const partitions = divide(splits[0].train, plan.partitions);
  const reducers = divide(splits[0].test, plan.reducers);
  const chunks = divide(splits[0].test, plan.chunks).map((rows) => ({
    rows,
    takers: reducers.filter((own) => overlaps(own, rows)),
  }));

  // Chunks vary fastest, so that a worker's next task uses the index that it holds.
  const maps = splits.flatMap(({ train, test, width }) => {
    const space = { columns: width, metric };
    const searches = chunks.map(({ rows, takers }) => ({ test: slice(test, rows), reducers: takers, space, k }));
    return partitions
      .map((rows) => slice(train, rows))
      .flatMap((part) => searches.map((each) => ({ ...each, train: part })));
  });
  const mapped = await run.wave(findNeighbors, maps);

  const shares = new Map(reducers.map((own) => [own, [] as Share[]]));
  for (const split of splits.keys()) {
    for (const [chunk, { takers }] of chunks.entries()) {
      const outputs = partitions.map(
        (_, partition) => mapped[(split * partitions.length + partition) * chunks.length + chunk],
      );
      for (const [i, own] of takers.entries())
        shares.get(own)?.push({ split, lists: outputs.map(({ lists }) => lists[i]) });
    }
  }
  const files = rowFilesFor(params);
  const reduces = [...shares.values()].map((own) => ({ shares: own, k, weights, classes, files }));
  return { plan, mapped, reduced: await run.wave(mergeAndVote, reduces) };
}
