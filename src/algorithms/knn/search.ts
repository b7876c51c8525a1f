/** The waves of kNN-IS (Maillo, Ramírez, Triguero and Herrera, 2016), for all splits at once. */

import type { Run } from '../../core/engine/task.ts';
import type { OutputFile } from '../../core/jobs/job.ts';
import { sampleShare } from '../../core/jobs/samples.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide, overlapFinder, type Range } from '../../core/math/range.ts';
import { cut, type Rows, readingBytes, slice, storedBytes } from '../../ml/prepare/dataset.ts';
import type { Prepared, Split } from '../../ml/prepare/prepare.ts';
import { ROW_FILES, type RowFile } from './files.ts';
import { findNeighbors, type MapOutput } from './map.ts';
import type { KnnParams } from './params.ts';
import { type KnnPlan, type KnnShape, planKnn, type Spread } from './plan.ts';
import { mergeAndVote, type ReduceOutput, type Share } from './reduce.ts';
import { type Lists, mergeNeighbors } from './shuffle.ts';
import { spaceOf } from './space.ts';

export const SEARCH_TASKS = [findNeighbors, mergeNeighbors, mergeAndVote];

/** What to search, and for which rows. All splits of a search are of the same two tables. */
export interface SearchSplit extends Pick<Split, 'train' | 'trainRows' | 'testRows' | 'width' | 'sparse'> {
  readonly test: Rows;
}

export type SearchParams = Pick<KnnParams, 'k' | 'metric' | 'neighbors' | 'iterations'>;

export interface Found {
  readonly plan: KnnPlan;
  readonly mapped: readonly MapOutput[];
  /** For each reducer, its test rows and their lists. */
  readonly reducers: readonly { readonly rows: Range; readonly shares: readonly Share[] }[];
}

export interface Search extends Found {
  /** In row order. */
  readonly reduced: readonly ReduceOutput[];
}

function spreadOf(sides: readonly (readonly [Rows, rows: number])[]): Spread {
  const rows = largest(sides.map(([, count]) => count));
  return {
    rows,
    span: sides[0][0].end,
    crowding: largest(sides.map(([side, count]) => side.crowding * (count / rows))),
  };
}

function shapeOf(splits: readonly SearchSplit[], { k, metric, neighbors }: SearchParams): KnnShape {
  const { train, test } = splits[0];
  const rowBytes = (rows: Rows): number => ('encoder' in rows ? (storedBytes(rows) * rows.crowding) / rows.end : 0);
  const space = spaceOf(
    largest(splits.map((split) => split.width)),
    metric,
    splits[0].sparse ? Math.max(rowBytes(train), rowBytes(test)) : undefined,
  );
  const columns = space.entries === undefined ? space.columns : 0;
  return {
    splits: splits.length,
    train: spreadOf(splits.map((split) => [split.train, split.trainRows])),
    test: spreadOf(splits.map((split) => [split.test, split.testRows])),
    space,
    k,
    writesNeighbors: neighbors,
    readingBytes: Math.max(readingBytes(train, columns), readingBytes(test, columns)),
  };
}

/** Some test rows, and the reducers that take any of them. */
interface Chunk {
  readonly rows: Range;
  readonly takers: readonly Range[];
}

export function chunksOf(test: Parameters<typeof cut>[0], plan: KnnPlan): { chunks: Chunk[]; reducers: Range[] } {
  const reducers = cut(test, plan.reducers);
  const overlapping = overlapFinder(reducers);
  const chunks = cut(test, plan.chunks).map((rows) => ({
    rows,
    takers: reducers.slice(...overlapping(rows)),
  }));
  return { chunks, reducers };
}

/** A wave's outputs go by split, then by group of training rows, then by chunk. This picks one chunk's for one reader. */
function listsOf(
  outputs: readonly { readonly lists: readonly Lists[] }[],
  { splits, chunks }: { splits: number; chunks: number },
  [split, chunk, reader]: readonly number[],
): Lists[] {
  const groups = outputs.length / splits / chunks;
  return Array.from({ length: groups }, (_, group) => outputs[(split * groups + group) * chunks + chunk].lists[reader]);
}

/** The waves up to the reducers. */
export async function findLists(run: Run, splits: readonly SearchSplit[], params: SearchParams): Promise<Found> {
  const [{ k }, shape] = [params, shapeOf(splits, params)];
  const plan = planKnn(shape, run.resources, params.iterations);
  const partitions = cut(splits[0].train, plan.partitions);
  const { chunks, reducers } = chunksOf(splits[0].test, plan);
  const counts = { splits: splits.length, chunks: chunks.length };
  /** Only the last wave before the reducers cuts its lists up for them. */
  const readersAt = (level: number, { rows, takers }: Chunk): readonly Range[] =>
    level === plan.merges.length ? takers : [rows];

  // Chunks vary fastest, so that a worker's next task uses the index that it holds.
  const maps = splits.flatMap(({ train, trainRows, test, width }) => {
    const size = { ...plan.mapSize, train: Math.min(plan.mapSize.train, trainRows) };
    const common = { space: { ...shape.space, columns: width }, k, size };
    const searches = chunks.map((chunk) => ({
      ...common,
      test: slice(test, chunk.rows),
      readers: readersAt(0, chunk),
    }));
    return partitions
      .map((rows) => slice(train, rows))
      .flatMap((part) => searches.map((each) => ({ ...each, train: part })));
  });
  const mapped = await run.wave(findNeighbors, maps);

  let outputs: readonly { readonly lists: readonly Lists[] }[] = mapped;
  for (const [level, groups] of plan.merges.entries()) {
    const merges = splits.flatMap((_, split) => {
      const lists = chunks.map((_, chunk) => listsOf(outputs, counts, [split, chunk, 0]));
      return divide({ start: 0, end: lists[0].length }, groups).flatMap(({ start, end }) =>
        chunks.map((chunk, i) => ({
          lists: lists[i].slice(start, end),
          rows: chunk.rows,
          readers: readersAt(level + 1, chunk),
          k,
        })),
      );
    });
    outputs = await run.wave(mergeNeighbors, merges);
  }

  const shares = new Map(reducers.map((own) => [own, [] as Share[]]));
  for (const split of splits.keys()) {
    for (const [chunk, { rows, takers }] of chunks.entries()) {
      for (const [reader, own] of takers.entries())
        shares.get(own)?.push({ split, chunk: rows, lists: listsOf(outputs, counts, [split, chunk, reader]) });
    }
  }
  return { plan, mapped, reducers: [...shares].map(([rows, own]) => ({ rows, shares: own })) };
}

/** Predicts the test rows, and writes `files` of them. */
export async function search(
  run: Run,
  { splits, classes }: Pick<Prepared, 'classes'> & { readonly splits: readonly SearchSplit[] },
  params: SearchParams & Pick<KnnParams, 'weights'>,
  files: readonly RowFile[],
): Promise<Search> {
  const found = await findLists(run, splits, params);
  const sampled = sampleShare(sum(splits.map(({ testRows }) => testRows)));
  const common = { k: params.k, weights: params.weights, classes, sampled, files, bytes: found.plan.reduceBytes };
  const reduced = await run.wave(
    mergeAndVote,
    found.reducers.map((reducer) => ({ ...common, ...reducer })),
  );
  return { ...found, reduced };
}

/** The files that a search wrote, whole. */
export function joinedFiles({ reduced }: Search, files: readonly RowFile[]): OutputFile[] {
  return files.map((name, i) => ({
    name,
    pieces: [ROW_FILES[name].header, ...reduced.flatMap((output) => output.pieces[i])],
  }));
}
