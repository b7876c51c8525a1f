/** The end of k-means‖: from a few weighted candidates to k centres. */
import { sum } from '../../core/math/numbers.ts';
import { uniform } from '../../core/math/random.ts';
import type { Point } from '../../kernels/cluster-block.ts';
import { squaredDistance } from './space.ts';

export interface Candidates {
  readonly points: readonly Point[];
  readonly weights: Float64Array;
}

/** A position, in proportion to the masses. `draw` is uniform in (0, 1). */
function pick(masses: Float64Array, draw: number): number {
  let left = draw * sum(masses);
  for (let i = 0; i < masses.length; i++) {
    left -= masses[i];
    if (left < 0) return i;
  }
  return masses.findLastIndex(Boolean);
}

/**
 * Greedy k-means++ (Arthur and Vassilvitskii, 2007). Where fewer than k are distinct, the first comes again, and its
 * copies start as empty clusters. The centres stay rows: in many columns a mean of several would be nearer to every
 * row than any single one, and would take them all.
 */
export function centresAmong({ points, weights }: Candidates, k: number, key: number): Point[] {
  let draws = 0;
  const chosen = [pick(weights, uniform(key, draws++))];
  let masses = weights.map((weight, i) => weight * squaredDistance(points[i], points[chosen[0]]));
  while (chosen.length < k && masses.some(Boolean)) {
    const tries = Array.from({ length: 2 + Math.floor(Math.log(k)) }, () => {
      const at = pick(masses, uniform(key, draws++));
      const left = masses.map((mass, i) => mass && Math.min(mass, weights[i] * squaredDistance(points[i], points[at])));
      return { at, left, cost: sum(left) };
    });
    const best = tries.reduce((lead, each) => (each.cost < lead.cost ? each : lead));
    chosen.push(best.at);
    masses = best.left;
  }
  return Array.from({ length: k }, (_, i) => points[chosen.at(i) ?? chosen[0]]);
}
