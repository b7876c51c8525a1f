/** A dataset whose rows are counted in each partition. Each then has a rank, and tasks can be given exact shares. */
import { isMember } from '../../core/groups.ts';
import { largest, sum } from '../../core/numbers.ts';
import { lowerBound, type Range } from '../../core/range.ts';
import type { Halves } from '../../core/task.ts';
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

/** Stretches of about one length: `count` of them, or one for each row if those are fewer. */
export function stretchesOf({ dataset, rows, ranks }: Population, count: number): Stretch[] {
  const ends = ranks.map(({ end }) => end);
  return cut({ start: 0, end: rows, parts: ranks }, Math.min(count, rows)).map(({ start, end }) => {
    const [first, last] = [lowerBound(ends, start + 1), lowerBound(ends, end)];
    return {
      ...dataset,
      parts: dataset.parts.slice(first, last + 1),
      ranks: { start, end, before: ranks[first].start },
    };
  });
}

export function rowsIn({ ranks }: Stretch): number {
  return ranks.end - ranks.start;
}

/** The inputs of a task that is split by its rows. */
export function halveStretch<Input extends { readonly rows: Stretch }>(
  input: Input,
): Halves<Input, unknown>['inputs'] | undefined {
  const { rows } = input;
  if (rowsIn(rows) < 2) return undefined;
  const middle = rows.ranks.start + Math.floor(rowsIn(rows) / 2);
  const half = (edge: Partial<Range>): Input => ({ ...input, rows: { ...rows, ranks: { ...rows.ranks, ...edge } } });
  return [half({ end: middle }), half({ start: middle })];
}
