import * as z from 'zod';

const names = z.array(z.string().min(1)).min(1).optional();

export const readOptions = z.object({
  label: z.string().optional().meta({
    placeholder: 'name|first|last',
    description: 'column to predict (default: the declared output, else the last)',
  }),
  features: names.meta({
    placeholder: 'a,b',
    description: 'use only these columns; without a header they are c1, c2, …',
  }),
  ignore: names.meta({ placeholder: 'a,b', description: 'leave these columns out' }),
  categorical: names.meta({
    placeholder: 'a,b',
    description: 'read these columns as categories, though they hold numbers',
  }),
  missing: z
    .enum(['fill', 'drop', 'error'])
    .default('fill')
    .describe('give a gap the training mean or mode, drop its row, or stop'),
  header: z
    .string()
    .min(1)
    .optional()
    .meta({ placeholder: 'file', description: 'a KEEL header for data files that have none' }),
  firstRow: z.enum(['names', 'data']).optional().describe("what a CSV file's first row holds (default: detected)"),
  delimiter: z
    .enum(['comma', 'semicolon', 'tab', 'bar', 'space'])
    .optional()
    .describe('what separates values (default: detected)'),
  decimal: z.enum(['point', 'comma']).optional().describe('the decimal mark (default: detected)'),
});

export type ReadOptions = z.output<typeof readOptions>;
