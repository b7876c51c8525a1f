/** Finds the folders of past runs and studies, and reads them. None of their HTML is ever served. */
import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { inputError, MayflyError } from '../../core/errors.ts';
import { counted, MEGABYTE } from '../../core/wording.ts';
import { LIST_PRICES } from '../../driver/cost/prices.ts';
import { measuresOf } from '../../driver/report/measures.ts';
import { REPORT_FILE, reportIn } from '../../driver/report/page.ts';
import { runReportOf } from '../../driver/report/run-report.ts';
import { RESULT_FILE, RESULT_FORMAT_VERSION, type Result } from '../../driver/result.ts';
import { checkFence } from '../../storage/fence.ts';
import { MAX_CELLS } from '../../study/cells.ts';
import { figuresOf, spendingOf, usdPerHourOf } from '../../study/figures.ts';
import { JOURNAL_FILE } from '../../study/journal.ts';
import { labelled } from '../../study/labels.ts';
import { sparkOptions } from '../../study/options.ts';
import { type ShownCell, shownCells, studyReportOf } from '../../study/report.ts';
import { STUDY_FILE, STUDY_FORMAT_VERSION, STUDY_KIND, type StudyCell, type StudyResult } from '../../study/result.ts';
import { STUDY_TEXT_FILE } from '../../study/text.ts';
import type { PastRun, Report } from '../protocol.ts';
import { isShown, statsOf } from './files.ts';

type Stored = { readonly finishedAt: Date } & ({ readonly study: StudyResult } | { readonly result: Result });

const MAX_DEPTH = 3;
const MAX_FOLDERS = 5000;
const MAX_LISTED = 200;
const MAX_FILE_BYTES = 256 * MEGABYTE;
const MARKERS = [STUDY_FILE, RESULT_FILE, JOURNAL_FILE];

function textAt(folder: string, name: string): string | undefined {
  const stats = statsOf(posix.join(folder, name));
  return stats?.isFile() && stats.size <= MAX_FILE_BYTES ? readFileSync(posix.join(folder, name), 'utf8') : undefined;
}

const changedAt = (folder: string): Date | undefined =>
  MARKERS.map((name) => statsOf(posix.join(folder, name))?.mtime).find(Boolean);

/** Files of these names may be another program's, or damaged. `use` is then as likely to throw as the parser is. */
function withStored<T>(folder: string, use: (stored: Stored) => T): T {
  checkFence(folder);
  try {
    const finishedAt = changedAt(folder) ?? new Date();
    const study = JSON.parse(textAt(folder, STUDY_FILE) ?? '{}');
    if (study.kind === STUDY_KIND && study.formatVersion <= STUDY_FORMAT_VERSION) return use({ finishedAt, study });
    const result = JSON.parse(textAt(folder, RESULT_FILE) ?? '{}');
    if (!(result.formatVersion <= RESULT_FORMAT_VERSION && result.runId)) throw new Error('It is no result');
    return use({ finishedAt, result });
  } catch {
    throw inputError(
      `${folder} has no result that this Mayfly can read; it may have been moved, damaged or stopped too early.`,
    );
  }
}

function cellOf(
  { runId, algorithm, inputs, params, execution, timings, tasks, cost, ...result }: Result,
  finishedAt: Date,
): StudyCell {
  const measures = measuresOf({ algorithm, ...result } as Result);
  const run = {
    repeat: 1,
    folder: '.',
    finishedAt: finishedAt.toISOString(),
    execution,
    measures,
    timings,
    tasks,
    cost: spendingOf(cost),
    notes: [],
  };
  const figures = figuresOf([run], usdPerHourOf(sparkOptions.parse({}), { ...LIST_PRICES, ...cost.prices }));
  const settings = { executor: execution.executor, workers: execution.workers };
  return {
    id: runId,
    job: runId,
    data: inputs.data ?? 'arrays',
    method: algorithm,
    algorithm,
    params,
    settings,
    label: '',
    status: 'done',
    figures,
    runs: [run],
  };
}

function describe(path: string, stored: Stored): PastRun {
  const common = { path, finishedAt: stored.finishedAt.toISOString() };
  if ('result' in stored) {
    const { method, data, figures } = cellOf(stored.result, stored.finishedAt);
    const { quality, cost, timings } = figures ?? {};
    return {
      ...common,
      kind: 'run',
      name: `${method} on ${data}`,
      detail: path,
      status: 'done',
      quality,
      cost,
      seconds: timings?.totalSeconds,
      resumable: false,
    };
  }
  const { name, cells, status, seconds, totalUsd, payableUsd, payableBasis } = stored.study;
  const payable = payableUsd > 0;
  return {
    ...{
      ...common,
      kind: 'study',
      name: String(name),
      detail: `${counted(cells.length, 'cell')} in ${path}`,
      status,
      seconds,
    },
    quality: cells.length === 1 ? cells[0].figures?.quality : undefined,
    cost: payable ? { usd: payableUsd, basis: payableBasis, payable } : { usd: totalUsd, basis: 'estimated', payable },
    resumable: status !== 'done' && isResumable(path),
  };
}

/** Only a study that keeps its own file can be run again from its folder alone. */
export function isResumable(folder: string): boolean {
  return [JOURNAL_FILE, STUDY_TEXT_FILE].every((name) => statsOf(posix.join(folder, name))?.isFile());
}

/** The shallowest first. Links are not followed, and a folder with a result is not entered, unless it is the first. */
function resultFolders(): { path: string; at: Date }[] {
  const [found, waiting] = [[] as { path: string; at: Date }[], [{ path: '.', depth: 0 }]];
  for (const { path, depth } of waiting) {
    const at = changedAt(path);
    if (at) found.push({ path, at });
    if ((at && depth > 0) || depth === MAX_DEPTH || waiting.length > MAX_FOLDERS) continue;
    try {
      for (const entry of readdirSync(path, { withFileTypes: true }))
        if (entry.isDirectory() && isShown(entry.name))
          waiting.push({ path: posix.join(path, entry.name), depth: depth + 1 });
    } catch {
      // A folder that may not be read has nothing to list.
    }
  }
  return found;
}

/** The latest first. */
export function pastRuns(): PastRun[] {
  const latest = resultFolders().sort((a, b) => b.at.getTime() - a.at.getTime());
  return latest.slice(0, MAX_LISTED).flatMap(({ path, at }): PastRun | [] => {
    try {
      return withStored(path, (stored) => describe(path, stored));
    } catch (error) {
      if (!(error instanceof MayflyError)) throw error;
      const unfinished = { path, kind: 'study', name: posix.basename(path), detail: path, status: 'stopped' } as const;
      return isResumable(path) ? { ...unfinished, finishedAt: at.toISOString(), resumable: true } : [];
    }
  });
}

/** A run from before there were reports gets all that its result.json can give. */
export function reportAt(folder: string): Report {
  return withStored(folder, (stored) => {
    const { outputs } = 'study' in stored ? stored.study : stored.result;
    const page = outputs.find((name) => name.endsWith(REPORT_FILE));
    const embedded = page && (reportIn(textAt(folder, page) ?? '') as Report | undefined);
    if (embedded) return embedded;
    return 'study' in stored ? studyReportOf(stored.study, undefined) : runReportOf(stored.result, stored);
  });
}

/** What was compared within a study does not hold among these, which may be of other days and machines. */
export function comparison(folders: readonly string[]): ShownCell[] {
  const cells = folders.flatMap((folder) =>
    withStored(folder, (stored) =>
      ('study' in stored ? stored.study.cells : [cellOf(stored.result, stored.finishedAt)]).map((cell) => {
        const apart = { speedup: undefined, mapSpeedup: undefined, efficiency: undefined, frontier: undefined };
        const runs = cell.runs.map((run) => ({ ...run, folder: posix.join(folder, run.folder) }));
        return {
          ...cell,
          id: `${folder} ${cell.id}`,
          runs,
          figures: cell.figures && { ...cell.figures, ...apart },
          source: folder,
        };
      }),
    ),
  );
  if (cells.length > MAX_CELLS)
    throw inputError(`These have ${counted(cells.length, 'cell')} together, too many to compare; choose fewer.`);
  return shownCells(labelled(cells));
}
