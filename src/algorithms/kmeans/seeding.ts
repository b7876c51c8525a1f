/** The driver's part of k-means‖: from a few weighted candidates to k centres. */
import { sum } from '../../core/numbers.ts';
import { uniform } from '../../core/random.ts';
import type { Point } from '../../kernels/cluster-block.ts';
import { addPoint, asCentres, moveCentre, type Space, squaredDistance } from './space.ts';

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
 * Greedy k-means++ (Arthur and Vassilvitskii, 2007), and then each centre moves to the mean of its candidates. Where
 * fewer than k are distinct, the first centre comes again, and its copies start as empty clusters.
 */
export function centresAmong({ points, weights }: Candidates, k: number, key: number, space: Space): Float64Array {
  let draws = 0;
  const chosen = [pick(weights, uniform(key, draws++))];
  const nearest = new Int32Array(points.length);
  let masses = weights.map((weight, i) => weight * squaredDistance(points[i], points[chosen[0]]));
  while (chosen.length < k && masses.some(Boolean)) {
    const tries = Array.from({ length: 2 + Math.floor(Math.log(k)) }, () => {
      const at = pick(masses, uniform(key, draws++));
      const left = masses.map((mass, i) => mass && Math.min(mass, weights[i] * squaredDistance(points[i], points[at])));
      return { at, left, cost: sum(left) };
    });
    const best = tries.reduce((lead, each) => (each.cost < lead.cost ? each : lead));
    for (const [i, mass] of masses.entries()) if (best.left[i] < mass) nearest[i] = chosen.length;
    chosen.push(best.at);
    masses = best.left;
  }

  const { width, cosine } = space;
  const centres = asCentres(
    Array.from({ length: k }, (_, i) => points[chosen.at(i) ?? chosen[0]]),
    width,
  );
  const [means, totals] = [new Float64Array(centres.length), new Float64Array(k)];
  for (const [i, centre] of nearest.entries()) totals[centre] += weights[i];
  for (const [i, centre] of nearest.entries())
    addPoint(points[i], weights[i] / totals[centre], means.subarray(centre * width));
  for (let start = 0; start < chosen.length * width; start += width)
    moveCentre(centres.subarray(start, start + width), means.subarray(start, start + width), cosine);
  return centres;
}
