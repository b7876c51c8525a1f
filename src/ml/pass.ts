/** A pass over the training rows: a tree reduction whose leaves are batches of rows, cut by the data alone. */

import type { Batch } from '../core/data/batch.ts';
import type { Flow } from '../core/jobs/flow.ts';
import { clamp } from '../core/math/numbers.ts';
import { counted } from '../core/text/wording.ts';
import { mapShares } from '../dataflow/dataset.ts';
import { partition } from '../dataflow/stage.ts';
import type { Reduction } from '../dataflow/tree-reduce.ts';
import { defineReduction, treeReduce } from '../dataflow/tree-reduce.ts';
import type { RowForm } from './rows/datasets.ts';
import { byRank, halveRanks } from './rows/datasets.ts';
import type { TrainingSet } from './rows/training.ts';
import type { RowSlice } from './rows/view.ts';
import { blockRows, readRows, SPARSE_BLOCK_ROWS } from './rows/view.ts';

/** `Given` comes from the driver, and `Sum` goes back to it. Both are plain data and typed arrays. */
export interface PassDefinition<Given, Sum> {
  /** Lower-case letters, digits and hyphens. No other pass may have it. */
  readonly name: string;
  /** Set to be given sparse data without its zeros. */
  readonly sparse?: boolean;
  /** Sums up one batch. What it returns must not share memory with the batch or with `given`. */
  map(batch: Batch, given: Given, original?: Batch): Sum;
  /** Set for `map` to be given the same rows as they were before any feature step, if there was one. */
  readonly original?: boolean;
  /** The sum of some rows and of those that follow them. It may change `earlier` and return it. */
  merge(earlier: Sum, later: Sum): Sum;
  /** The same as merging a batch's `map` into `sum`, for a sum that is too large to make for each batch. */
  add?(sum: Sum, batch: Batch, given: Given): Sum;
}

/** What a pass takes. It must follow from the data and the parameters alone, since it shapes the batches. */
export interface PassCost {
  /** On one core, beside reading the row. */
  readonly secondsPerRow: number;
  /** The size of one sum. */
  readonly bytes: number;
  /** The fewest rows that are worth a call of `map`, and the fewest that are worth a sum of their own. */
  readonly batchRows?: number;
  readonly leafRows?: number;
}

/** Whole leaves, but for the last of the data; and the same rows before any feature step. */
type PassShare = RowSlice & { readonly original?: Pick<RowSlice, 'parts' | 'shapes' | 'encoder'> };

interface PassArgs<Given> extends RowForm, Required<PassCost> {
  readonly given: Given;
  readonly cached: boolean;
  readonly guessed: boolean;
}

export interface Pass<Given, Sum> extends PassDefinition<Given, Sum> {
  readonly mapTask: Reduction<PassShare, PassArgs<Given>, Sum>['mapTask'];
  readonly reduceTask: Reduction<PassShare, PassArgs<Given>, Sum>['reduceTask'];
}

/** Even a small table has about this many leaves, so that `--maps` can divide it. */
const MIN_LEAVES = 64;
/** A map has at least this many complete subtrees. More would even out the maps, and leave each more sums to store. */
const SUBTREES_PER_MAP = 8;
const SUMS_PER_MAP = 4;

export function definePass<Given = void, Sum = unknown>(pass: PassDefinition<Given, Sum>): Pass<Given, Sum> {
  const { name, map: sumOf, merge, add } = pass;
  const reduction = defineReduction<PassShare, PassArgs<Given>, Sum>({
    name: `${name}-map`,
    reduceName: `${name}-reduce`,
    tasksOption: 'maps',
    tasksPerWorker: 2,
    uncached: ({ cached }) => !cached,
    subject: ({ width }) => `A pass over ${counted(width, 'column')}`,
    cost(rows, { width, sparse, secondsPerRow, bytes, batchRows, leafRows, guessed }) {
      // A map holds a sum for each level of its tree, the one that it is making, and that one's copy in a kernel.
      const held = Math.ceil(Math.log2(rows / leafRows + 1)) + SUMS_PER_MAP;
      return {
        seconds: rows * secondsPerRow,
        bytes: (sparse ? 0 : 24 * batchRows * width) + held * bytes,
        writes: [{ count: 1, bytes: SUMS_PER_MAP * bytes }],
        guessed,
      };
    },
    merge,
    halve: (share, { leafRows }) => halveRanks(share, leafRows),
    async run({ original, ...rows }, { batchRows: size, leafRows, sparse, given }, context, addLeaf) {
      const originals = original && readRows(context, { ...rows, ...original }, { size });
      let rank = rows.ranks.start;
      let total: Sum | undefined;
      for await (const batch of readRows(context, rows, { size, sparse })) {
        const before = (await originals?.next())?.value;
        if (rank % leafRows === 0) total = sumOf(batch, given, before);
        else total = add ? add(total as Sum, batch, given) : merge(total as Sum, sumOf(batch, given, before));
        rank += batch.rows.length;
        if (rank % leafRows === 0 || rank === rows.ranks.end) addLeaf(total, Math.ceil(rank / leafRows) - 1);
      }
    },
  });
  return { ...pass, ...reduction };
}

/** Cuts the rows for a pass, and throws if it would not fit a task. Without a cost, it is taken to be about a Gram matrix. */
export function planPass<Given, Sum>(
  flow: Flow,
  pass: Pass<Given, Sum>,
  data: TrainingSet,
  stated: PassCost | undefined,
): (given: Given, assumed?: Sum) => Promise<Sum> {
  const { rows, width, cached } = data;
  const sparse = pass.sparse === true && data.encoder.sparse;
  const cost = stated ?? { secondsPerRow: 1e-9 * width * Math.min(width, 1000), bytes: 8 * width };
  const natural = Math.max(sparse ? SPARSE_BLOCK_ROWS : blockRows(width), cost.batchRows ?? 1);
  const batchRows = clamp(Math.ceil(Math.max(rows / MIN_LEAVES, width / 8)), 1, natural);
  const leafRows = batchRows * Math.ceil((cost.leafRows ?? 1) / batchRows);
  const subtreeRows = (maps: number): number =>
    leafRows * 2 ** Math.max(0, Math.floor(Math.log2(Math.ceil(rows / leafRows) / maps / SUBTREES_PER_MAP)));
  const args = { ...cost, width, sparse, batchRows, leafRows, cached, guessed: !stated, given: undefined as Given };
  const slices = partition(flow, pass.mapTask, byRank(data, args, subtreeRows), args);

  const source = pass.original ? data.original?.dataset : undefined;
  const partitions = new Map(source?.parts.map((part) => [part.start, part.partition]));
  const dataset = mapShares(slices, (share): PassShare => {
    if (!source) return share;
    const parts = share.parts.map((part) => ({ ...part, partition: partitions.get(part.start) ?? part.partition }));
    return { ...share, original: { parts, shapes: source.shapes, encoder: source.encoder } };
  });
  return (given, assumed) => treeReduce(flow, pass, dataset, { ...args, given }, assumed);
}

/** The sum of all the training rows. It has the same bits with any partitions, tasks and workers. */
export function sumRows<Given, Sum>(
  flow: Flow,
  pass: Pass<Given, Sum>,
  data: TrainingSet,
  given: Given,
  cost: PassCost | undefined,
  assumed?: Sum,
): Promise<Sum> {
  return planPass(flow, pass, data, cost)(given, assumed);
}
