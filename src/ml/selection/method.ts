/** The contract between a way of selecting rows and the job around it. */
import type * as z from 'zod';
import type { AnyTask, Resources, Run } from '../../core/engine/task.ts';
import type { Forecast, TableSize } from '../../core/jobs/forecast.ts';
import type { Population } from '../prepare/population.ts';
import type { Training } from '../prepare/prepare.ts';
import type { selectionParams } from './params.ts';
import type { Verdict } from './votes.ts';

/** Rows to select from. */
export interface TrainingSet extends Population, Pick<Training, 'width' | 'reach'> {}

/** All that a method's plan depends on, so that a forecast can make the same one. */
export interface SetSizes extends Pick<Training, 'width' | 'reach'> {
  /** Of each set. */
  readonly rows: readonly number[];
  /** The memory that reading one takes. */
  readonly readingBytes: number;
}

export type MethodParams = z.ZodObject<typeof selectionParams>;

export interface Method<Params extends MethodParams, Summary> {
  readonly name: string;
  readonly description: string;
  readonly params: Params;
  readonly tasks: readonly AnyTask[];
  /** Refuses parameters that do not go together, before any data is read. */
  check?(params: z.output<Params>): void;
  /** A verdict on each set, in shared waves. The summary is of the last, which is the one that is written. */
  select(
    run: Run,
    sets: readonly TrainingSet[],
    sizes: SetSizes,
    params: z.output<Params>,
  ): Promise<{ readonly verdicts: readonly Verdict[]; readonly summary: Summary }>;
  /** The waves of `select`, if it keeps every row. */
  forecast(table: TableSize, sizes: SetSizes, params: z.output<Params>, resources: Resources): Omit<Forecast, 'files'>;
}
