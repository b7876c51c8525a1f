/** Runs a study: one run at a time, each from nothing, and the first repeat of every cell before the second of any. */

import { join } from 'node:path';
import { clean } from '../../api/runs.ts';
import { MayflyError, runError } from '../../core/errors.ts';
import { dollars } from '../../core/text/wording.ts';
import { newRunId } from '../../driver/runs/state.ts';
import { DEFAULT_FUNCTION } from '../../driver/settings/stage.ts';
import { checkSandbox, sandboxRoot } from '../../storage/sandbox.ts';
import type { Opened } from '../definition/open.ts';
import { type History, readHistory, record } from '../journal.ts';
import { planCells, refuseAboveCap, refuseChangedInputs, studyPlanOf } from '../plan.ts';
import {
  type CellOutline,
  STUDY_FORMAT_VERSION,
  type StudyPlan,
  type StudyResult,
  type StudyRun,
} from '../results/result.ts';
import { CELLS_FOLDER, checkFolder, fileFrom, lockFolder, outputFolder, writeStudy } from './folder.ts';
import type { WaveProgress } from './launch.ts';
import { launch } from './launch.ts';

/** `cell` is a position in the plan's `cells`. */
export type StudyEvent =
  /** `earlier` has, for each cell, the runs that the folder already holds. */
  | { readonly type: 'plan'; readonly plan: StudyPlan; readonly out: string; readonly earlier: readonly number[] }
  | { readonly type: 'note'; readonly message: string }
  | { readonly type: 'run-start'; readonly cell: number; readonly repeat: number }
  | ({ readonly type: 'progress' } & WaveProgress)
  | { readonly type: 'run-end'; readonly cell: number; readonly run: StudyRun }
  /** The cell's other repeats, `skipped` of them, are not run. */
  | { readonly type: 'run-failed'; readonly cell: number; readonly message: string; readonly skipped: number };

export interface StudyHooks {
  /** Called with the plan, before anything runs, and then as the study goes. */
  readonly onEvent?: ((event: StudyEvent) => void) | undefined;
  /** Stops the study, which writes what it has and then fails with the kind `interrupted`. */
  readonly signal?: AbortSignal | undefined;
}

interface StudyState extends StudyHooks {
  readonly opened: Opened;
  readonly out: string;
  readonly history: History;
  readonly outlines: CellOutline[];
  note(message: string): void;
}

/** Removes an unfinished run and records only its cost. Resuming it would give a time that leaves out the reused work. */
async function discard({ out, history, note }: StudyState, runId: string, cell: string): Promise<void> {
  const removed = await clean([runId]).catch((error) => {
    if (!(error instanceof MayflyError)) throw error;
    if (!error.message.startsWith('There is no')) note(`Warning: a run's objects were left behind. ${error.message}`);
  });
  const { totalUsd, payable = false } = removed?.runs[0] ?? {};
  record(out, history, {
    type: 'lost',
    cell,
    runId,
    cost: totalUsd ? { usd: totalUsd, basis: 'estimated', payable } : undefined,
  });
}

function capped({ opened: { study }, history, outlines }: StudyState): MayflyError {
  return runError(
    `The study has cost ${dollars(history.usdOn(outlines, study.repeats))}, and going on would pass its --max-cost of ${dollars(study.maxCost ?? 0)}; run it again with more to finish it.`,
  );
}

/** The run's own --max-cost: what is left of the study's. A run on threads is checked only before it starts. */
function allowanceFor(state: StudyState, { planned }: CellOutline): number | undefined {
  const { opened, history, outlines, note } = state;
  const { maxCost, repeats } = opened.study;
  if (maxCost === undefined || !planned) return undefined;
  const spent = history.usdOn(outlines, repeats);
  if (spent + planned.cost.usd > maxCost) throw capped(state);
  if (!planned.cost.payable) return undefined;
  const { workers, memoryMegabytes } = planned.execution;
  const reserved = (Math.min(workers, planned.tasks) * memoryMegabytes * DEFAULT_FUNCTION.timeoutSeconds) / 1024;
  if (reserved * opened.prices.gigabyteSecondX86 > maxCost - spent)
    note(
      'Warning: with so little of --max-cost left, some tasks on Lambda may have waited for others, which adds to their times.',
    );
  return maxCost - spent;
}

const interrupted = (): MayflyError =>
  new MayflyError(
    'interrupted',
    'The study was interrupted. Its finished runs are kept; run it again, without --fresh, to go on.',
  );

async function runOnce(state: StudyState, cell: number, repeat: number): Promise<void> {
  const { opened, out, history, outlines, onEvent, signal } = state;
  const [{ id }, { method, data, options }] = [outlines[cell], opened.cells[cell]];
  const [runId, folder] = [newRunId(), `${CELLS_FOLDER}/${id}-${repeat}`];
  const runOptions = {
    runId,
    out: join(out, folder),
    prices: opened.study.prices,
    maxCost: allowanceFor(state, outlines[cell]),
  };
  checkSandbox(runOptions.out);
  await refuseChangedInputs(opened, opened.cells[cell]);
  const plugins = opened.loaded.plugins.map(({ path }) => path);
  onEvent?.({ type: 'run-start', cell, repeat });
  if (signal?.aborted) throw interrupted();
  record(out, history, { type: 'started', cell: id, runId });
  const outcome = await launch(
    { algorithm: method.algorithm, data, options: { ...options, ...runOptions }, plugins, sandbox: sandboxRoot() },
    (progress) => onEvent?.({ ...progress, type: 'progress' }),
    signal,
  );
  if (outcome.type === 'finished') {
    const run = { repeat, folder, ...outcome.run };
    record(out, history, { type: 'finished', cell: id, runId, run });
    return onEvent?.({ type: 'run-end', cell, run });
  }
  await discard(state, runId, id);
  if (signal?.aborted || outcome.kind === 'interrupted') throw interrupted();
  if (outcome.kind === 'capped') throw capped(state);
  outlines[cell] = { ...outlines[cell], error: outcome.message };
  const skipped = opened.study.repeats - history.runsOf(id, opened.study.repeats).length - 1;
  onEvent?.({ type: 'run-failed', cell, message: outcome.message, skipped });
}

async function runAll(state: StudyState): Promise<void> {
  const { history, outlines } = state;
  const { repeats } = state.opened.study;
  for (let repeat = 1; repeat <= repeats; repeat++)
    for (const [cell, { id, error }] of outlines.entries())
      if (!error && !history.runsOf(id, repeats).some((run) => run.repeat === repeat))
        await runOnce(state, cell, repeat);
}

async function historyIn(out: string, opened: Opened, fresh: boolean): Promise<History> {
  const history = readHistory(out);
  await checkFolder(out, opened, history);
  if (fresh) history.forget();
  return history;
}

export async function planOpened(opened: Opened, fresh = false, signal?: AbortSignal): Promise<StudyPlan> {
  const history = await historyIn(outputFolder(opened), opened, fresh);
  return studyPlanOf(opened, await planCells(opened, signal), history);
}

export async function runOpened(opened: Opened, { onEvent, signal }: StudyHooks, fresh = false): Promise<StudyResult> {
  const out = outputFolder(opened);
  const before = await historyIn(out, opened, fresh);
  const { outlines, notes } = await planCells(opened, signal);
  const plan = studyPlanOf(opened, { outlines, notes }, before);
  onEvent?.({ type: 'plan', plan, out, earlier: outlines.map(({ id }) => before.runsOf(id, plan.repeats).length) });
  refuseAboveCap(plan);
  const release = lockFolder(out);
  try {
    const said = new Set(notes);
    const note = (message: string): void => {
      if (!said.has(message)) onEvent?.({ type: 'note', message });
      said.add(message);
    };
    const state = { opened, out, history: readHistory(out), outlines: [...outlines], note, onEvent, signal };
    for (const [runId, cell] of state.history.open) await discard(state, runId, cell);
    record(out, state.history, {
      type: 'opened',
      formatVersion: STUDY_FORMAT_VERSION,
      name: plan.name,
      file: fileFrom(out, opened.file),
      fresh,
    });
    const written = (): Promise<StudyResult> => writeStudy({ ...state, notes: said });
    await runAll(state).catch(async (error) => {
      await written().catch(() => undefined);
      throw error;
    });
    return await written();
  } finally {
    release();
  }
}
