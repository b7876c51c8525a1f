/** Makes a study's result from its history, and writes its files. */

import { sum } from '../../core/math/numbers.ts';
import { flagOf, shellWord } from '../../core/text/wording.ts';
import { publish } from '../../driver/outputs/folder.ts';
import { freeName } from '../../driver/outputs/names.ts';
import { pageWith, REPORT_FILE } from '../../driver/report/page.ts';
import type { Opened } from '../definition/open.ts';
import { type Planned, thisMachine } from '../plan.ts';
import { compared, figuresOf, usdPerHourOf } from '../results/figures.ts';
import type { History } from '../results/journal.ts';
import { studyReportOf } from '../results/report.ts';
import {
  STUDY_FILE,
  STUDY_FORMAT_VERSION,
  STUDY_KIND,
  type StudyCell,
  type StudyResult,
  TABLE_FILE,
} from '../results/result.ts';
import { studyTable } from '../results/table.ts';
import { warningsOn } from '../results/wording.ts';

/** What is known of a study when it ends. Its outlines have the errors of the cells that failed. */
export interface FinalState extends Pick<Planned, 'outlines'> {
  readonly opened: Opened;
  readonly out: string;
  readonly history: History;
  readonly notes: ReadonlySet<string>;
  /** Adds to `notes`. */
  note(message: string): void;
}

function studyCells({ opened, outlines, history }: FinalState, usdPerHour: number): StudyCell[] {
  const { repeats } = opened.study;
  return compared(
    outlines.map((outline) => {
      const runs = history.runsOf(outline.id, repeats);
      const status = outline.error ? 'failed' : runs.length < repeats ? 'unfinished' : 'done';
      return { ...outline, status, figures: figuresOf(runs, usdPerHour), runs };
    }),
  );
}

function rerunCommand({ opened: { file, overrides, opening }, out }: FinalState): string | undefined {
  const { repeats, maxCost, prices, plugins = [] } = opening;
  const flags = [
    ...Object.entries({ ...overrides, repeats, maxCost, prices, out }),
    ...plugins.map((path) => ['plugin', path] as const),
  ]
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${flagOf(name)} ${shellWord(String(value))}`);
  return file && ['mayfly study', shellWord(file), ...flags].join(' ');
}

function studyResult(state: FinalState, cells: StudyCell[], usdPerHour: number, page: string): StudyResult {
  const { opened, out, history, outlines } = state;
  const { name, repeats, spark } = opened.study;
  const runs = cells.flatMap((cell) => cell.runs);
  const notes = new Set([...warningsOn(cells), ...state.notes, ...runs.flatMap((run) => run.notes)]);
  const billed = history.spendingOn(outlines, repeats).filter(({ payable }) => payable);
  const has = (status: StudyCell['status']): boolean => cells.some((cell) => cell.status === status);
  return {
    ...{ kind: STUDY_KIND, formatVersion: STUDY_FORMAT_VERSION, name },
    status: has('unfinished') ? 'stopped' : has('failed') ? 'failed' : 'done',
    ...{ finishedAt: new Date().toISOString(), repeats, machine: thisMachine(), prices: opened.prices },
    spark: { ...spark, usdPerHour },
    seconds: sum(runs.map(({ timings }) => timings.totalSeconds)),
    totalUsd: history.usdOn(outlines, repeats),
    payableUsd: sum(billed.map(({ usd }) => usd)),
    payableBasis: billed.every(({ basis }) => basis === 'measured') ? 'measured' : 'estimated',
    wastedUsd: sum(history.wasteOn(outlines, repeats).map(({ usd }) => usd)),
    ...{ notes: [...notes], out, outputs: [TABLE_FILE, page], cells },
  };
}

export async function writeStudy(state: FinalState): Promise<StudyResult> {
  const { opened, out, note } = state;
  const usdPerHour = usdPerHourOf(opened.study.spark, opened.prices);
  const cells = studyCells(state, usdPerHour);
  const report = {
    name: await freeName(REPORT_FILE, out, note),
    page: (result: StudyResult) => pageWith(studyReportOf(result, rerunCommand(state))),
  };
  const files = [{ name: TABLE_FILE, pieces: [studyTable(cells)] }];
  return publish(
    { out, files, report, inputs: [], signal: undefined, uniqueName: 'study-staging' },
    { note, get: () => Promise.reject(new Error('a study has no stored objects')) },
    async () => studyResult(state, cells, usdPerHour, report.name),
    STUDY_FILE,
  );
}
