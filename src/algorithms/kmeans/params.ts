import * as z from 'zod';

/** The kernel's labels have 16 bits, and a start has up to 4 k + 1 candidates. */
const MAX_K = 10_000;
const count = z.int().min(1).max(MAX_K);

export const kmeansParams = z.object({
  k: z
    .union([count, z.array(count).min(1).max(200)], { error: 'a whole number, or a list of such' })
    .default(15)
    .meta({ placeholder: 'n,…', description: 'clusters; of several, the one with the best silhouette is chosen' }),
  metric: z.enum(['euclidean', 'cosine']).default('euclidean').describe('how distance is measured'),
  init: z.enum(['parallel', 'random']).default('parallel').describe('start by k-means‖, or from rows drawn at random'),
  restarts: z.int().min(1).max(1000).default(10).describe('starts for each k; the one of least inertia is kept'),
  maxIter: z.int().min(1).max(100_000).default(100).describe('the most rounds'),
  tol: z
    .number()
    .min(0)
    .max(1e100)
    .default(1e-4)
    .describe("stop once the centres' squared moves add up to this share of a column's mean variance"),
});

export type KmeansParams = z.output<typeof kmeansParams>;

/** One start of one k. It depends on nothing that runs beside it. */
export interface Trial {
  readonly id: number;
  readonly k: number;
  readonly restart: number;
}

/** By k and then by restart. There cannot be more clusters than rows. */
export function trialsOf({ k, restarts }: KmeansParams, rows: number): Trial[] {
  const counts = [...new Set([k].flat().map((each) => Math.min(each, rows)))].sort((a, b) => a - b);
  return counts.flatMap((each, i) =>
    Array.from({ length: restarts }, (_, restart) => ({ id: i * restarts + restart, k: each, restart })),
  );
}
