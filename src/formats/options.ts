import * as z from 'zod';

const names = z.array(z.string().min(1)).min(1).optional();

export const readOptions = z.object({
  label: z.string().optional().meta({
    placeholder: 'name|first|last',
    description:
      'column to predict (default: the declared output, else the last, which kmeans and pca take as a feature)',
  }),
  features: names.meta({
    placeholder: 'a,b',
    description: 'use only these columns; without a header they are c1, c2, …',
  }),
  ignore: names.meta({ placeholder: 'a,b', description: 'leave these columns out' }),
  categorical: names.meta({ placeholder: 'a,b', description: 'read these columns as categories, whatever they hold' }),
  numeric: names.meta({ placeholder: 'a,b', description: 'read these columns as numbers, whatever they hold' }),
  missing: z
    .enum(['fill', 'drop', 'error'])
    .default('fill')
    .describe('give a gap the training mean or mode, drop its row, or stop'),
  badRows: z.enum(['error', 'skip']).default('error').describe('stop at a damaged row, or count it and carry on'),
  format: z
    .enum(['csv', 'arff', 'keel', 'libsvm', 'parquet', 'npy', 'text'])
    .optional()
    .describe('what the files hold; text is one document a file (default: detected)'),
  encoding: z
    .string()
    .min(1)
    .optional()
    .meta({ placeholder: 'name', description: 'such as utf-8, windows-1251 or shift_jis (default: detected)' }),
  header: z
    .string()
    .min(1)
    .optional()
    .meta({ placeholder: 'file', description: 'a KEEL header for data files that have none' }),
  skipLines: z.int().min(0).optional().describe('lines of title above a CSV table (default: detected)'),
  firstRow: z.enum(['names', 'data']).optional().describe("what a CSV file's first row holds (default: detected)"),
  keepIndex: z.boolean().optional().describe('keep a row index written by pandas or R as a column'),
  delimiter: z
    .enum(['comma', 'semicolon', 'tab', 'bar', 'space'])
    .optional()
    .describe('what separates values (default: detected)'),
  escape: z
    .enum(['double', 'backslash'])
    .optional()
    .describe('how a quote is written inside quotes (default: detected)'),
  decimal: z.enum(['point', 'comma']).optional().describe('the decimal mark (default: detected)'),
  thousands: z
    .enum(['comma', 'point', 'space', 'apostrophe', 'none'])
    .optional()
    .describe('what groups digits in threes (default: detected)'),
  gaps: z.array(z.string()).min(1).optional().meta({
    placeholder: 'a,b',
    description: 'what stands for a gap besides an empty cell (default: ?, NA, N/A, NaN, null, <null>)',
  }),
});

export type ReadOptions = z.output<typeof readOptions>;

/** What a task needs to know to turn cells into a partition. */
export interface Rules extends Pick<ReadOptions, 'missing' | 'badRows' | 'gaps'> {
  /** Set to inspect or convert: there is no limit on categories, and a census is taken. */
  readonly whole: boolean;
}

export function rulesOf({ missing, badRows, gaps }: ReadOptions, whole: boolean): Rules {
  return { missing, badRows, gaps, whole };
}
