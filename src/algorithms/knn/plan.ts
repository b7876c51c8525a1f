/**
 * How many training partitions, test chunks and reducers a kNN job gets. It is a pure function of sizes.
 *
 * Each partition's tree prunes alone, so there are as few partitions as memory allows, and the
 * parallelism comes from test chunks.
 */

import type { Resources } from '../../core/engine/task.ts';
import { clamp } from '../../core/math/numbers.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import { indexBytesPerRow, KERNEL_FIXED_BYTES, type Space, searchBytesPerQuery } from '../../kernels/neighbor-index.ts';
import { kernelRoom, refuseOversize, unforce } from '../../ml/prepare/room.ts';
import { indexSeconds, searchSeconds } from './effort.ts';
import { listBytesPerRow } from './lists.ts';

/** `rows` rows, spread at random over `span` rows of their table. */
export interface Spread {
  readonly rows: number;
  readonly span: number;
  /** How many times the mean density they reach where they are clumped. */
  readonly crowding: number;
}

export interface KnnShape {
  readonly splits: number;
  /** Those of the largest split. */
  readonly train: Spread;
  readonly test: Spread;
  readonly space: Space;
  readonly k: number;
  readonly writesNeighbors: boolean;
  /** The memory that reading a dataset takes. */
  readonly readingBytes: number;
}

/** The most rows of each side in one map, and the memory that it takes beside theirs. */
export interface MapSize {
  readonly train: number;
  readonly test: number;
  readonly fixedBytes: number;
}

export interface KnnPlan {
  /** For each split. */
  readonly partitions: number;
  readonly chunks: number;
  /** The reduce tree: how many lists each chunk has after each wave of merges. Empty if reducers read the maps' own. */
  readonly merges: readonly number[];
  readonly reducers: number;
  readonly mapSize: MapSize;
  /** The most that one task of each kind allocates. */
  readonly mapBytes: number;
  readonly mergeBytes: number;
  readonly reduceBytes: number;
}

/** The index may take this share of a map's memory when the test rows could use the rest. */
const INDEX_SHARE = 0.75;
/** A row's number and label, in blocks and then joined. */
const LABEL_BYTES_PER_ROW = 32;

/** Not the table's own figure, which a plan made before reading would not know. */
const STORED_BYTES_PER_VALUE = 4;
/** Several tasks a worker even out their ends, and give the progress bar something to show. */
const TASKS_PER_WORKER = 4;
/** Past this width a tree seldom prunes, so workers lose nothing by indexing a part each. */
const WIDE_COLUMNS = 64;
const MIN_WIDE_PARTITION_BYTES = 16 * MEGABYTE;
const MIN_ROWS_PER_REDUCER = 10_000;
/** A reducer reads one list after another, at some tens of milliseconds each from S3. */
const MAX_READS_PER_REDUCER = 2000;
const MAX_BYTES_PER_REDUCER = 2000 * MEGABYTE;
/** With more partitions than this, a tree of merges stands between maps and reducers, so not every reducer reads every map. */
const FAN_IN = 32;
/** A merge holds two inputs and an output. */
const LISTS_IN_A_MERGE = 3;

export function bytesPerTrainRow(space: Space): number {
  return indexBytesPerRow(space) + LABEL_BYTES_PER_ROW;
}

export function bytesPerTestRow(space: Space, k: number): number {
  return searchBytesPerQuery(space, k) + listBytesPerRow(k) + LABEL_BYTES_PER_ROW;
}

/** The most rows in one of `pieces` equal ranges: the mean and five standard deviations, or all that it spans. */
function rowsPerPiece({ rows, span, crowding }: Spread, pieces: number): number {
  const mean = (crowding * rows) / pieces;
  return Math.min(rows, Math.ceil(span / pieces), Math.ceil(mean + 5 * Math.sqrt(mean) + 1));
}

/** The fewest equal ranges that each fit, or `span` if none do. */
function fewestPieces(spread: Spread, bytesPerRow: number, budget: number): number {
  let pieces = clamp(Math.ceil((spread.rows * bytesPerRow) / Math.max(budget, 1)), 1, spread.span);
  while (pieces < spread.span && rowsPerPiece(spread, pieces) * bytesPerRow > budget) pieces += Math.ceil(pieces / 100);
  return Math.min(pieces, spread.span);
}

function roundUp(count: number, multiple: number): number {
  return Math.ceil(count / multiple) * multiple;
}

/** To fetch all the rows of the table that the training rows lie among, which for a selection are many more. */
function fetchSeconds({ train, space }: Pick<KnnShape, 'train' | 'space'>, { fetchedPerSecond }: Resources): number {
  return (STORED_BYTES_PER_VALUE * train.span * (space.entries ?? space.columns)) / fetchedPerSecond;
}

function choosePartitions(
  { splits, train, space }: KnnShape,
  bytesPerRow: number,
  budget: number,
  resources: Resources,
): number {
  const { workers, maxTaskSeconds } = resources;
  const forFetching = Math.ceil(fetchSeconds({ train, space }, resources) / maxTaskSeconds);
  const fewest = Math.max(fewestPieces(train, bytesPerRow, budget), forFetching);
  if (space.columns <= WIDE_COLUMNS) return fewest;
  const worthwhile = Math.floor((train.rows * bytesPerRow) / MIN_WIDE_PARTITION_BYTES);
  return Math.max(fewest, Math.min(worthwhile, roundUp(fewest, Math.ceil(workers / splits))));
}

/** Chunks for time: enough to busy the workers, unless each would search for less long than it fetched and indexed. */
function chunksForTime({ splits, train, test, space, k }: KnnShape, partitions: number, resources: Resources): number {
  const { workers, minTaskSeconds, maxTaskSeconds } = resources;
  const rows = rowsPerPiece(train, partitions);
  const seconds = searchSeconds(rows, test.rows, space, k);
  const loading = indexSeconds(rows, space) + fetchSeconds({ train, space }, resources) / partitions;
  const worthwhile = Math.floor(seconds / Math.max(minTaskSeconds, loading));
  const busy = workers === 1 ? 1 : Math.ceil((TASKS_PER_WORKER * workers) / (splits * partitions));
  return Math.max(1, Math.min(busy, worthwhile), Math.ceil(seconds / maxTaskSeconds));
}

function planMerges(partitions: number): number[] {
  const levels: number[] = [];
  for (let lists = partitions; lists > FAN_IN; levels.push(lists)) lists = Math.ceil(lists / FAN_IN);
  return levels;
}

/** Each of the `chunks` of each split comes to the reducers as some `lists`. */
function planReducers(
  shape: KnnShape,
  { chunks, lists }: { chunks: number; lists: number },
  resources: Resources,
): Pick<KnnPlan, 'reducers' | 'reduceBytes'> {
  const { splits, test, k, writesNeighbors } = shape;
  const all = { ...test, rows: Math.min(test.span, splits * test.rows) };
  // Beside the merge, it writes the files in row order.
  const bytesPerRow =
    LISTS_IN_A_MERGE * listBytesPerRow(k) + 96 + (4 * all.span) / all.rows + (writesNeighbors ? 48 * k : 0);
  const busy = Math.min(resources.workers, Math.ceil(all.rows / MIN_ROWS_PER_REDUCER));
  const forReading = Math.max(
    (splits * chunks * lists) / MAX_READS_PER_REDUCER,
    (all.rows * lists * listBytesPerRow(k)) / MAX_BYTES_PER_REDUCER,
  );
  const reducers = Math.min(
    all.span,
    resources.reducers ?? Math.max(busy, Math.ceil(forReading), fewestPieces(all, bytesPerRow, resources.taskBytes)),
  );
  const rows = rowsPerPiece(all, reducers);
  refuseOversize(
    `Merging ${counted(k, 'neighbour')} for ${counted(rows, 'test row')}`,
    rows * bytesPerRow,
    resources.taskBytes,
    { remedy: unforce(resources.reducers !== undefined && '--reducers'), otherwise: 'lower -k' },
  );
  return { reducers, reduceBytes: rows * bytesPerRow };
}

export function planKnn(shape: KnnShape, resources: Resources, iterations: number | undefined): KnnPlan {
  const { train, test, space, k } = shape;
  const limit = kernelRoom(resources);
  const fixedBytes = shape.readingBytes + KERNEL_FIXED_BYTES;
  const budget = limit - fixedBytes;
  const perTrainRow = bytesPerTrainRow(space);
  const perTestRow = bytesPerTestRow(space, k);

  const wantedByTest = rowsPerPiece(test, iterations ?? 1) * perTestRow;
  const leftToTest = iterations
    ? wantedByTest
    : Math.max(perTestRow, Math.min(wantedByTest, (1 - INDEX_SHARE) * budget));
  const partitions = Math.min(
    train.span,
    resources.maps ?? choosePartitions(shape, perTrainRow, budget - leftToTest, resources),
  );
  const trainRows = rowsPerPiece(train, partitions);
  const trainBytes = trainRows * perTrainRow;

  const fitting = fewestPieces(test, perTestRow, budget - trainBytes);
  const chunks = Math.min(test.span, iterations ?? Math.max(fitting, chunksForTime(shape, partitions, resources)));
  const testRows = rowsPerPiece(test, chunks);
  const mapBytes = fixedBytes + trainBytes + testRows * perTestRow;
  const forced = [resources.maps && '--maps', iterations && '--iterations'].filter(Boolean).join(' or ');
  refuseOversize(
    `Searching ${counted(trainRows, 'training row')} of ${counted(space.columns, 'column')} for ${counted(testRows, 'test row')}`,
    mapBytes,
    limit,
    { remedy: unforce(forced), otherwise: 'lower -k' },
  );
  const mergeBytes = LISTS_IN_A_MERGE * listBytesPerRow(k) * testRows;
  // A reducer can be given fewer rows than a chunk has, and a merge cannot.
  const merges = mergeBytes <= resources.taskBytes ? planMerges(partitions) : [];
  return {
    ...{ partitions, chunks, merges, mapBytes, mergeBytes },
    mapSize: { train: trainRows, test: testRows, fixedBytes },
    ...planReducers(shape, { chunks, lists: merges.at(-1) ?? partitions }, resources),
  };
}
