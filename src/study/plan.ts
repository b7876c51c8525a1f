/** What each cell of a study should take, and what is left to run. */

import { createHash } from 'node:crypto';
import { availableParallelism, cpus } from 'node:os';
import { jobNamed } from '../algorithms/registry.ts';
import type { Listing } from '../core/engine/task.ts';
import { inputError, MayflyError, runError } from '../core/errors.ts';
import { sum } from '../core/math/numbers.ts';
import { codeVersion } from '../core/runtime/code-version.ts';
import { counted, dollars, isWarning } from '../core/text/wording.ts';
import { planJob } from '../driver/jobs/dry-run.ts';
import { contentVersion } from '../storage/disk.ts';
import { findFiles } from '../storage/find.ts';
import { absolute } from '../storage/open.ts';
import type { Cell } from './definition/cells.ts';
import type { Opened } from './definition/open.ts';
import { SETTINGS } from './definition/options.ts';
import { inputsOf, movedOptions } from './definition/paths.ts';
import type { Options } from './definition/spec.ts';
import type { History } from './journal.ts';
import { labelled } from './results/labels.ts';
import type { CellOutline, Machine, StudyPlan } from './results/result.ts';

export interface Planned {
  /** One for each of the study's cells. */
  readonly outlines: readonly CellOutline[];
  readonly notes: readonly string[];
}

/** Roughly what a run takes to start its process and its threads, and to write its result, which no wave includes. */
const STARTING_SECONDS = 0.6;

export function thisMachine(): Machine {
  const processor = cpus()[0]?.model.trim() ?? 'unknown';
  return { processor, cores: availableParallelism(), node: process.version, mayfly: codeVersion() };
}

const digestOf = (value: unknown): string =>
  createHash('sha256').update(JSON.stringify(value)).digest('hex').slice(0, 10);

/** An input counts by its files' names, sizes and times of writing, so that a study may be resumed from any folder. */
function stampOf({ files }: Listing): string {
  return digestOf(files.map(({ path, bytes, version = '' }) => [path, bytes, contentVersion(version)]));
}

/** Runs on other data would not compare with the earlier ones. */
export async function refuseChangedInputs({ listings }: Opened, cell: Cell): Promise<void> {
  for (const name of inputsOf(cell))
    if (stampOf(await findFiles(name)) !== stampOf(listings.get(name) as Listing))
      throw runError(`${name} has changed since the study began; run it again, which measures its cells anew.`);
}

function idsOf(
  cell: Cell,
  stamps: ReadonlyMap<string, string>,
  circumstances: unknown,
): Pick<CellOutline, 'id' | 'job'> {
  const options: Options = movedOptions(cell.options, (path) => stamps.get(path) ?? absolute(path));
  const [settings, params] = [true, false].map((wanted) =>
    Object.entries(options)
      .filter(([name]) => SETTINGS.includes(name) === wanted)
      .sort(),
  );
  const job = digestOf([
    cell.set.name,
    cell.method.name,
    cell.method.algorithm,
    inputsOf(cell).map((name) => stamps.get(name)),
    params,
  ]);
  return { job, id: digestOf([job, settings, circumstances]) };
}

function crowdingNote(outlines: readonly CellOutline[], cores: number): string[] {
  const crowded = outlines.some(
    ({ planned }) => planned?.execution.executor === 'local' && planned.execution.workers > cores,
  );
  return crowded
    ? [`Warning: this machine has ${counted(cores, 'core')}, so more threads than that cannot be faster.`]
    : [];
}

/** A cell that cannot be planned has an error in place of a plan. If none can, the first error is thrown. */
export async function planCells(opened: Opened, signal: AbortSignal | undefined): Promise<Planned> {
  const { cells, loaded, study, prices } = opened;
  const stamps = new Map([...opened.listings].map(([name, listing]) => [name, stampOf(listing)]));
  const machine = thisMachine();
  const circumstances = [machine, prices, loaded.plugins.map(({ digest }) => digest)];
  const notes = new Set(opened.notes);
  const errors: unknown[] = [];
  const unlabelled: Omit<CellOutline, 'label'>[] = [];
  for (const cell of cells) {
    if (signal?.aborted) throw new MayflyError('interrupted', 'The study was interrupted before any run.');
    const { set, method, params, settings, data, options } = cell;
    const outline = {
      ...idsOf(cell, stamps, circumstances),
      data: set.name,
      method: method.name,
      algorithm: method.algorithm,
      params,
      settings,
    };
    try {
      const { plan, worstCase } = await planJob(
        jobNamed(method.algorithm, loaded.registry),
        { data },
        { ...options, prices: study.prices },
      );
      for (const warning of plan.notes.filter(isWarning)) notes.add(warning);
      const cost = { usd: plan.cost.totalUsd, basis: 'estimated', payable: plan.cost.payable } as const;
      unlabelled.push({
        ...outline,
        planned: {
          execution: plan.execution,
          seconds: plan.timings.totalSeconds + STARTING_SECONDS,
          worstCase,
          tasks: plan.tasks.total,
          cost,
        },
      });
    } catch (error) {
      if (!(error instanceof MayflyError)) throw error;
      errors.push(opened.locate(cell.blame(error)));
      unlabelled.push({ ...outline, error: (errors.at(-1) as Error).message });
    }
  }
  if (errors.length === cells.length) throw errors[0];
  const outlines = labelled(unlabelled);
  return { outlines, notes: [...notes, ...crowdingNote(outlines, machine.cores)] };
}

export function studyPlanOf({ study }: Opened, { outlines, notes }: Planned, history: History): StudyPlan {
  const { name, repeats, maxCost } = study;
  const earlier = outlines.map(({ id }) => history.runsOf(id, repeats).length);
  const left = outlines.flatMap(({ planned }, i) => (planned ? { ...planned, runs: repeats - earlier[i] } : []));
  const usdOf = (some: typeof left): number => sum(some.map(({ cost, runs }) => cost.usd * runs));
  return {
    ...{ name, repeats, maxCost, cells: outlines, notes },
    ...{ runs: sum(left.map(({ runs }) => runs)), earlierRuns: sum(earlier) },
    ...{ totalUsd: usdOf(left), payableUsd: usdOf(left.filter(({ cost }) => cost.payable)) },
    seconds: sum(left.map(({ seconds, runs }) => seconds * runs)),
    spentUsd: history.usdOn(outlines, repeats),
  };
}

export function refuseAboveCap({ totalUsd, spentUsd, maxCost, runs }: StudyPlan): void {
  if (maxCost === undefined || runs === 0 || spentUsd + totalUsd <= maxCost) return;
  const spent = spentUsd > 0 ? `, with the ${dollars(spentUsd)} that its folder's runs have cost so far` : '';
  throw inputError(
    `The study comes to ${dollars(spentUsd + totalUsd)} on Lambda${spent}, above the --max-cost of ${dollars(maxCost)}; raise that, or try fewer cells or repeats.`,
  );
}
