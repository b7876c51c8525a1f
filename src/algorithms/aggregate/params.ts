import * as z from 'zod';
import { readOptions } from '../../formats/options.ts';

const name = z.string().min(1);
const names = (description: string) => z.array(name).min(1).optional().meta({ placeholder: 'a,b', description });
const date = z.iso.date({ error: 'a date such as 2019-03-01' }).optional();

export const aggregateParams = z.object({
  from: date.meta({
    placeholder: 'date',
    description: 'the first day, as 2019-03-01; folders of other days are not read',
  }),
  to: date.meta({ placeholder: 'date', description: 'the last day' }),
  every: name.optional().meta({
    placeholder: 'span',
    description: 'the time buckets: 10m, hour, 6h, day, week, month or none (default: hour, or day for dates)',
  }),
  timeZone: name
    .default('UTC')
    .meta({ placeholder: 'zone', description: 'of the buckets and of --from and --to, as Europe/Madrid or +02:00' }),
  by: names('the key columns; name[1] is the first item of a list, and name[-1] the last'),
  sum: names('columns to add up'),
  mean: names('columns to average'),
  countBy: names('columns to give a count for each value of'),
  list: names('those of them that hold lists, whose items are then counted'),
  listSeparator: name.default(',').meta({ placeholder: 'text', description: 'what parts the items of a list' }),
  shares: z.boolean().default(false).describe("give the counts of values as shares of their group's count"),
  time: name
    .optional()
    .meta({ placeholder: 'column', description: 'the column of timestamps, or date,time for two (default: detected)' }),
  logZone: name
    .default('UTC')
    .meta({ placeholder: 'zone', description: 'of the dated folders, and of timestamps that give no offset' }),
  dateOrder: z.enum(['dmy', 'mdy']).optional().describe('how to read a date such as 01/03/2019'),
  columns: names('names for the columns of files without a header'),
  preset: z
    .enum(['umbrella'])
    .optional()
    .describe("the columns and lists of Cisco Umbrella's DNS logs, of any version"),
});

export type AggregateParams = z.output<typeof aggregateParams>;

/** These choose among the columns of a table, or say what it is in. */
export const OF_TABLES = {
  label: true,
  features: true,
  ignore: true,
  categorical: true,
  numeric: true,
  keepIndex: true,
} as const;

export const logReadOptions = readOptions.omit({ ...OF_TABLES, missing: true, format: true, header: true });
