/**
 * How a search is divided: into ranges of rows or cells in space, and into how many. It is a pure function of sizes.
 *
 * Each range's tree prunes alone, so there are as few ranges as memory allows, and the parallelism comes from chunks
 * of queries. Cells prune one another, so there the parallelism comes from cells.
 */

import type { Resources } from '../../core/engine/task.ts';
import { totalVolume } from '../../core/jobs/forecast.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import { mergeLevels } from '../../dataflow/by-row.ts';
import { fewestThatFit, refuseOversize, taskRoom } from '../../dataflow/sizing.ts';
import type { Cost } from '../../dataflow/stage.ts';
import { KERNEL_FIXED_BYTES } from '../../kernels/neighbor-index.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Spread } from '../rows/datasets.ts';
import { rowsPerRange } from '../rows/datasets.ts';
import type { SearchSizes, TaskCost } from './costs.ts';
import {
  bytesPerTestRow,
  bytesPerTrainRow,
  homeCost,
  indexSeconds,
  listsFromCells,
  mergingCost,
  rangeCost,
  searchSeconds,
  shippingSeconds,
  visitCost,
  visitsOf,
  writingBytesPerRow,
} from './costs.ts';
import { listBytesPerRow } from './lists.ts';

export interface KnnShape extends SearchSizes {
  readonly splits: number;
  /** Those of the largest split. */
  readonly train: Spread;
  readonly test: Spread;
  /** What a row takes on its way to a cell. */
  readonly rowBytes: number;
  readonly writesNeighbors: boolean;
  /** The memory that reading a dataset takes. */
  readonly readingBytes: number;
}

interface ReducerPlan {
  readonly reducers: number;
  /** The lists that a reducer gets for each row, and the most that it allocates. */
  readonly listsPerRow: number;
  readonly reduceBytes: number;
}

/** By rows. */
export interface KnnPlan extends ReducerPlan {
  /** For each split. */
  readonly partitions: number;
  readonly chunks: number;
  /** The reduce tree: how many lists each chunk has after each wave of merges. Empty if reducers read the maps' own. */
  readonly merges: readonly number[];
  /** The most that a map allocates. */
  readonly mapBytes: number;
}

/** The index may take this share of a map's memory when the test rows could use the rest. */
const INDEX_SHARE = 0.75;
/** A cell's index may take this share, which leaves room for a cell that comes out large, and for its queries. */
const CELL_SHARE = 0.45;
/** Cells are chosen only if a query is expected to skip at least this share of them. */
const MIN_SKIPPED_SHARE = 0.25;
/** A sample is drawn for one range of rows only if functions would otherwise spend this long in loading it again and again. */
const MIN_RELOADING_SECONDS = 30;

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
function chunksForTime(shape: KnnShape, partitions: number, resources: Resources): number {
  const { splits, train, test, space } = shape;
  const { workers, minTaskSeconds, maxTaskSeconds } = resources;
  const rows = rowsPerRange(train, partitions);
  const seconds = searchSeconds(rows, test.rows, shape);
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
): ReducerPlan {
  const { splits, test, listLength: k, writesNeighbors } = shape;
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
  return { reducers, listsPerRow: lists, reduceBytes: rows * bytesPerRow };
}

export function planKnn(shape: KnnShape, resources: Resources, iterations: number | undefined): KnnPlan {
  const { train, test, space, listLength: k } = shape;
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

/** As many as memory and the time limit call for, and more to busy the workers while each is worth loading. */
export function countCells({ splits, train, space, rowBytes }: KnnShape, resources: Resources): number {
  const { maps, workers, minTaskSeconds, maxTaskSeconds, fetchedPerSecond } = resources;
  const forMemory = (train.rows * bytesPerTrainRow(space)) / (CELL_SHARE * taskRoom(resources));
  const loading = indexSeconds(train.rows, space) + (train.rows * rowBytes) / fetchedPerSecond;
  const busy = Math.min((TASKS_PER_WORKER * workers) / splits, loading / minTaskSeconds);
  return Math.min(train.span, maps ?? Math.ceil(Math.max(1, forMemory, busy, (2 * loading) / maxTaskSeconds)));
}

export function planCellReducers(shape: KnnShape, cells: number, resources: Resources): ReducerPlan {
  return planReducers(shape, { chunks: 1, lists: listsFromCells({ ...shape, cells }) }, resources);
}

/** How many tasks share a cell's training rows, and how many share its queries. */
export type Portions = Readonly<Record<'slices' | 'chunks', number>>;

/** `workers` are those that its share of all the queries could keep busy. */
export function portionsOf(
  { trainRows, queryRows }: Readonly<Record<'trainRows' | 'queryRows', number>>,
  cost: (trainRows: number, queryRows: number) => TaskCost,
  resources: Resources,
  chosenChunks?: number,
): Portions {
  const { workers, minTaskSeconds, maxTaskSeconds } = resources;
  const [room, most] = [taskRoom(resources), Math.max(1, Math.ceil(queryRows))];
  const slices = fewestThatFit(
    Math.max(1, Math.ceil(trainRows)),
    (count) => cost(trainRows / count, 1).bytes <= INDEX_SHARE * room,
  );
  const fitting = fewestThatFit(most, (count) => cost(trainRows / slices, queryRows / count).bytes <= room);
  const loading = cost(trainRows / slices, 0).seconds;
  const searching = cost(trainRows / slices, queryRows).seconds - loading;
  const busy = Math.floor(Math.min(workers, searching / Math.max(minTaskSeconds, loading)));
  return {
    slices,
    chunks: Math.min(most, Math.max(fitting, chosenChunks ?? Math.max(busy, Math.ceil(searching / maxTaskSeconds)))),
  };
}

/** The workers' time for some tasks, with what they fetch and store, and their start. */
function workSeconds(tasks: number, { seconds, writes = [] }: Cost, readBytes: number, resources: Resources): number {
  // What is written is read again.
  const moved = readBytes + 2 * totalVolume(writes).bytes;
  return tasks * (seconds + moved / resources.fetchedPerSecond + resources.minTaskSeconds / 4);
}

/** How often each of some indexes is built. A thread keeps its own for its next chunk. */
export function loadsOf(indexes: number, chunks: number, { affine, workers }: Resources): number {
  return affine ? Math.min(chunks, Math.ceil(workers / indexes)) : chunks;
}

/** Of one split. */
function secondsByRows(shape: KnnShape, { partitions, chunks }: KnnPlan, resources: Resources): number {
  const { train, test, space, listLength, rowBytes } = shape;
  const [rows, queries] = [train.rows / partitions, test.rows / chunks];
  const loads = loadsOf(shape.splits * partitions, chunks, resources);
  const reading = (count: number): number => (count * (space.columns + 4)) / PER_SECOND.encodedValues;
  const searching = {
    seconds: searchSeconds(rows, queries, shape) + reading(queries) + mergingCost(queries, 1, listLength).seconds,
    writes: rangeCost(rows, queries, shape).writes ?? [],
  };
  const loading = indexSeconds(rows, space) + reading(rows) + fetchSeconds(shape, resources) / partitions;
  return partitions * (loads * loading + workSeconds(chunks, searching, queries * rowBytes, resources));
}

function secondsBySpace(shape: KnnShape, cells: number, resources: Resources): number {
  const { train, test, space, rowBytes } = shape;
  const [trainRows, queries] = [train.rows / cells, test.rows / cells];
  const sizes = { ...shape, cells, trainRows, mostTrainRows: trainRows };
  const sent = train.rows + test.rows;
  const shuffling = { seconds: 1.5 * shippingSeconds(sent, space), writes: [{ count: 1, bytes: sent * rowBytes }] };
  return (
    workSeconds(1, shuffling, sent * rowBytes, resources) +
    workSeconds(cells, homeCost(queries, sizes), 0, resources) +
    workSeconds(cells, visitCost(queries * visitsOf(sizes), sizes), trainRows * rowBytes, resources)
  );
}

/** Whether cells would beat ranges of rows, on data that prunes as its sample did. */
export function cellsPay(shape: KnnShape, byRows: KnnPlan, cells: number, resources: Resources): boolean {
  const skipped = 1 - (1 + visitsOf({ ...shape, cells })) / cells;
  return (
    skipped >= MIN_SKIPPED_SHARE && secondsBySpace(shape, cells, resources) < secondsByRows(shape, byRows, resources)
  );
}

/** Whether they could: the rows must be divided in any case, and cells at their best would beat a full scan. */
export function cellsMayPay(shape: KnnShape, byRows: KnnPlan, cells: number, resources: Resources): boolean {
  const { train, space } = shape;
  const fitsOne = !resources.maps && train.rows * bytesPerTrainRow(space) <= INDEX_SHARE * taskRoom(resources);
  if (byRows.partitions === 1 || (fitsOne && space.columns > WIDE_COLUMNS)) return false;
  const best = { ...shape, pruning: { rows: 2, pairs: 1, growth: 0, visits: 0 } };
  return secondsBySpace(best, cells, resources) < secondsByRows(shape, byRows, resources);
}

/** Whether a plan for a full scan has so many chunks, each of which loads its rows anew, that a sample may save more than it takes. */
export function sampleMayPay(shape: KnnShape, { chunks }: KnnPlan, resources: Resources): boolean {
  const loading = indexSeconds(shape.train.rows, shape.space) + fetchSeconds(shape, resources);
  return !resources.affine && shape.splits * (chunks - 1) * loading > MIN_RELOADING_SECONDS;
}
