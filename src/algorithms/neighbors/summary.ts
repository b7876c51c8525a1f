/** What result.json and the report say of the neighbours that were found. */

import type { Flow } from '../../core/jobs/flow.ts';
import { formatNumber } from '../../core/jobs/views.ts';
import { add } from '../../core/math/exact-sum.ts';
import type { Moments } from '../../core/math/moments.ts';
import { meanFrom, mergeMoments, noMoments } from '../../core/math/moments.ts';
import { largest, sum } from '../../core/math/numbers.ts';
import { startOf } from '../../core/math/range.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import type { Description } from '../../ml/estimator.ts';
import type { SearchSummary } from '../../ml/neighbors/graph.ts';
import type { NeighborLists } from '../../ml/neighbors/lists.ts';

export interface NeighborsSummary extends SearchSummary {
  /** The rows that were searched for, and those of them that have no neighbour. */
  readonly queries: number;
  readonly isolated: number;
  /** The lines of neighbors.csv, and the most that one row has. */
  readonly edges: number;
  readonly maxDegree: number;
  /** Over the rows that have a neighbour: the mean distance to their first, and to their last. */
  readonly meanNearest?: number;
  readonly meanFarthest?: number;
}

export interface Tally {
  edges: number;
  maxDegree: number;
  readonly nearest: Moments;
  readonly farthest: Moments;
}

export function emptyTally(): Tally {
  return { edges: 0, maxDegree: 0, nearest: noMoments(), farthest: noMoments() };
}

export function tallyLists(tally: Tally, { ends, distances }: NeighborLists): void {
  const { nearest, farthest } = tally;
  tally.edges += distances.length;
  for (let i = 0; i < ends.length; i++) {
    const start = startOf(ends, i);
    if (start === ends[i]) continue;
    tally.maxDegree = Math.max(tally.maxDegree, ends[i] - start);
    add(nearest.sum, distances[start]);
    add(farthest.sum, distances[ends[i] - 1]);
    farthest.count = ++nearest.count;
  }
}

export function summariseLists(
  flow: Flow,
  tallies: readonly Tally[],
  queries: number,
): Omit<NeighborsSummary, keyof SearchSummary> {
  const { nearest, farthest } = emptyTally();
  for (const tally of tallies) {
    mergeMoments(nearest, tally.nearest);
    mergeMoments(farthest, tally.farthest);
  }
  if (nearest.count === 0 && !flow.plan) flow.note('Warning: no row has a neighbour, so the file has only its header.');
  return {
    queries,
    isolated: queries - nearest.count,
    edges: sum(tallies.map(({ edges }) => edges)),
    maxDegree: largest([0, ...tallies.map(({ maxDegree }) => maxDegree)]),
    ...(nearest.count > 0 && { meanNearest: meanFrom(nearest, 0), meanFarthest: meanFrom(farthest, 0) }),
  };
}

export function describeNeighbors({
  queries,
  isolated,
  edges,
  maxDegree,
  meanNearest,
  meanFarthest,
}: NeighborsSummary): Description {
  const each = edges === maxDegree * queries ? `${grouped(maxDegree)} each` : `up to ${grouped(maxDegree)} each`;
  const none = isolated > 0 ? `; ${grouped(isolated)} with none` : '';
  const facts: [string, string][] = [
    ['Found', `${counted(edges, 'neighbour')} of ${counted(queries, 'row')}, ${each}${none}`],
  ];
  if (meanNearest !== undefined && meanFarthest !== undefined)
    facts.push([
      'Distance',
      `on average ${formatNumber(meanNearest, 'figure')} to a row's first neighbour, and ${formatNumber(meanFarthest, 'figure')} to its last`,
    ]);
  return { views: [{ title: 'Neighbours', facts }], counts: [['Neighbours', edges]] };
}
