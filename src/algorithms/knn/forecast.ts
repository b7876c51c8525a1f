/** The waves of a kNN job, from the sizes of its tables and the same plan that a run would make. */

import type { Resources } from '../../core/engine/task.ts';
import type { Forecast, Volume, WaveForecast } from '../../core/jobs/forecast.ts';
import { sum } from '../../core/math/numbers.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import { blockReadingBytes, blockReads, type PreparedSize, type Side } from '../../ml/prepare/forecast.ts';
import { indexSeconds, mergeSeconds, searchSeconds, writeSeconds } from './effort.ts';
import type { RowFile } from './files.ts';
import { listBytesPerRow } from './lists.ts';
import { findNeighbors } from './map.ts';
import { type KnnShape, planKnn, type Spread } from './plan.ts';
import { mergeAndVote } from './reduce.ts';
import { chunksOf, type SearchParams } from './search.ts';
import { mergeNeighbors } from './shuffle.ts';
import { spaceOf } from './space.ts';

/** The sizes of the largest split. */
type SearchSize = Pick<PreparedSize, 'splits' | 'train' | 'test' | 'width'> & { readonly sparse?: boolean };

function shapeOf({ splits, train, test, width, sparse }: SearchSize, { k, metric, neighbors }: SearchParams): KnnShape {
  const spread = ({ rows, table }: Side): Spread => ({ rows, span: table.rows, crowding: 1 });
  const rowBytes = Math.max(...[train, test].map(({ table }) => table.bytes / table.rows));
  const space = spaceOf(width, metric, sparse ? rowBytes : undefined);
  const columns = space.entries === undefined ? width : 0;
  return {
    splits,
    train: spread(train),
    test: spread(test),
    space,
    k,
    writesNeighbors: neighbors,
    readingBytes: Math.max(blockReadingBytes(train.table, columns), blockReadingBytes(test.table, columns)),
  };
}

/** With labels of one character, and distances of eighteen. */
function bytesPerRow(file: RowFile, { train, test, k }: KnnShape): number {
  const [row, neighbor] = [test, train].map(({ span }) => String(span).length);
  return { 'predictions.csv': row + 5, 'neighbors.csv': k * (row + neighbor + 23), 'Predictions.txt': 4 }[file];
}

export const FULL_SCAN_NOTE =
  'The search is reckoned as a full scan. Where the tree prunes, as in few columns or clustered data, it takes less.';

/** The waves of `search`. `collected` is for test rows that are stored apart, in so many blocks. */
export function forecastSearch(
  size: SearchSize,
  params: SearchParams,
  resources: Resources,
  { written, collected }: { readonly written: readonly RowFile[]; readonly collected?: Volume },
): Pick<Forecast, 'waves' | 'files'> {
  const shape = shapeOf(size, params);
  const { splits, train, test, space, k } = shape;
  const plan = planKnn(shape, resources, params.iterations);
  const { partitions, chunks, reducers } = plan;
  const testRows = Math.min(test.span, splits * test.rows);
  /** The lists that each chunk of each split has, before and after each wave of merges. */
  const lists = [partitions, ...plan.merges];
  const volume = (each: number, pieces = chunks): Volume => ({
    count: splits * each * pieces,
    bytes: each * testRows * listBytesPerRow(k),
  });
  const [trainReads, testReads] = [
    blockReads(size.train.table, partitions),
    collected ? { ...collected, count: collected.count + chunks - 1 } : blockReads(size.test.table, chunks),
  ];
  const reads = (what: keyof Volume): number => splits * (chunks * trainReads[what] + partitions * testReads[what]);
  // A worker keeps its index for the next chunk, but on Lambda the next may go to any of them.
  const map: WaveForecast = {
    name: findNeighbors.name,
    phase: 'map',
    tasks: splits * partitions * chunks,
    seconds:
      splits * chunks * indexSeconds(train.rows, space) +
      partitions * searchSeconds(train.rows / partitions, testRows, space, k),
    taskBytes: plan.mapBytes,
    reads: { count: reads('count'), bytes: reads('bytes') },
    writes: [volume(partitions)],
  };
  const merges = plan.merges.map(
    (groups, level): WaveForecast => ({
      name: mergeNeighbors.name,
      phase: 'reduce',
      tasks: splits * chunks * groups,
      seconds: mergeSeconds(testRows, lists[level], k),
      taskBytes: plan.mergeBytes,
      reads: volume(lists[level]),
      writes: [volume(groups)],
    }),
  );
  const files = written.map((file) => testRows * bytesPerRow(file, shape));
  const last = lists[lists.length - 1];
  const shares = sum(chunksOf({ start: 0, end: test.span, parts: [] }, plan).chunks.map(({ takers }) => takers.length));
  const reduce: WaveForecast = {
    name: mergeAndVote.name,
    phase: 'reduce',
    tasks: reducers,
    seconds: mergeSeconds(testRows, last, k) + writeSeconds(testRows * (params.neighbors ? k + 1 : 1)),
    taskBytes: plan.reduceBytes,
    reads: volume(last, shares),
    writes: files.map((bytes) => ({ count: reducers, bytes })),
  };
  return {
    waves: [map, ...merges, reduce],
    files: files.map((bytes) => ({ count: reducers * Math.ceil(bytes / reducers / MEGABYTE), bytes })),
  };
}
