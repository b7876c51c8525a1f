import * as z from 'zod';
import { inputError } from '../../core/errors.ts';
import { MAX_ROUNDS } from '../../ml/selection/votes.ts';

export const demoParams = z.object({
  rounds: z.int().min(1).max(MAX_ROUNDS).default(10).describe('times that the rows are divided into subsets'),
  subsetSize: z.int().min(2).default(1000).describe('rows in a subset, about'),
  selector: z
    .enum(['cnn', 'enn'])
    .default('cnn')
    .describe("the rule inside a subset: Hart's condensing, or Wilson's editing of noise"),
  threshold: z
    .int()
    .min(1)
    .optional()
    .meta({ placeholder: 't', description: 'keep the rows with fewer than t votes (default: the fittest t)' }),
  alpha: z
    .number()
    .min(0)
    .max(1)
    .default(0.75)
    .meta({ placeholder: 'weight', description: 'of error against size in the fitness' }),
  sample: z
    .number()
    .gt(0)
    .max(1)
    .default(0.1)
    .meta({ placeholder: 'share', description: 'of the training rows on which error is measured' }),
  minSample: z.int().min(1).default(1000).describe('the fewest rows in that sample, if there are so many'),
  maxSample: z.int().min(1).default(10_000).describe('the most rows in that sample, which keeps the time linear'),
});

export type DemoParams = z.output<typeof demoParams>;

export function checkThreshold({ threshold = 1, rounds }: DemoParams): void {
  if (threshold > rounds)
    throw inputError(`--threshold must be at most --rounds, which is ${rounds}, not ${threshold}.`);
}
