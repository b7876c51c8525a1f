import type { Timings } from '../core/engine/task.ts';
import type { Outcome } from '../core/jobs/job.ts';
import type { Cost } from './cost/bill.ts';
import type { TaskCounts, WaveRecord } from './events/ledger.ts';

export const RESULT_FORMAT_VERSION = 1;
export const RESULT_FILE = 'result.json';

/** The content of result.json. */
export interface Result<Metrics = object, Summary = object>
  extends Omit<Outcome<Metrics, Summary>, 'files' | 'timings' | 'views'> {
  readonly formatVersion: number;
  readonly runId: string;
  readonly algorithm: string;
  /** With the data, these decide the answer. */
  readonly params: Readonly<Record<string, unknown>>;
  /** The input files. Arrays in memory have no entry. */
  readonly inputs: { readonly data?: string; readonly test?: string };
  readonly execution: {
    readonly executor: 'local' | 'lambda';
    readonly workers: number;
    readonly memoryMegabytes: number;
  };
  /** What was done to the data, and warnings. */
  readonly notes: readonly string[];
  readonly timings: Timings;
  /** `retried` and `backups` count extra attempts. `reused` counts tasks that finished before the run was resumed. */
  readonly tasks: TaskCounts;
  /** Of the whole run, before and after any resume. The timings and waves are since the last one. */
  readonly cost: Cost;
  readonly waves: readonly WaveRecord[];
  /** The names of the other files that the run made. */
  readonly outputs: readonly string[];
}

/** The text of result.json, which `--json` prints too. */
export function resultText(result: unknown): string {
  return `${JSON.stringify(result, undefined, 2)}\n`;
}
