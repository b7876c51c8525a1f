/**
 * Every method ends the same way. It holds some ballots, each of which keeps some rows: a table of LSH-IS, a round of
 * DemoIS, or CNN's only one. A row's votes are the ballots that did not keep it, and a selection is the rows with few.
 */
import { groupSizes, LEFT_OUT, memberRows } from '../../core/groups.ts';
import { tally } from '../../core/numbers.ts';
import { divide, type Range, shareCount } from '../../core/range.ts';
import type { Ref, Resources, Run, Task } from '../../core/task.ts';
import { type Dataset, describeRows } from '../prepare/dataset.ts';
import { type Population, populationOf } from '../prepare/population.ts';
import { addressedTo, bySet, fetched, type Scattered } from './shuffle.ts';

/** A task holds two bytes for each row of its partitions. */
const MAX_PARTS_PER_TALLY = 16;

/** The rows that some ballots kept, for each tally. A row comes once for each ballot that kept it. */
export type Kept = Scattered<Float64Array>;

type ClassCount = readonly [votes: number, label: number, rows: number];

export interface Votes {
  /** The training rows, each in the group of its votes. */
  readonly dataset: Dataset;
  /** For each partition, the rows with each number of votes. */
  readonly sizes: readonly Int32Array[];
  readonly classCounts: readonly ClassCount[];
}

export interface Selection extends Population {
  /** For each class that it has, its rows. */
  readonly classRows: ReadonlyMap<number, number>;
}

interface TallyInput {
  readonly rows: Dataset;
  readonly ballots: number;
  readonly kept: readonly Ref<Float64Array>[];
}

interface TallyOutput extends Omit<Votes, 'dataset'> {
  readonly groups: readonly Ref<Int16Array>[];
}

export const tallyVotes: Task<TallyInput, TallyOutput> = {
  name: 'tally',
  phase: 'reduce',
  async run({ rows, ballots, kept }, context) {
    const keeps = new Int16Array(rows.end - rows.start);
    for await (const list of fetched(context, kept))
      for (let i = 0; i < list.length; i++) keeps[list[i] - rows.start]++;

    const counts = new Map<number, Int32Array>();
    const all: Int16Array[] = [];
    for (const part of rows.parts) {
      const [partition, groups] = await Promise.all([context.get(part.partition), context.get(part.groups)]);
      const members = memberRows(groups, rows);
      const { targets } = describeRows(part, partition, members);
      const byClass: Int32Array[] = [];
      for (const label of part.classes ?? []) {
        byClass[label] = counts.get(label) ?? new Int32Array(ballots + 1);
        counts.set(label, byClass[label]);
      }
      const votes = new Int16Array(groups.length).fill(LEFT_OUT);
      for (let i = 0; i < members.length; i++) {
        votes[members[i]] = ballots - keeps[part.start - rows.start + members[i]];
        byClass[targets[i]][votes[members[i]]]++;
      }
      all.push(votes);
    }
    return {
      groups: await context.putEach(all),
      sizes: all.map((votes) => groupSizes(votes, ballots + 1)),
      classCounts: [...counts].flatMap(([label, byVotes]) =>
        [...byVotes].flatMap((count, votes): ClassCount[] => (count > 0 ? [[votes, label, count]] : [])),
      ),
    };
  },
};

/** Each tally owns whole partitions, so there may be fewer than `--reducers`. */
export function tallyCount(parts: number, { reducers, workers }: Resources): number {
  return shareCount(parts, reducers ?? workers, MAX_PARTS_PER_TALLY);
}

function tallyShares({ parts }: Dataset, resources: Resources): Range[] {
  return divide({ start: 0, end: parts.length }, tallyCount(parts.length, resources));
}

/** Where the rows of each tally end. */
export function tallyEnds(dataset: Dataset, resources: Resources): number[] {
  return tallyShares(dataset, resources).map(({ end }) => dataset.parts[end - 1].end);
}

/** `kept` has, for each of the training sets, what its ballots kept. */
export async function countVotes(
  run: Run,
  sets: readonly Population[],
  kept: readonly (readonly Kept[])[],
  ballots: number,
): Promise<Votes[]> {
  const shares = tallyShares(sets[0].dataset, run.resources);
  const inputs = sets.flatMap(({ dataset }, set) =>
    shares.map(({ start, end }, reader) => {
      const parts = dataset.parts.slice(start, end);
      const rows = { ...dataset, parts, start: parts[0].start, end: parts[parts.length - 1].end };
      return { rows, ballots, kept: addressedTo(reader, kept[set]) };
    }),
  );
  const outputs = await run.wave(tallyVotes, inputs);
  return bySet(
    outputs,
    sets.map(() => shares.length),
  ).map((own, set) => {
    const { dataset } = sets[set];
    const groups = own.flatMap((output) => output.groups);
    const parts = dataset.parts.map((part, i) => ({ ...part, groups: groups[i] }));
    return {
      dataset: { ...dataset, parts, wanted: { start: 0, end: ballots + 1 }, inside: true },
      sizes: own.flatMap((output) => output.sizes),
      classCounts: own.flatMap((output) => output.classCounts),
    };
  });
}

/** The rows whose votes are in a range. */
export function withVotes({ dataset, sizes, classCounts }: Votes, wanted: Range): Selection {
  const classRows = new Map<number, number>();
  for (const [votes, label, rows] of classCounts)
    if (votes >= wanted.start && votes < wanted.end) tally(classRows, label, rows);
  return { ...populationOf({ ...dataset, wanted }, sizes), classRows };
}

/** What a method makes of one training set: the rows with fewer votes than the threshold. */
export interface Verdict {
  readonly votes: Votes;
  readonly threshold: number;
}
