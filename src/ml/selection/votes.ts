/**
 * Every selector ends the same way. It holds some voting rounds, each of which keeps some rows: a table of LSH-IS, a
 * round of DemoIS, or CNN's only one. A row's votes are the rounds that did not keep it, and are stored as its group.
 * A selection is the rows with few votes.
 */

import type { Column } from '../../core/data/column.ts';
import type { Membership } from '../../core/data/groups.ts';
import { isMember, LEFT_OUT } from '../../core/data/groups.ts';
import type { WorkerContext } from '../../core/engine/task.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import type { Range } from '../../core/math/range.ts';
import { lowerBound } from '../../core/math/range.ts';
import { sharesOf } from '../../dataflow/dataset.ts';
import { defineStateStage, stateAfter } from '../../dataflow/row-state.ts';
import type { Inbox, ShuffleOutput } from '../../dataflow/shuffle.ts';
import { readShuffle, reduce, writeShuffle } from '../../dataflow/shuffle.ts';
import type { Mapped } from '../../dataflow/stage.ts';
import { FETCHED_AT_ONCE_BYTES, partition } from '../../dataflow/stage.ts';
import { PER_SECOND } from '../../kernels/speeds.ts';
import type { Selection } from '../estimator.ts';
import type { RankedRows, Rows } from '../rows/datasets.ts';
import { byPartition, GROUP_BYTES_PER_ROW, ranked, regrouped } from '../rows/datasets.ts';
import type { RowView } from '../rows/view.ts';

/** Votes are stored in 16 bits, and the driver counts each number of them for each partition. */
export const MAX_ROUNDS = 1000;
/** A kept row, on its way to its tally. */
export const KEPT_BYTES_PER_ROW = Int32Array.BYTES_PER_ELEMENT;

/** The rows that some rounds kept, each once for every round that kept it. */
export type Kept = ShuffleOutput<Int32Array>;

type ClassCount = readonly [votes: number, label: number, rows: number];

/** The training rows, each in the group of its votes. */
export interface Votes extends Rows {
  /** For each partition, the rows with each number of votes. */
  readonly sizes: readonly Int32Array[];
  readonly classCounts: readonly ClassCount[];
}

/** Sends kept rows to the tallies whose rows end at `tallyEnds`. Each gets its rows counted from its first. */
export function sendKept(context: WorkerContext, rows: Float64Array, tallyEnds: readonly number[]): Promise<Kept> {
  const starts = Float64Array.from([0].concat(tallyEnds));
  // Rows mostly come in runs for one tally.
  let owner = 0;
  const ownerOf = (row: number): number => {
    if (row < starts[owner] || row >= starts[owner + 1]) owner = lowerBound(starts, row + 1) - 1;
    return owner;
  };
  const sizes = new Int32Array(tallyEnds.length);
  for (let i = 0; i < rows.length; i++) sizes[ownerOf(rows[i])]++;
  const lists = Array.from(sizes, (size) => new Int32Array(size));
  for (let i = rows.length - 1; i >= 0; i--) lists[ownerOf(rows[i])][--sizes[owner]] = rows[i] - starts[owner];
  return writeShuffle(context, lists);
}

function addOneTo(counts: Int16Array, positions: Int32Array): void {
  for (let i = 0; i < positions.length; i++) counts[positions[i]]++;
}

/**
 * Turns a partition's counts of keeping rounds into its votes. Returns the rows with each number of votes, for
 * one of the partition's labels after another.
 */
function toVotes(
  keeps: Int16Array,
  groups: Int16Array,
  { values: labels, categories = [] }: Column,
  members: Membership,
  rounds: number,
): Int32Array {
  const counts = new Int32Array(categories.length * (rounds + 1));
  for (let row = 0; row < keeps.length; row++) {
    const member = isMember(groups[row], members);
    keeps[row] = member ? rounds - keeps[row] : LEFT_OUT;
    if (member) counts[labels[row] * (rounds + 1) + keeps[row]]++;
  }
  return counts;
}

export const tallyVotes = defineStateStage({
  name: 'tally',
  phase: 'reduce',
  tasksOption: 'reducers',
  bytesPerRow: GROUP_BYTES_PER_ROW,
  cost: (rows, { rounds }: { readonly rounds: number }) => ({
    seconds: ((rounds + 1) * rows) / PER_SECOND.countedRows,
    bytes: 2 * GROUP_BYTES_PER_ROW * rows,
    estimatedBytes: Math.min(
      rounds * rows * KEPT_BYTES_PER_ROW,
      2 * Math.max(FETCHED_AT_ONCE_BYTES, rows * KEPT_BYTES_PER_ROW),
    ),
    shuffledBytes: rounds * rows * KEPT_BYTES_PER_ROW,
  }),
  async run(
    share: RowView & { readonly inbox: Inbox<Int32Array> },
    { rounds },
    context,
    save: (votes: Int16Array) => Promise<void>,
  ) {
    const keeps = new Int16Array(share.end - share.start);
    for await (const list of await readShuffle(context, share.inbox)) addOneTo(keeps, list);
    const sizes = share.parts.map(() => new Int32Array(rounds + 1));
    const counts = new Map<number, Int32Array>();
    for (const [i, part] of share.parts.entries()) {
      const [{ label }, groups] = await Promise.all([context.get(part.partition), context.get(part.groups)]);
      const votes = keeps.slice(part.start - share.start, part.end - share.start);
      const found = toVotes(votes, groups, label as Column, share, rounds);
      await save(votes);
      for (const [code, own] of (part.classes ?? []).entries()) {
        const byVotes = counts.get(own) ?? new Int32Array(rounds + 1);
        counts.set(own, byVotes);
        for (let count = 0; count <= rounds; count++) {
          byVotes[count] += found[code * (rounds + 1) + count];
          sizes[i][count] += found[code * (rounds + 1) + count];
        }
      }
    }
    const classCounts = [...counts].flatMap(([label, byVotes]) =>
      [...byVotes].flatMap((count, votes): ClassCount[] => (count > 0 ? [[votes, label, count]] : [])),
    );
    return { sizes, classCounts };
  },
});

/** A vote that is yet to be held. Its tasks send what they keep to `tallyEnds`, and `count` is given their waves. */
export function openVote(
  flow: Flow,
  data: RankedRows,
  rounds: number,
): { tallyEnds: number[]; count(kept: readonly Mapped<Kept>[]): Promise<Votes> } {
  flow.plan?.assume('Every row is reckoned to be kept. The fewer are, the less the run takes.', true);
  const tallies = partition(flow, tallyVotes, byPartition(data, 'labels'), { rounds });
  return {
    tallyEnds: sharesOf(flow, tallies).map(({ end }) => end),
    async count(kept) {
      const { states, reports } = stateAfter(await reduce(flow, tallyVotes, kept, tallies, { rounds }));
      return {
        dataset: regrouped(data.dataset, states, { start: 0, end: rounds + 1 }),
        rows: data.rows,
        table: data.table,
        sizes: reports.flatMap(({ sizes }) => sizes),
        classCounts: reports.flatMap(({ classCounts }) => classCounts),
      };
    },
  };
}

/** The rows whose votes are in a range. A plan takes them to be the `assumedShare` of all. */
export function withVotes(
  { dataset, rows, table, sizes, classCounts }: Votes,
  wanted: Range,
  assumedShare = 1,
): Selection {
  const classRows = new Map<number, [before: number, kept: number]>();
  for (const [votes, label, count] of classCounts) {
    const [before, kept] = classRows.get(label) ?? [0, 0];
    classRows.set(label, [before + count, kept + (votes >= wanted.start && votes < wanted.end ? count : 0)]);
  }
  return {
    ...ranked({ dataset: { ...dataset, wanted }, rows: Math.ceil(assumedShare * rows), table }, sizes),
    classRows,
  };
}

export function withFewerVotes(votes: Votes, threshold: number): Selection {
  return withVotes(votes, { start: 0, end: threshold });
}
