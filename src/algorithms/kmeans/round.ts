/** The wave of a round: every trial's rows go to their nearest centres, and are summed up by cluster. */
import { addUp } from '../../core/data/batch.ts';
import { addAll, addMany, type ExactSum } from '../../core/math/exact-sum.ts';
import { smallest } from '../../core/math/numbers.ts';
import type { Clustering, Point, PointBlock } from '../../kernels/cluster-block.ts';
import { defineScan } from './points.ts';

export interface RoundGiven {
  readonly slicers: Float64Array;
  /** To be `measured`, a trial needs the distance of every row, which the bounds otherwise spare. */
  readonly trials: readonly (Clustering & { readonly measured: boolean })[];
}

export interface ClusterMeasure {
  /** Its rows' squared distances from its centre. */
  readonly squares: ExactSum;
  /** The first of its furthest rows. */
  furthest: { readonly distance: number; readonly point: Point } | undefined;
}

export interface Tally {
  /** As `PointBlock.sums` gives them. */
  readonly sums: Float64Array;
  readonly measures: readonly ClusterMeasure[] | undefined;
}

const MAX_SLICES = 16;

/**
 * The powers of two that cut values into slices, which so many rows can add up without rounding. There are enough
 * that each column keeps all 53 bits of the largest value that the sample rows have in it.
 */
export function slicersFor(rows: number, reach: number, sampleRows: readonly Point[], width: number): Float64Array {
  const sizes = new Float64Array(width);
  for (const { values, indices } of sampleRows)
    for (let i = 0; i < values.length; i++) {
      const column = indices ? indices[i] : i;
      sizes[column] = Math.max(sizes[column], Math.abs(values[i]));
    }
  const finest = Math.max(2 ** -900, Math.min(reach, smallest(sizes.filter(Boolean))));
  const headroom = 4 * 2 ** Math.ceil(Math.log2(rows));
  const slicers = [headroom * 2 ** Math.ceil(Math.log2(Math.max(reach, finest)))];
  for (let last = slicers[0]; last > finest && slicers.length < MAX_SLICES; slicers.push(last))
    last *= headroom * 2 ** -53;
  return Float64Array.from(slicers);
}

function measure(block: PointBlock, clustering: Clustering, k: number): ClusterMeasure[] {
  const [{ labels, distances }, lengths] = [block.distances(clustering), block.lengths()];
  const starts = new Int32Array(k + 1);
  for (let cluster = 0, sizes = block.sums(clustering.id); cluster < k; cluster++)
    starts[cluster + 1] = starts[cluster] + sizes[cluster];
  const [next, sorted] = [starts.slice(), new Float64Array(block.count)];
  const [most, furthest] = [new Float64Array(k), new Int32Array(k).fill(-1)];
  for (let row = 0; row < labels.length; row++) {
    const cluster = labels[row];
    sorted[next[cluster]++] = distances[row];
    if (distances[row] <= most[cluster] || lengths?.[row] === 0) continue;
    most[cluster] = distances[row];
    furthest[cluster] = row;
  }
  return Array.from(furthest, (row, cluster) => {
    const squares: ExactSum = [];
    addMany(squares, sorted.subarray(starts[cluster], starts[cluster + 1]), lengths ? 4 : most[cluster]);
    return { squares, furthest: row < 0 ? undefined : { distance: most[cluster], point: block.pointAt(row) } };
  });
}

function mergeTallies(earlier: Tally, later: Tally): Tally {
  addUp(earlier.sums, later.sums);
  for (const [cluster, own] of earlier.measures?.entries() ?? []) {
    const other = later.measures?.[cluster];
    addAll(own.squares, other?.squares ?? []);
    if ((other?.furthest?.distance ?? 0) > (own.furthest?.distance ?? 0)) own.furthest = other?.furthest;
  }
  return earlier;
}

export const assignRows = defineScan({
  name: 'kmeans-round',
  distances: 1,
  map({ block, space }, { trials, slicers }: RoundGiven): Tally[] {
    block.follow(trials, slicers);
    const measures = trials.map((trial) =>
      trial.measured ? measure(block, trial, trial.centres.length / space.width) : undefined,
    );
    return trials.map(({ id }, i) => ({ sums: block.sums(id), measures: measures[i] }));
  },
  merge: (earlier, later) => earlier.map((tally, i) => mergeTallies(tally, later[i])),
});
