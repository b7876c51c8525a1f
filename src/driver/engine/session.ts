/** The life of one run: its workers are used and stopped, and its objects removed, or kept for a resume. */

import type { Run } from '../../core/engine/task.ts';
import { MayflyError, reasonOf } from '../../core/errors.ts';
import type { Traffic } from '../../storage/traffic.ts';
import { loadPrices, type Prices } from '../cost/prices.ts';
import type { Result } from '../result.ts';
import { checkUnchanged } from '../runs/inputs.ts';
import { Scheduler } from '../schedule/wave.ts';
import type { Allowance, Workers } from '../settings/workers.ts';
import { assemble, type Commission } from './assembly.ts';
import { createRun } from './run.ts';

export type Account = Pick<Result, 'execution' | 'notes' | 'timings' | 'tasks' | 'cost' | 'waves'>;

/** A run, as the command that drives it sees it. */
export interface Session {
  readonly id: string;
  /** No other run has this name, even one with the same id. */
  readonly uniqueName: string;
  readonly run: Run;
  readonly store: string;
  readonly workers: Workers;
  readonly allowance: Allowance;
  readonly prices: Prices;
  /** Counts the driver's own requests. */
  readonly traffic: Traffic;
  /** After this call the run stays resumable even on an input error, such as a folder where an output must go. */
  protect(): void;
  /** Once the inputs have been read, makes sure that they were the same throughout. */
  checkInputs(): Promise<void>;
  account(): Promise<Account>;
}

/** After an interruption, the time allowed for the work to stop, and again for the last save. An unresponsive store could block for minutes. */
const STOPPING_MILLISECONDS = 2500;

/** Settles as `work` does, or rejects a short while after the signal. */
function unlessStuck<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  return new Promise((resolve, reject) => {
    let timer: NodeJS.Timeout | undefined;
    const giveUp = (): void => {
      timer = setTimeout(() => reject(signal?.reason), STOPPING_MILLISECONDS);
    };
    if (signal?.aborted) giveUp();
    else signal?.addEventListener('abort', giveUp);
    work.then(resolve, reject).finally(() => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', giveUp);
    });
  });
}

export async function withRun<T>(commission: Commission, work: (session: Session) => Promise<T>): Promise<T> {
  const prices = loadPrices(commission.execution.prices);
  const parts = await assemble(commission, prices);
  const { id, keeper, ledger, workers, allowance } = parts;
  const scheduler = new Scheduler(parts);
  const run = createRun(parts, scheduler);
  let precious = commission.resumed !== undefined;

  async function account(): Promise<Account> {
    await scheduler.settle();
    return {
      execution: { executor: workers.executor, workers: workers.count, memoryMegabytes: allowance.memoryMegabytes },
      notes: ledger.notes,
      timings: run.timings(),
      tasks: ledger.tasks(),
      cost: parts.meter.cost(),
      waves: ledger.waves(),
    };
  }

  async function stopWith(thrown: unknown): Promise<unknown> {
    const error = commission.signal?.aborted
      ? new MayflyError('interrupted', 'The run was interrupted, and wrote no outputs.')
      : thrown;
    if (!keeper.held) return error;
    const known = error instanceof MayflyError ? error : undefined;
    if (commission.order.data === undefined || (known?.kind === 'input' && !precious)) {
      // The store is likely the cause of a failure here, and then the error already says so.
      await keeper.remove().catch(() => undefined);
      return error;
    }
    await unlessStuck(keeper.keep(known?.message ?? `${reasonOf(error)}.`), commission.signal).catch(() => undefined);
    if (keeper.ousted.aborted) return keeper.ousted.reason;
    if (known) known.runId = id;
    return error;
  }

  const protect = (): void => {
    precious = true;
  };
  const uniqueName = parts.place.folder.split('/_')[1];
  const session = {
    id,
    uniqueName,
    run,
    store: parts.store.location,
    workers,
    allowance,
    prices,
    traffic: parts.usage,
    protect,
    checkInputs: () => checkUnchanged(keeper.files, run.note),
    account,
  };
  try {
    const result = await unlessStuck(work(session), commission.signal).finally(() =>
      scheduler.close().then(() => parts.executor.close()),
    );
    if (keeper.held) {
      await keeper
        .remove()
        .catch((error) => run.note(`Warning: intermediate objects were left behind (${reasonOf(error)}).`));
    }
    return result;
  } catch (error) {
    throw await stopWith(error);
  } finally {
    keeper.release();
  }
}
