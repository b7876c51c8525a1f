/** The time and memory of a search's tasks, from their sizes and from how well the data prunes. */

import type { StoredSize } from '../../core/jobs/forecast.ts';
import type { Cost } from '../../dataflow/stage.ts';
import type { Space } from '../../kernels/neighbor-index.ts';
import { indexBytesPerRow, KERNEL_FIXED_BYTES, searchBytesPerQuery } from '../../kernels/neighbor-index.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import { listBytesPerRow } from './lists.ts';

/** As measured on a sample. */
export interface Pruning {
  /** In a tree of so many rows, a query was compared with `pairs` of them, and that grew as rows ^ `growth`. */
  readonly rows: number;
  readonly pairs: number;
  readonly growth: number;
  /** The cells that a query is expected to visit beside its own. */
  readonly visits: number;
}

export interface SearchSizes {
  readonly space: Space;
  /** The neighbours that a query is planned to have. */
  readonly listLength: number;
  /** Without it, every query is taken to meet every row. */
  readonly pruning?: Pruning | undefined;
}

export interface CellSizes extends SearchSizes {
  readonly cells: number;
  /** The training rows of a task: the mean, and the most. */
  readonly trainRows: number;
  readonly mostTrainRows: number;
  /** What a row takes on its way to a cell. */
  readonly rowBytes: number;
}

export type TaskCost = Cost & { readonly bytes: number };

/** A row's number and label, in blocks and then joined. */
const LABEL_BYTES_PER_ROW = 32;
/** Each pair of rows costs as much again as this many coordinates, and each row that is indexed as this many. */
const COLUMNS_PER_PAIR = 2;
const COLUMNS_PER_INDEXED_ROW = 3;
/** Where the tree prunes, its boxes and its short lists of queries make a pair cost this many more. */
const COLUMNS_PER_PRUNED_PAIR = 20;
/** A pair of sparse rows costs as much as dense ones of this width, and of one more for each entry. */
const COLUMNS_PER_SPARSE_PAIR = 60;
/** A merge holds what it has merged, as much again that waits, one more block, and its output. */
const LISTS_IN_A_MERGE = 4;
/** A visit scans about a leaf, and adds about this share of a list. */
const PAIRS_PER_VISIT = 200;
const FOUND_PER_VISIT = 0.25;
/** Growth that is all but linear on a sample slows no later than this would. */
const MAX_GROWTH = 0.97;

/**
 * The rows that a query is compared with in a tree of so many. Beyond the sample the growth g slows, as the ball around
 * a query comes to fit inside the data. On generated and public tables, g / (1 − g) about halves with each fourfold step.
 */
export function comparedRows(rows: number, pruning: Pruning | undefined): number {
  if (!pruning || pruning.pairs >= pruning.rows) return rows;
  if (rows <= pruning.rows) return Math.min(rows, pruning.pairs * (rows / pruning.rows) ** pruning.growth);
  const growth = Math.min(pruning.growth, MAX_GROWTH);
  // The integral of that growth, from the middle of the step on which it was measured.
  const odds = growth / (1 - growth) / Math.SQRT2;
  return pruning.pairs * ((1 + odds) / (1 + odds * Math.sqrt(pruning.rows / rows))) ** 2;
}

export function indexSeconds(trainRows: number, { columns, entries }: Space): number {
  return (
    (trainRows * (entries === undefined ? columns + COLUMNS_PER_INDEXED_ROW : 3 * entries)) / PER_SECOND.indexedValues
  );
}

function pairSeconds(pairs: number, trainRows: number, { columns, entries, metric }: Space): number {
  const pruned = trainRows > pairs ? 1 - pairs / trainRows : 0;
  const width = entries === undefined ? columns + COLUMNS_PER_PRUNED_PAIR * pruned : COLUMNS_PER_SPARSE_PAIR + entries;
  return (pairs * (width + COLUMNS_PER_PAIR)) / PER_SECOND.comparedValues[metric];
}

export function searchSeconds(
  trainRows: number,
  testRows: number,
  { space, listLength, pruning }: SearchSizes,
): number {
  const comparing = pairSeconds(comparedRows(trainRows, pruning), trainRows, space);
  return testRows * (comparing + listLength / PER_SECOND.foundNeighbors);
}

export function mergingCost(testRows: number, lists: number, listLength: number): TaskCost {
  return {
    seconds: (testRows * lists * listLength) / PER_SECOND.mergedNeighbors,
    bytes: LISTS_IN_A_MERGE * testRows * listBytesPerRow(listLength),
    shuffledBytes: lists * testRows * listBytesPerRow(listLength),
  };
}

/** What a reducer takes beside the merge, to write the files in row order. */
export function writingBytesPerRow(listLength: number, writesNeighbors: boolean): number {
  return 96 + (writesNeighbors ? 48 * listLength : 0);
}

export function bytesPerTrainRow(space: Space): number {
  return indexBytesPerRow(space) + LABEL_BYTES_PER_ROW;
}

export function bytesPerTestRow(space: Space, listLength: number): number {
  return searchBytesPerQuery(space, listLength) + listBytesPerRow(listLength) + LABEL_BYTES_PER_ROW;
}

/** Of indexing some rows and searching them for some queries. */
export function rangeCost(trainRows: number, testRows: number, sizes: SearchSizes): TaskCost {
  const { space, listLength } = sizes;
  return {
    seconds: indexSeconds(trainRows, space) + searchSeconds(trainRows, testRows, sizes),
    bytes: KERNEL_FIXED_BYTES + trainRows * bytesPerTrainRow(space) + testRows * bytesPerTestRow(space, listLength),
    writes: [{ count: 1, bytes: testRows * listBytesPerRow(listLength) }],
  };
}

/** A row's values pack about as they are stored, and it has its number and its group. */
export function shippedBytes({ columns }: Space, { bytes, rows, hasVectors }: StoredSize): number {
  return 6 + (hasVectors ? 8 * columns : Math.max(columns, bytes / rows));
}

export function visitsOf({ cells, pruning }: Pick<CellSizes, 'cells' | 'pruning'>): number {
  return Math.min(cells - 1, pruning?.visits ?? cells);
}

/** The lists that a query gets from its cells, counted as whole ones. */
export function listsFromCells(sizes: Pick<CellSizes, 'cells' | 'pruning'>): number {
  return 1 + Math.min(FOUND_PER_VISIT * visitsOf(sizes), Math.log2(sizes.cells));
}

/** To sort rows into cells, or to take them out again. */
export function shippingSeconds(rows: number, { columns }: Space): number {
  return (rows * (columns + 2)) / PER_SECOND.shuffledValues;
}

export function homeCost(queries: number, sizes: CellSizes): TaskCost {
  const { space, cells, trainRows, mostTrainRows, rowBytes } = sizes;
  const { seconds, writes = [] } = rangeCost(trainRows, queries, sizes);
  const visits = queries * visitsOf(sizes);
  const routing = ((queries * Math.log2(cells) + 2 * visits) * space.columns) / PER_SECOND.scalarProducts;
  return {
    seconds: seconds + routing + shippingSeconds((trainRows + queries) / 2 + visits, space),
    // It keeps the queries' values to send them on, in blocks and then joined.
    bytes: rangeCost(mostTrainRows, queries, sizes).bytes + 16 * queries * (space.columns + 1) + 8 * visits,
    writes: [{ count: 1, bytes: 8 * cells }, { count: 1, bytes: visits * (rowBytes + 8) }, ...writes],
  };
}

export function visitCost(visits: number, sizes: CellSizes): TaskCost {
  const { space, cells, trainRows, mostTrainRows, pruning, listLength } = sizes;
  // In all its cells, a query meets about the rows that it would in one tree.
  const elsewhere = comparedRows(cells * trainRows, pruning) - comparedRows(trainRows, pruning);
  const pairs = Math.min(trainRows, PAIRS_PER_VISIT + elsewhere / Math.max(1, visitsOf(sizes)));
  const lists = (listsFromCells(sizes) - 1) / Math.max(visitsOf(sizes), Number.MIN_VALUE);
  const searching =
    visits * (pairSeconds(pairs, trainRows, space) + (1 + lists * listLength) / PER_SECOND.foundNeighbors);
  return {
    seconds: indexSeconds(trainRows, space) + searching + shippingSeconds((trainRows + visits) / 2, space),
    bytes: rangeCost(mostTrainRows, visits, sizes).bytes + visits * listBytesPerRow(listLength),
    writes: [{ count: 1, bytes: visits * lists * listBytesPerRow(listLength) }],
  };
}
