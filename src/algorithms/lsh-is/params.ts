import * as z from 'zod';
import { MAX_BALLOTS, selectionParams } from '../../ml/selection/params.ts';

export const lshParams = z.object({
  variant: z
    .enum(['s', 'f'])
    .default('s')
    .describe("keep each bucket's first row of each class; f also drops a lone one among other classes"),
  and: z.int().min(1).max(1000).default(10).describe('hashes that make a bucket; more keeps more rows'),
  or: z.int().min(1).max(MAX_BALLOTS).default(4).describe('tables, any of which may keep a row; more keeps more rows'),
  width: z
    .number()
    .gt(0)
    .default(1)
    .meta({ placeholder: 'w', description: 'of a hash, in scaled units; wider keeps fewer rows' }),
  ...selectionParams,
});

export type LshParams = z.output<typeof lshParams>;
