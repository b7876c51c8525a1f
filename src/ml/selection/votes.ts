/**
 * Every method ends the same way. It holds some ballots, each of which keeps some rows: a table of LSH-IS, a round of
 * DemoIS, or CNN's only one. A row's votes are the ballots that did not keep it, and a selection is the rows with few.
 */
import type { Column } from '../../core/data/column.ts';
import { isMember, LEFT_OUT } from '../../core/data/groups.ts';
import type { Ref, Resources, Run, Task } from '../../core/engine/task.ts';
import { groupedWave } from '../../core/engine/waves.ts';
import type { TableSize } from '../../core/jobs/forecast.ts';
import { tally } from '../../core/math/numbers.ts';
import { divide, type Range } from '../../core/math/range.ts';
import { MEGABYTE } from '../../core/text/wording.ts';
import type { Dataset } from '../prepare/dataset.ts';
import { type Population, populationOf } from '../prepare/population.ts';
import { addressedTo, fetched, type Scattered } from '../prepare/shuffle.ts';
import { taskCount } from '../prepare/task-count.ts';

/** Rough: rows counted each second, and the bytes of a partition and its groups. */
export const COUNTED_PER_SECOND = 3e7;
const BYTES_PER_PART = 2 * MEGABYTE;
/** A row's count, and its copy on the way to the store. */
export const TALLY_BYTES_PER_ROW = 4;

/** The rows that some ballots kept, for each tally. A row comes once for each ballot that kept it. */
export type Kept = Scattered<Int32Array>;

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
  readonly kept: readonly Ref<Int32Array>[];
}

interface TallyOutput extends Omit<Votes, 'dataset'> {
  readonly groups: readonly Ref<Int16Array>[];
}

function addOneTo(counts: Int16Array, positions: Int32Array): void {
  for (let i = 0; i < positions.length; i++) counts[positions[i]]++;
}

/**
 * Turns a partition's counts of keeping ballots into its votes. Returns the rows with each number of votes, for
 * one of the partition's labels after another.
 */
function toVotes(
  keeps: Int16Array,
  groups: Int16Array,
  { values: labels, categories = [] }: Column,
  input: TallyInput,
): Int32Array {
  const { rows, ballots } = input;
  const counts = new Int32Array(categories.length * (ballots + 1));
  for (let row = 0; row < keeps.length; row++) {
    const member = isMember(groups[row], rows);
    keeps[row] = member ? ballots - keeps[row] : LEFT_OUT;
    if (member) counts[labels[row] * (ballots + 1) + keeps[row]]++;
  }
  return counts;
}

export const tallyVotes: Task<TallyInput, TallyOutput> = {
  name: 'tally',
  phase: 'reduce',
  async run(input, context) {
    const { rows, ballots, kept } = input;
    const keeps = new Int16Array(rows.end - rows.start);
    for await (const list of fetched(context, kept)) addOneTo(keeps, list);

    const votes = rows.parts.map(({ start, end }) => keeps.subarray(start - rows.start, end - rows.start));
    const sizes = rows.parts.map(() => new Int32Array(ballots + 1));
    const counts = new Map<number, Int32Array>();
    for (const [i, part] of rows.parts.entries()) {
      const [{ label }, groups] = await Promise.all([context.get(part.partition), context.get(part.groups)]);
      const found = toVotes(votes[i], groups, label as Column, input);
      for (const [code, own] of (part.classes ?? []).entries()) {
        const byVotes = counts.get(own) ?? new Int32Array(ballots + 1);
        counts.set(own, byVotes);
        for (let count = 0; count <= ballots; count++) {
          byVotes[count] += found[code * (ballots + 1) + count];
          sizes[i][count] += found[code * (ballots + 1) + count];
        }
      }
    }
    return {
      groups: await context.putEach(votes),
      sizes,
      classCounts: [...counts].flatMap(([label, byVotes]) =>
        [...byVotes].flatMap((count, votes): ClassCount[] => (count > 0 ? [[votes, label, count]] : [])),
      ),
    };
  },
};

/** Each tally owns whole partitions, so there may be fewer than `--reducers`. Every one reads from every ballot's tasks. */
export function tallyCount({ rows, parts }: Pick<TableSize, 'rows' | 'parts'>, resources: Resources): number {
  const [bytes, room] = [TALLY_BYTES_PER_ROW * rows, resources.taskBytes / 2];
  const work = {
    seconds: (2 * rows) / COUNTED_PER_SECOND,
    moved: parts * BYTES_PER_PART,
    bytes,
    room,
    sets: 1,
    perWorker: 1,
  };
  const { reducers } = resources;
  return Math.min(parts, reducers ? Math.max(reducers, Math.ceil(bytes / room)) : taskCount(work, resources));
}

function tallyShares({ parts, end: rows }: Dataset, resources: Resources): Range[] {
  return divide({ start: 0, end: parts.length }, tallyCount({ rows, parts: parts.length }, resources));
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
  const inputs = sets.map(({ dataset }, set) =>
    shares.map(({ start, end }, reader) => {
      const parts = dataset.parts.slice(start, end);
      const rows = { ...dataset, parts, start: parts[0].start, end: parts[parts.length - 1].end };
      return { rows, ballots, kept: addressedTo(reader, kept[set]) };
    }),
  );
  return (await groupedWave(run, tallyVotes, inputs)).map((own, set) => {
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
