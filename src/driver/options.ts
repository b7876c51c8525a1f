import * as z from 'zod';
import { inputError } from '../core/errors.ts';
import { flagOf } from '../core/wording.ts';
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

const TYPE_NAMES: Record<string, string> = {
  int: 'a whole number',
  string: 'text',
  array: 'a list',
  boolean: 'true or false',
};

function expectation(issue: z.core.$ZodIssue): string {
  switch (issue.code) {
    case 'invalid_type':
      return TYPE_NAMES[issue.expected] ?? `a ${issue.expected}`;
    case 'invalid_value':
      return `one of ${issue.values.join(', ')}`;
    case 'too_small':
      if (issue.origin === 'string' || issue.origin === 'array') return 'given a value';
      return `${issue.inclusive ? 'at least' : 'above'} ${issue.minimum}`;
    case 'too_big':
      return `${issue.inclusive ? 'at most' : 'below'} ${issue.maximum}`;
    default:
      return issue.message;
  }
}

/** Takes the options that the schema knows, with their defaults, or names the first that is wrong. */
export function parseOptions<Schema extends z.ZodObject>(schema: Schema, given: object): z.output<Schema> {
  const parsed = schema.safeParse(given, { reportInput: true, jitless: true });
  if (parsed.success) return parsed.data;
  const [issue] = parsed.error.issues;
  const value = typeof issue.input === 'string' ? JSON.stringify(issue.input) : String(issue.input);
  throw inputError(`${flagOf(String(issue.path[0]))} must be ${expectation(issue)}, not ${value}.`);
}

export function refuseUnknownOptions(schemas: readonly z.ZodObject[], given: object): void {
  const known = schemas.flatMap((schema) => Object.keys(schema.shape));
  const unknown = Object.keys(given).find((name) => !known.includes(name));
  if (unknown !== undefined) throw inputError(`There is no option named ${unknown}; choose among ${known.join(', ')}.`);
}
