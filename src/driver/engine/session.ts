/** The life of one run: its workers are used and stopped, and its objects removed, or kept for a resume. */

import { MayflyError, reasonOf } from '../../core/errors.ts';
import type { Flow } from '../../core/jobs/flow.ts';
import { codeVersion } from '../../core/runtime/code-version.ts';
import { noUsage } from '../../handlers/protocol.ts';
import { absolute, openStore } from '../../storage/open.ts';
import type { Traffic } from '../../storage/traffic.ts';
import { Meter } from '../cost/meter.ts';
import { loadPrices, type Prices } from '../cost/prices.ts';
import type { Emit, Hooks } from '../events/events.ts';
import { Ledger } from '../events/ledger.ts';
import { digestOf, type Plugin } from '../plugins/load.ts';
import type { Result } from '../result.ts';
import { checkUnchanged } from '../runs/inputs.ts';
import { Journal } from '../runs/journal.ts';
import { type Resumption, RunLease } from '../runs/lease.ts';
import { gapsAfter, newRunId, RUNS_FOLDER, type RunRequest, randomName } from '../runs/state.ts';
import { Scheduler } from '../schedule/wave.ts';
import type { ExecutionOptions } from '../settings/options.ts';
import { type Allowance, allowanceOf, type Workers } from '../settings/workers.ts';
import { createRun, type RunParts } from './run.ts';
import { openSite, type Site } from './site.ts';

export interface RunSetup extends Hooks {
  readonly request: Omit<RunRequest, 'from'>;
  readonly execution: ExecutionOptions;
  readonly resumed?: Resumption | undefined;
  readonly plugins?: readonly Plugin[] | undefined;
}

/** Makes paths absolute and pins the region, so that the run can be resumed from anywhere. */
function savedRequest({ request, execution, resumed, plugins }: RunSetup, { region }: Site): RunRequest {
  const [out, prices] = [execution.out, execution.prices].map((name) => name && absolute(name));
  return {
    ...request,
    plugins: plugins?.map(({ path, digest }) => ({ path, digest })),
    from: resumed?.state.order.from ?? process.cwd(),
    options: { ...request.options, out, prices, region },
  };
}

async function openRunParts(
  setup: RunSetup,
  prices: Prices,
): Promise<RunParts & { id: string; lease: RunLease; ledger: Ledger }> {
  const { execution, resumed, onEvent, plugins = [] } = setup;
  const started = performance.now();
  const now = (): number => (performance.now() - started) / 1000;
  const ledger = new Ledger();
  const emit: Emit = (happening) => {
    const event = { ...happening, at: now() };
    ledger.record(event);
    onEvent?.(event);
  };
  const note = (message: string): void =>
    ledger.notes.includes(message) ? undefined : emit({ type: 'note', message });

  const site = await openSite(execution, plugins);
  const { workers } = site;
  const usage = noUsage();
  const store = await openStore(site.store, usage);
  const id = resumed?.state.id ?? execution.runId ?? newRunId();
  const folder = resumed?.state.folder ?? `${RUNS_FOLDER}/${id}/_mayfly-${randomName(12)}`;
  const allowance = resumed?.state.allowance ?? allowanceOf(workers, execution);
  const billed = workers.executor === 'lambda' || resumed?.state.billed === true;
  const meter = new Meter({ prices, workers, billed, driver: usage }, resumed?.state);
  const gaps = resumed ? gapsAfter(resumed.state) : [];
  const request = savedRequest(setup, site);
  const lease = new RunLease(
    store,
    { id, folder, code: codeVersion(), order: request, executor: workers.executor, billed, allowance, gaps },
    () => ({ wave: ledger.waves().at(-1)?.name, tally: meter.tally(), totalUsd: meter.cost().totalUsd }),
    resumed,
  );
  const signal = AbortSignal.any([lease.lost, ...(setup.signal ? [setup.signal] : [])]);
  const journal = new Journal(store, folder);
  if (resumed) await journal.load(gaps, usage);
  for (const message of site.notes) note(message);
  return {
    ...{ id, store, lease, ledger, workers, allowance, journal, meter, emit, note, signal, usage },
    pluginOf: (task) => digestOf(task, plugins),
    deadline: execution.deadline,
    maxCost: execution.maxCost,
    place: { store: store.location, folder },
    from: request.from,
    timings: () => ledger.timings(now()),
    executor: site.start(usage),
  };
}

export type Account = Pick<Result, 'execution' | 'notes' | 'timings' | 'tasks' | 'cost' | 'waves'>;

/** A run, as the command that drives it sees it. */
export interface Session {
  readonly id: string;
  /** No other run has this name, even one with the same id. */
  readonly uniqueName: string;
  readonly run: Flow;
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

export async function withRun<T>(setup: RunSetup, work: (session: Session) => Promise<T>): Promise<T> {
  const prices = loadPrices(setup.execution.prices);
  const parts = await openRunParts(setup, prices);
  const { id, lease, ledger, workers, allowance } = parts;
  const scheduler = new Scheduler(parts);
  const run = createRun(parts, scheduler);
  let resumable = setup.resumed !== undefined;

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
    const error = setup.signal?.aborted
      ? new MayflyError('interrupted', 'The run was interrupted, and wrote no outputs.')
      : thrown;
    if (!lease.held) return error;
    const known = error instanceof MayflyError ? error : undefined;
    if (setup.request.data === undefined || (known?.kind === 'input' && !resumable)) {
      // The store is likely the cause of a failure here, and then the error already says so.
      await lease.remove().catch(() => undefined);
      return error;
    }
    await unlessStuck(lease.keep(known?.message ?? `${reasonOf(error)}.`), setup.signal).catch(() => undefined);
    if (lease.lost.aborted) return lease.lost.reason;
    if (known) known.runId = id;
    return error;
  }

  const protect = (): void => {
    resumable = true;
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
    checkInputs: () => checkUnchanged(lease.files, run.note),
    account,
  };
  try {
    const result = await unlessStuck(work(session), setup.signal).finally(() =>
      scheduler.close().then(() => parts.executor.close()),
    );
    if (lease.held) {
      await lease
        .remove()
        .catch((error) => run.note(`Warning: intermediate objects were left behind (${reasonOf(error)}).`));
    }
    return result;
  } catch (error) {
    throw await stopWith(error);
  } finally {
    lease.release();
  }
}
