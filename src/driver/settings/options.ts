import * as z from 'zod';
import { stageOptions } from './stage.ts';

export const RUN_ID = /^[a-zA-Z0-9][\w.-]{0,79}$/;

const count = z.int().min(1).optional();

export const executionOptions = z.object({
  out: z
    .string()
    .min(1)
    .optional()
    .meta({ placeholder: 'dir|s3://…', description: 'where outputs go (default: a new folder in mayfly-out)' }),
  executor: z.enum(['local', 'lambda']).default('local').describe('run tasks on threads or as Lambda invocations'),
  ...stageOptions.shape,
  store: z.string().min(1).optional().meta({
    placeholder: 'dir|s3://…',
    description: "where intermediate objects go (default: the temporary folder, or the stage's bucket)",
  }),
  workers: z.int().min(1).max(10_000).optional().describe('tasks at once (default: one a core, or 50 on Lambda)'),
  maps: count.describe('training partitions (default: as few as fit)'),
  partition: z
    .enum(['auto', 'rows', 'space'])
    .optional()
    .describe('divide a neighbour search by ranges of rows or by cells in space (default: auto, from a sample)'),
  reducers: count.describe('reduce tasks (default: planned)'),
  memory: z
    .int()
    .min(16)
    .optional()
    .meta({ placeholder: 'mb', description: "memory for one task (default: up to 2048, or the functions')" }),
  deadline: z.number().gt(0).max(86_400).optional().meta({
    placeholder: 'seconds',
    description: 'give up on an attempt after this long, and try again (default: planned)',
  }),
  maxCost: z
    .number()
    .min(0)
    .optional()
    .meta({ placeholder: 'usd', description: 'refuse a plan that costs more, and stop a run that would' }),
  prices: z
    .string()
    .min(1)
    .optional()
    .meta({ placeholder: 'file', description: 'JSON that replaces some list prices' }),
  runId: z
    .string()
    .regex(RUN_ID, 'up to 80 letters, digits, dots, hyphens and underscores, beginning with a letter or digit')
    .optional()
    .meta({ placeholder: 'id', description: 'a name to resume the run by (default: from the time)' }),
});

export type ExecutionOptions = z.output<typeof executionOptions>;
