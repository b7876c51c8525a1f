/** What `inspect` and `convert` share: their options, and a run that has read the data whole. */
import type * as z from 'zod';
import type { Table } from '../core/table.ts';
import type { Run } from '../core/task.ts';
import type { Input } from '../formats/input.ts';
import { type Data, loadWhole } from '../formats/load.ts';
import { readOptions } from '../formats/options.ts';
import { type Account, type Hooks, newRunId, withRun } from './engine.ts';
import { executionOptions, parseOptions, refuseUnknownOptions } from './options.ts';

/** Nothing is fitted here, so a gap has nothing to be filled with, and `fill` leaves it as it is. */
export const wholeReadOptions = readOptions.extend({
  missing: readOptions.shape.missing.describe('leave a gap for a later run to fill, drop its row, or stop'),
});

export const workerOptions = executionOptions.omit({ out: true, maps: true, reducers: true });

export interface DataJobOptions extends z.input<typeof wholeReadOptions>, z.input<typeof workerOptions>, Hooks {}

export interface DataJob {
  readonly id: string;
  readonly run: Run;
  readonly input: Input;
  readonly table: Table;
  account(): Account;
}

export function withData<T>(
  data: Data,
  { onEvent, signal, ...given }: DataJobOptions,
  work: (job: DataJob) => Promise<T>,
): Promise<T> {
  const reading = parseOptions(wholeReadOptions, given);
  const id = newRunId();
  return withRun(id, parseOptions(workerOptions, given), { onEvent, signal }, async (run, account) =>
    work({ id, run, account, ...(await loadWhole(run, data, reading)) }),
  );
}

/** `own` is the schema of the job's further options, if it has any. */
export function checkDataOptions({ onEvent, signal, ...given }: DataJobOptions, ...own: z.ZodObject[]): void {
  refuseUnknownOptions([...own, wholeReadOptions, workerOptions], given);
}
