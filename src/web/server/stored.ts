/** Reads the folder of a run or a study. None of its HTML is ever served. */

import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { BUILT_IN } from '../../algorithms/registry.ts';
import { inputError } from '../../core/errors.ts';
import { counted, MEGABYTE } from '../../core/text/wording.ts';
import { LIST_PRICES } from '../../driver/cost/prices.ts';
import { REPORT_FILE, reportIn } from '../../driver/report/page.ts';
import type { RunReport } from '../../driver/report/run-report.ts';
import { runReportOf } from '../../driver/report/run-report.ts';
import { upgradeReport } from '../../driver/report/upgrade.ts';
import { RESULT_FILE, RESULT_FORMAT_VERSION, type Result } from '../../driver/result.ts';
import { describeResult } from '../../ml/describe.ts';
import { checkSandbox } from '../../storage/sandbox.ts';
import { MAX_CELLS } from '../../study/definition/cells.ts';
import { sparkOptions } from '../../study/definition/options.ts';
import { withStepsAsKeys } from '../../study/definition/step-keys.ts';
import { JOURNAL_FILE } from '../../study/journal.ts';
import { figuresOf, spendingOf, usdPerHourOf } from '../../study/results/figures.ts';
import { labelled } from '../../study/results/labels.ts';
import { type ShownCell, shownCells, studyReportOf } from '../../study/results/report.ts';
import {
  STUDY_FILE,
  STUDY_FORMAT_VERSION,
  STUDY_KIND,
  type StudyCell,
  type StudyResult,
} from '../../study/results/result.ts';
import type { Report } from '../protocol.ts';
import { statsOf } from './files.ts';

export type Stored = { readonly finishedAt: Date } & ({ readonly study: StudyResult } | { readonly result: Result });

const MAX_FILE_BYTES = 256 * MEGABYTE;
const MARKERS = [STUDY_FILE, RESULT_FILE, JOURNAL_FILE];

function textAt(folder: string, name: string): string | undefined {
  const stats = statsOf(posix.join(folder, name));
  return stats?.isFile() && stats.size <= MAX_FILE_BYTES ? readFileSync(posix.join(folder, name), 'utf8') : undefined;
}

export const changedAt = (folder: string): Date | undefined =>
  MARKERS.map((name) => statsOf(posix.join(folder, name))?.mtime).find(Boolean);

/** Files of these names may be another program's, or damaged. `use` is then as likely to throw as the parser is. */
export function withStored<T>(folder: string, use: (stored: Stored) => T): T {
  checkSandbox(folder);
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

/** All that decides its answer, beside its data. */
function paramsOf({ params: { saveModel, ...params }, inputs }: Result): StudyCell['params'] {
  return { ...withStepsAsKeys(params), test: inputs.test };
}

/** A study lists only the options that it set. Beside a run, which lists all, it needs those of its own runs. */
function inFull(cell: StudyCell, folder: string): StudyCell {
  const settings = { ...cell.settings, workers: cell.figures?.execution.workers ?? cell.settings.workers };
  try {
    const params = withStored(posix.join(folder, cell.runs[0].folder), (own) =>
      'result' in own ? paramsOf(own.result) : cell.params,
    );
    return { ...cell, settings, params };
  } catch {
    return { ...cell, settings };
  }
}

export function cellOf(result: Result, finishedAt: Date): StudyCell {
  const { runId, algorithm, inputs, execution, timings, tasks, cost } = result;
  const { method, measures, scoredOn } = describeResult(result, BUILT_IN.steps);
  const run = {
    repeat: 1,
    folder: '.',
    finishedAt: finishedAt.toISOString(),
    execution,
    measures,
    scoredOn,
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
    method,
    algorithm,
    params: paramsOf(result),
    settings,
    label: '',
    status: 'done',
    figures,
    runs: [run],
  };
}

/** A run from before there were reports gets all that its result.json can give. */
export function reportAt(folder: string): Report {
  return withStored(folder, (stored) => {
    const { outputs } = 'study' in stored ? stored.study : stored.result;
    const page = outputs.find((name) => name.endsWith(REPORT_FILE));
    const embedded = page && (reportIn(textAt(folder, page) ?? '') as Report | undefined);
    if ('study' in stored) return embedded || studyReportOf(stored.study, undefined);
    const extras = { finishedAt: stored.finishedAt, steps: BUILT_IN.steps };
    return embedded ? upgradeReport(embedded as RunReport, stored.result, extras) : runReportOf(stored.result, extras);
  });
}

/** What was compared within a study does not hold among these, which may be of other days and machines. */
export function comparison(folders: readonly string[]): ShownCell[] {
  const cells = folders.flatMap((folder) =>
    withStored(folder, (stored) =>
      ('study' in stored
        ? stored.study.cells.map((cell) => inFull(cell, folder))
        : [cellOf(stored.result, stored.finishedAt)]
      ).map((cell) => {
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
