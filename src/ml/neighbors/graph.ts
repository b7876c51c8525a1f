/**
 * The result of a search: a dataset of each query's neighbours, cut into ranges of query rows. An algorithm takes it
 * by passing a stage of its own to `reduceGraph`, whose tasks call `neighborsIn`.
 */

import type { Objects } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Range } from '../../core/math/range.ts';
import { rangesEndingAt } from '../../core/math/range.ts';
import type { RowBlock, RowInbox } from '../../dataflow/by-row.ts';
import { mergeByRow, sendByRow } from '../../dataflow/by-row.ts';
import type { Dataset, Pair } from '../../dataflow/dataset.ts';
import { halveRange, sharesOf } from '../../dataflow/dataset.ts';
import type { Shuffled } from '../../dataflow/shuffle.ts';
import { reduce } from '../../dataflow/shuffle.ts';
import type { Cost, Mapped, Stage } from '../../dataflow/stage.ts';
import { defineStage } from '../../dataflow/stage.ts';
import { mergingCost } from './costs.ts';
import type { NeighborLists } from './lists.ts';
import { amongOthers, LIST_MERGING, listBytesPerRow, mergeLists, repeatPerEntry } from './lists.ts';

/** How a reducer makes each row's list from those that it gets, and what to plan for. */
export interface GraphMerging {
  /** With `amongOthers`, this counts the row itself, which is then taken out. */
  readonly k: number;
  readonly amongOthers: boolean;
  readonly listLength: number;
  readonly listsPerRow: number;
  /** The memory of a task. */
  readonly room: number;
}

/** What result.json says of a search. */
export interface SearchSummary {
  /** Coordinates in a row once categories are coded. */
  readonly dimensions: number;
  /** How the training rows were divided. */
  readonly partition: 'rows' | 'space';
  /** Training partitions or cells of each fold, the most chunks of queries for one of those, and reduce tasks. */
  readonly maps: number;
  readonly iterations: number;
  readonly reducers: number;
  /** Pairs of (query, training row), and how many went through the quantised filters and the float64 scan. */
  readonly pairs: { readonly total: number; readonly filtered: number; readonly scanned: number };
  /** By space: the searches that queries made of cells other than their own. */
  readonly visits?: number;
}

export interface NeighborGraph {
  readonly lists: Shuffled<RowBlock<NeighborLists>>;
  /** The query rows of each reducer. */
  readonly reducers: Dataset<Range>;
  readonly merging: GraphMerging;
  /** The rows of the training table, and of the table of queries. */
  readonly spans: Pair<number, number>;
  /** The workers' time in indexing and searching. */
  readonly seconds: number;
  readonly summary: SearchSummary;
}

export type GraphShare = RowInbox<NeighborLists>;

export function graphCost(rows: number, { listsPerRow, listLength }: GraphMerging): Cost & { readonly bytes: number } {
  return mergingCost(rows, listsPerRow, listLength);
}

/** The lists of a share's rows, by split and then by row. */
export async function neighborsIn(
  objects: Objects,
  share: GraphShare,
  merging: GraphMerging,
): Promise<RowBlock<NeighborLists>[]> {
  const { k, room } = merging;
  const blocks = await mergeByRow(objects, LIST_MERGING, share, merging, Number.isFinite(k) ? undefined : room / 2);
  return merging.amongOthers ? blocks.map((block) => ({ ...block, value: amongOthers(block.value, k - 1) })) : blocks;
}

/** Runs a stage on each share of the graph, which is then freed. */
export function reduceGraph<Args, Output>(
  flow: Flow,
  stage: Stage<GraphShare, Args & { readonly merging: GraphMerging }, Output>,
  { lists, reducers, merging }: NeighborGraph,
  args: Args,
): Promise<Mapped<Output>> {
  return reduce(flow, stage, [lists], reducers, { ...args, merging });
}

/** Each entry as a list of its own, from the neighbour to the row. */
function reversed(lists: NeighborLists): NeighborLists {
  return {
    rows: lists.neighbors,
    actual: lists.labels,
    ends: new Int32Array(lists.neighbors.length).map((_, i) => i + 1),
    distances: lists.distances,
    neighbors: repeatPerEntry(lists, lists.rows),
    labels: repeatPerEntry(lists, lists.actual),
  };
}

export const reverseEdges = defineStage({
  name: 'knn-reverse',
  phase: 'reduce',
  uncached: true,
  cost(rows, { merging }: { readonly merging: GraphMerging; readonly ends: Float64Array }) {
    const [{ seconds, bytes, ...rest }, sent] = [
      graphCost(rows, merging),
      2 * rows * listBytesPerRow(merging.listLength),
    ];
    return { ...rest, seconds: 3 * seconds, bytes: Math.max(bytes, 3 * sent), writes: [{ count: 1, bytes: sent }] };
  },
  halve: halveRange<GraphShare>,
  async run(share, { merging, ends }, context) {
    const lists = (await neighborsIn(context, share, merging)).map(({ value }) => value);
    const all = { start: 0, end: ends[ends.length - 1] };
    const value = mergeLists([...lists, ...lists.map(reversed)], all, Number.POSITIVE_INFINITY);
    return sendByRow(context, LIST_MERGING, { ...all, split: 0, value }, rangesEndingAt(ends));
  },
});

/** Makes each row a neighbour of its neighbours. The graph must be of one table among itself. */
export async function symmetrise(flow: Flow, graph: NeighborGraph): Promise<NeighborGraph> {
  const ends: Float64Array = Float64Array.from(sharesOf(flow, graph.reducers), ({ end }) => end);
  const { listLength } = graph.merging;
  const merging = {
    ...graph.merging,
    k: Number.POSITIVE_INFINITY,
    amongOthers: true,
    listLength: 2 * listLength,
    listsPerRow: 1,
  };
  return { ...graph, merging, lists: await reduceGraph(flow, reverseEdges, graph, { ends }) };
}
