/** A dataset whose rows are counted in each partition. Each then has a rank, and tasks can be given exact shares. */
import { isMember } from '../../core/data/groups.ts';
import type { Resources } from '../../core/engine/task.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { divide, overlapFinder, type Range, shareCount } from '../../core/math/range.ts';
import { cut, type Dataset } from './dataset.ts';

export interface Population {
  readonly dataset: Dataset;
  readonly rows: number;
  /** For each partition, the ranks of its rows. */
  readonly ranks: readonly Range[];
}

/** The rows of a population that have some range of ranks. */
export type Stretch = Dataset & Required<Pick<Dataset, 'ranks'>>;

/** `sizes` has, for each partition, the rows of each group. */
export function populationOf(dataset: Dataset, sizes: readonly Int32Array[]): Population {
  let rows = 0;
  const ranks = sizes.map((groups) => {
    const start = rows;
    rows += sum(groups.filter((_, group) => isMember(group, dataset)));
    return { start, end: rows };
  });
  const densest = largest(dataset.parts.map(({ start, end }, i) => (ranks[i].end - ranks[i].start) / (end - start)));
  return { dataset: { ...dataset, crowding: rows > 0 ? (densest * dataset.end) / rows : 1 }, rows, ranks };
}

/** The rows that have each of some ranges of ranks. */
function stretchesAt({ dataset, ranks }: Population, ranges: readonly Range[]): Stretch[] {
  const overlapping = overlapFinder(ranks);
  return ranges.map((own) => {
    const [first, end] = overlapping(own);
    return { ...dataset, parts: dataset.parts.slice(first, end), ranks: { ...own, before: ranks[first].start } };
  });
}

/** Stretches of about one length: `count` of them, or one for each row if those are fewer. */
export function stretchesOf(population: Population, count: number): Stretch[] {
  const { rows, ranks } = population;
  return stretchesAt(population, cut({ start: 0, end: rows, parts: ranks }, Math.min(count, rows)));
}

/** As `stretchesOf`, but each begins at a multiple of `unit`. */
export function alignedStretches(population: Population, count: number, unit: number): Stretch[] {
  const units = Math.ceil(population.rows / unit);
  const ranges = divide({ start: 0, end: units }, Math.min(count, units));
  return stretchesAt(
    population,
    ranges.map(({ start, end }) => ({ start: start * unit, end: Math.min(population.rows, end * unit) })),
  );
}

/** How far above the mean a task's rows are planned to be: stretches follow partitions that are equal to within 1%. */
export const UNEVENNESS = 1.03;

/** The most rows that one of `count` tasks is planned for. */
export function largestShare(rows: number, count: number): number {
  return Math.min(rows, Math.ceil((UNEVENNESS * rows) / count));
}

const MAX_PARTS_PER_PASS = 64;

/** The partitions of each task, in a wave that does little with each row. */
export function lightShares(parts: number, { workers }: Resources): Range[] {
  return divide({ start: 0, end: parts }, shareCount(parts, workers, MAX_PARTS_PER_PASS));
}

export function rowsIn({ ranks }: Stretch): number {
  return ranks.end - ranks.start;
}
