/**
 * How many training partitions, test chunks and reducers a kNN job gets. It is a pure function of sizes.
 *
 * Each partition's tree prunes alone, so there are as few partitions as memory allows, and the
 * parallelism comes from test chunks.
 */

import type { Resources } from '../../core/engine/task.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import { mergeLevels } from '../../dataflow/by-row.ts';
import { fewestThatFit, refuseOversize, taskRoom } from '../../dataflow/sizing.ts';
import type { Cost } from '../../dataflow/stage.ts';
import { indexBytesPerRow, KERNEL_FIXED_BYTES, type Space, searchBytesPerQuery } from '../../kernels/neighbor-index.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Spread } from '../rows/datasets.ts';
import { rowsPerRange } from '../rows/datasets.ts';
import { listBytesPerRow } from './lists.ts';

interface KnnShape {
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

interface KnnPlan {
  /** For each split. */
  readonly partitions: number;
  readonly chunks: number;
  /** The reduce tree: how many lists each chunk has after each wave of merges. Empty if reducers read the maps' own. */
  readonly merges: readonly number[];
  readonly reducers: number;

  /** The most that one task of each kind allocates. */
  readonly mapBytes: number;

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
/** Each pair of rows costs as much again as this many coordinates. */
const COLUMNS_PER_PAIR = 2;
/** A pair of sparse rows costs as much as dense ones of this width, and of one more for each entry. */
const COLUMNS_PER_SPARSE_PAIR = 60;
/** A merge holds two inputs and an output. */
const LISTS_IN_A_MERGE = 3;

export function indexSeconds(trainRows: number, { columns, entries }: Space): number {
  return (trainRows * (entries === undefined ? columns : 3 * entries)) / PER_SECOND.indexedValues;
}

/** If nothing prunes. */
export function searchSeconds(trainRows: number, testRows: number, space: Space, k: number): number {
  const columns = space.entries === undefined ? space.columns : COLUMNS_PER_SPARSE_PAIR + space.entries;
  const compared = (trainRows * (columns + COLUMNS_PER_PAIR)) / PER_SECOND.comparedValues[space.metric];
  return testRows * (compared + k / PER_SECOND.foundNeighbors);
}

export function mergingCost(testRows: number, lists: number, k: number): Cost & { readonly bytes: number } {
  return {
    seconds: (testRows * lists * k) / PER_SECOND.mergedNeighbors,
    bytes: LISTS_IN_A_MERGE * testRows * listBytesPerRow(k),
    shuffledBytes: lists * testRows * listBytesPerRow(k),
  };
}

/** What a reducer takes beside the merge, to write the files in row order. */
export function writingBytesPerRow(k: number, writesNeighbors: boolean): number {
  return 96 + (writesNeighbors ? 48 * k : 0);
}

export function bytesPerTrainRow(space: Space): number {
  return indexBytesPerRow(space) + LABEL_BYTES_PER_ROW;
}

export function bytesPerTestRow(space: Space, k: number): number {
  return searchBytesPerQuery(space, k) + listBytesPerRow(k) + LABEL_BYTES_PER_ROW;
}

/** The fewest equal ranges that each fit, or `span` if none do. */
function fewestPieces(spread: Spread, bytesPerRow: number, budget: number): number {
  return fewestThatFit(spread.span, (pieces) => rowsPerRange(spread, pieces) * bytesPerRow <= budget);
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
  const rows = rowsPerRange(train, partitions);
  const seconds = searchSeconds(rows, test.rows, space, k);
  const loading = indexSeconds(rows, space) + fetchSeconds({ train, space }, resources) / partitions;
  const worthwhile = Math.floor(seconds / Math.max(minTaskSeconds, loading));
  const busy = workers === 1 ? 1 : Math.ceil((TASKS_PER_WORKER * workers) / (splits * partitions));
  return Math.max(1, Math.min(busy, worthwhile), Math.ceil(seconds / maxTaskSeconds));
}

/** Each of the `chunks` of each split comes to the reducers as some `lists`. */
function planReducers(
  shape: KnnShape,
  { chunks, lists }: { chunks: number; lists: number },
  resources: Resources,
): Pick<KnnPlan, 'reducers' | 'reduceBytes'> {
  const { splits, test, k, writesNeighbors } = shape;
  const all = { ...test, rows: Math.min(test.span, splits * test.rows) };
  const bytesPerRow = mergingCost(1, lists, k).bytes + writingBytesPerRow(k, writesNeighbors);
  const busy = Math.min(resources.workers, Math.ceil(all.rows / MIN_ROWS_PER_REDUCER));
  const forReading = Math.max(
    (splits * chunks * lists) / MAX_READS_PER_REDUCER,
    (all.rows * lists * listBytesPerRow(k)) / MAX_BYTES_PER_REDUCER,
  );
  const reducers = Math.min(
    all.span,
    resources.reducers ?? Math.max(busy, Math.ceil(forReading), fewestPieces(all, bytesPerRow, resources.taskBytes)),
  );
  const rows = rowsPerRange(all, reducers);
  refuseOversize(
    `Merging ${counted(k, 'neighbour')} for ${counted(rows, 'test row')}`,
    rows * bytesPerRow,
    resources.taskBytes,
    { remedy: resources.reducers ? 'raise --reducers or leave it out' : undefined, otherwise: 'lower -k' },
  );
  return { reducers, reduceBytes: rows * bytesPerRow };
}

export function planKnn(shape: KnnShape, resources: Resources, iterations: number | undefined): KnnPlan {
  const { train, test, space, k } = shape;
  const limit = taskRoom(resources);
  const fixedBytes = shape.readingBytes + KERNEL_FIXED_BYTES;
  const budget = limit - fixedBytes;
  const perTrainRow = bytesPerTrainRow(space);
  const perTestRow = bytesPerTestRow(space, k);

  const wantedByTest = rowsPerRange(test, iterations ?? 1) * perTestRow;
  const leftToTest = iterations
    ? wantedByTest
    : Math.max(perTestRow, Math.min(wantedByTest, (1 - INDEX_SHARE) * budget));
  const partitions = Math.min(
    train.span,
    resources.maps ?? choosePartitions(shape, perTrainRow, budget - leftToTest, resources),
  );
  const trainRows = rowsPerRange(train, partitions);
  const trainBytes = trainRows * perTrainRow;

  const fitting = fewestPieces(test, perTestRow, budget - trainBytes);
  const chunks = Math.min(test.span, iterations ?? Math.max(fitting, chunksForTime(shape, partitions, resources)));
  const testRows = rowsPerRange(test, chunks);
  const mapBytes = fixedBytes + trainBytes + testRows * perTestRow;
  const forced = [resources.maps && '--maps', iterations && '--iterations'].filter(Boolean).join(' or ');
  refuseOversize(
    `Searching ${counted(trainRows, 'training row')} of ${counted(space.columns, 'column')} for ${counted(testRows, 'test row')}`,
    mapBytes,
    limit,
    { remedy: forced && `raise ${forced} or leave it out`, otherwise: 'lower -k' },
  );
  // A reducer can be given fewer rows than a chunk has, and a merge cannot.
  const merges = mergingCost(testRows, 1, k).bytes <= resources.taskBytes ? mergeLevels(partitions) : [];
  const reducing = planReducers(shape, { chunks, lists: merges.at(-1) ?? partitions }, resources);
  return { partitions, chunks, merges, mapBytes, ...reducing };
}
