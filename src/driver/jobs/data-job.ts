/** What `inspect` and `convert` share: their options, and a run that has read the data whole. */
import type * as z from 'zod';
import type { Table } from '../../core/data/table.ts';
import { parseOptions, refuseUnknownOptions } from '../../core/options.ts';
import type { Input } from '../../formats/input.ts';
import { type Data, loadWhole } from '../../formats/load.ts';
import { readOptions } from '../../formats/options.ts';
import { type Session, withRun } from '../engine/session.ts';
import type { Hooks } from '../events/events.ts';
import type { Resumption } from '../runs/lease.ts';
import type { RunRequest } from '../runs/state.ts';
import { executionOptions } from '../settings/options.ts';

/** Nothing is fitted here, so a gap has nothing to be filled with, and `fill` leaves it as it is. */
export const wholeReadOptions = readOptions.extend({
  missing: readOptions.shape.missing.describe('leave a gap for a later run to fill, drop its row, or stop'),
});

export const workerOptions = executionOptions.omit({ out: true, maps: true, partition: true, reducers: true }).extend({
  maxCost: executionOptions.shape.maxCost.meta({ placeholder: 'usd', description: 'stop a run that would cost more' }),
});

export interface DataJobOptions extends z.input<typeof wholeReadOptions>, z.input<typeof workerOptions>, Hooks {}

export interface DataJob extends Session {
  readonly input: Input;
  readonly table: Table;
}

export interface DataOrder extends Pick<RunRequest, 'command' | 'destination'> {
  readonly data: Data;
  readonly resumed: Resumption | undefined;
}

export function withData<T>(
  { data, resumed, ...what }: DataOrder,
  { onEvent, signal, ...given }: DataJobOptions,
  work: (job: DataJob) => Promise<T>,
): Promise<T> {
  const reading = parseOptions(wholeReadOptions, given);
  const order = { ...what, data: typeof data === 'string' ? data : undefined, options: given };
  return withRun(
    { request: order, execution: parseOptions(workerOptions, given), resumed, onEvent, signal },
    async (session) => {
      const loaded = await loadWhole(session.run, data, reading);
      await session.checkInputs();
      return work({ ...session, ...loaded });
    },
  );
}

/** `own` is the schema of the job's further options, if it has any. */
export function checkDataOptions({ onEvent, signal, ...given }: DataJobOptions, ...own: z.ZodObject[]): void {
  refuseUnknownOptions([...own, wholeReadOptions, workerOptions], given);
}
