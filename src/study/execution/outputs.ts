/** Makes a study's result from its history, and writes its files. */

import { sum } from '../../core/math/numbers.ts';
import { flagOf, shellWord } from '../../core/text/wording.ts';
import { freeName } from '../../driver/outputs/names.ts';
import { pageWith, REPORT_FILE } from '../../driver/report/page.ts';
import { resultText } from '../../driver/result.ts';
import { diskStore } from '../../storage/disk.ts';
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
import { tableOf } from '../results/table.ts';
import { warningsOn } from '../results/wording.ts';

/** What is known of a study when it ends. Its outlines have the errors of the cells that failed. */
export interface Ending extends Pick<Planned, 'outlines'> {
  readonly opened: Opened;
  readonly out: string;
  readonly history: History;
  readonly notes: ReadonlySet<string>;
  /** Adds to `notes`. */
  note(message: string): void;
}

function cellsOf({ opened, outlines, history }: Ending, usdPerHour: number): StudyCell[] {
  const { repeats } = opened.study;
  return compared(
    outlines.map((outline) => {
      const runs = history.runsOf(outline.id, repeats);
      const status = outline.error ? 'failed' : runs.length < repeats ? 'unfinished' : 'done';
      return { ...outline, status, figures: figuresOf(runs, usdPerHour), runs };
    }),
  );
}

function commandOf({ opened: { file, overrides, opening }, out }: Ending): string | undefined {
  const { repeats, maxCost, prices, plugins = [] } = opening;
  const flags = [
    ...Object.entries({ ...overrides, repeats, maxCost, prices, out }),
    ...plugins.map((path) => ['plugin', path] as const),
  ]
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => `${flagOf(name)} ${shellWord(String(value))}`);
  return file && ['mayfly study', shellWord(file), ...flags].join(' ');
}

export async function writeStudy(ending: Ending): Promise<StudyResult> {
  const { opened, out, history, outlines } = ending;
  const { name, repeats, spark } = opened.study;
  const usdPerHour = usdPerHourOf(spark, opened.prices);
  const cells = cellsOf(ending, usdPerHour);
  const runs = cells.flatMap((cell) => cell.runs);
  const page = await freeName(REPORT_FILE, out, ending.note);
  const notes = new Set([...warningsOn(cells), ...ending.notes, ...runs.flatMap((run) => run.notes)]);
  const billed = history.spendingOn(outlines, repeats).filter(({ payable }) => payable);
  const has = (status: StudyCell['status']): boolean => cells.some((cell) => cell.status === status);
  const result: StudyResult = {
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
  const folder = diskStore(out);
  await folder.write(TABLE_FILE, [Buffer.from(tableOf(cells))]);
  await folder.write(page, [pageWith(studyReportOf(result, commandOf(ending)))]);
  await folder.write(STUDY_FILE, [Buffer.from(resultText(result))]);
  return result;
}
