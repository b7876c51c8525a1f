/** Opens what a run needs, for a new one or from a saved state. */

import { codeVersion } from '../../core/runtime/code-version.ts';
import { noUsage } from '../../handlers/protocol.ts';
import { absolute, openStore } from '../../storage/open.ts';
import { Meter } from '../cost/meter.ts';
import type { Prices } from '../cost/prices.ts';
import type { Emit, Hooks } from '../events/events.ts';
import { Ledger } from '../events/ledger.ts';
import { digestOf, type Plugin } from '../plugins/load.ts';
import { Journal } from '../runs/journal.ts';
import { Keeper, type Resumption } from '../runs/keeper.ts';
import { gapsAfter, newRunId, type Order, RUNS_FOLDER, randomName } from '../runs/state.ts';
import type { ExecutionOptions } from '../settings/options.ts';
import { allowanceOf } from '../settings/workers.ts';
import type { RunParts } from './run.ts';
import { openSite, type Site } from './site.ts';

export interface Commission extends Hooks {
  readonly order: Omit<Order, 'from'>;
  readonly execution: ExecutionOptions;
  readonly resumed?: Resumption | undefined;
  readonly plugins?: readonly Plugin[] | undefined;
}

/** Makes paths absolute and pins the region, so that the run can be resumed from anywhere. */
function savedOrder({ order, execution, resumed, plugins }: Commission, { region }: Site): Order {
  const [out, prices] = [execution.out, execution.prices].map((name) => name && absolute(name));
  return {
    ...order,
    plugins: plugins?.map(({ path, digest }) => ({ path, digest })),
    from: resumed?.state.order.from ?? process.cwd(),
    options: { ...order.options, out, prices, region },
  };
}

export async function assemble(
  commission: Commission,
  prices: Prices,
): Promise<RunParts & { id: string; keeper: Keeper; ledger: Ledger }> {
  const { execution, resumed, onEvent, plugins = [] } = commission;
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
  const order = savedOrder(commission, site);
  const keeper = new Keeper(
    store,
    { id, folder, code: codeVersion(), order, executor: workers.executor, billed, allowance, gaps },
    () => ({ wave: ledger.waves().at(-1)?.name, tally: meter.tally(), totalUsd: meter.cost().totalUsd }),
    resumed,
  );
  const signal = AbortSignal.any([keeper.ousted, ...(commission.signal ? [commission.signal] : [])]);
  const journal = new Journal(store, folder);
  if (resumed) await journal.load(gaps, usage);
  for (const message of site.notes) note(message);
  return {
    ...{ id, store, keeper, ledger, workers, allowance, journal, meter, emit, note, signal, usage },
    pluginOf: (task) => digestOf(task, plugins),
    deadline: execution.deadline,
    maxCost: execution.maxCost,
    place: { store: store.location, folder },
    from: order.from,
    timings: () => ledger.timings(now()),
    executor: site.start(usage),
  };
}
