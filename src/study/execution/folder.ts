/** A study's output folder: checking it, locking it, and writing the study's result there. */

import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, posix, relative, resolve } from 'node:path';
import type { Listing } from '../../core/engine/task.ts';
import { codeOf, inputError, reasonOf } from '../../core/errors.ts';
import { sum } from '../../core/math/numbers.ts';
import { flagOf, shellWord } from '../../core/text/wording.ts';
import { checkWritable, defaultOut, publish } from '../../driver/outputs/folder.ts';
import { freeName } from '../../driver/outputs/names.ts';
import { pageWith, REPORT_FILE } from '../../driver/report/page.ts';
import { RESULT_FILE } from '../../driver/result.ts';
import { driving, HEARTBEAT_MILLISECONDS, isPresent, type Presence, thisDriver } from '../../driver/runs/presence.ts';
import { newRunId, randomName } from '../../driver/runs/state.ts';
import { globMatcher, isPassedOver, splitGlob } from '../../storage/find.ts';
import { isS3 } from '../../storage/open.ts';
import { isBelow } from '../../storage/sandbox.ts';
import { fileStem, type Opened } from '../definition/open.ts';
import { type History, JOURNAL_FILE } from '../journal.ts';
import { type Planned, thisMachine } from '../plan.ts';
import { compared, figuresOf, usdPerHourOf } from '../results/figures.ts';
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

export const CELLS_FOLDER = 'cells';
const LOCK_FILE = '.study.lock';

export function outputFolder({ study, file }: Opened): string {
  return study.out ?? defaultOut(file === undefined ? newRunId() : fileStem(file));
}

/** The study file's path, relative to the output folder. */
export function fileFrom(out: string, file: string | undefined): string | undefined {
  return file === undefined || isS3(file) ? file : relative(out, file);
}

/** Sample output paths, to test whether an input glob would match them. */
const WRITTEN = [
  STUDY_FILE,
  TABLE_FILE,
  REPORT_FILE,
  ...['predictions.csv', 'predictions.parquet', RESULT_FILE].map((name) => `${CELLS_FOLDER}/0-1/${name}`),
];

async function wouldRead(name: string, { kind }: Listing, out: string): Promise<boolean> {
  const [folder, pattern] = kind === 'glob' ? splitGlob(name) : [name, '**'];
  const way = relative(folder, out).replaceAll('\\', '/');
  if (kind === 'file' || isS3(name) || !isBelow(folder, out) || isPassedOver(way)) return false;
  const matches = await globMatcher(pattern);
  return WRITTEN.some((file) => matches(posix.join(way, file)));
}

/** Finds out before the work whether the study may write there, without replacing anything that is not its own. */
export async function checkFolder(out: string, { file, listings }: Opened, history: History): Promise<void> {
  if (isS3(out)) throw inputError('A study keeps its outputs on this machine; give --out a folder.');
  checkWritable(out, '--out');
  const names = history.name === undefined ? [RESULT_FILE, STUDY_FILE, TABLE_FILE, JOURNAL_FILE] : [RESULT_FILE];
  const taken = names.find((name) => existsSync(join(out, name)));
  if (taken) throw inputError(`${out} has a ${taken} that is not this study's; choose another --out.`);
  if (history.file !== undefined && history.file !== fileFrom(out, file) && existsSync(resolve(out, history.file)))
    throw inputError(`${out} holds the study of ${join(out, history.file)}; choose another --out.`);
  for (const [name, listing] of listings)
    if (await wouldRead(name, listing, out))
      throw inputError(`${out} lies in ${name}, and would be read as its data; choose another --out.`);
}

function lockHolder(path: string): Presence | undefined {
  try {
    const presence = JSON.parse(readFileSync(path, 'utf8'));
    return isPresent(presence) ? presence : undefined;
  } catch {
    return undefined;
  }
}

/** Locks the folder, since two studies at once would spoil each other's times and records. Returns the unlock function. */
export function lockFolder(out: string): () => void {
  const [path, driver] = [join(out, LOCK_FILE), thisDriver(randomName(12))];
  const write = (flag: string): void =>
    writeFileSync(path, JSON.stringify({ driver, updatedAt: Date.now() }), { flag });
  const other = lockHolder(path)?.driver;
  if (other)
    throw inputError(
      `A study is still going in ${out}, in process ${other.pid} on ${other.host}; stop that first, or choose another --out.`,
    );
  try {
    mkdirSync(out, { recursive: true });
    if (existsSync(path) && !lockHolder(path)) rmSync(path);
    write('wx');
  } catch (error) {
    const why = codeOf(error) === 'EEXIST' ? 'another study has just begun there' : reasonOf(error);
    throw inputError(`Cannot write to ${out} (${why}); choose another --out.`);
  }
  driving.add(driver.token);
  const heartbeat = setInterval(() => {
    try {
      write('r+');
    } catch {
      // The journal meets the same trouble, and reports it.
    }
  }, HEARTBEAT_MILLISECONDS).unref();
  return () => {
    clearInterval(heartbeat);
    driving.delete(driver.token);
    rmSync(path, { force: true });
  };
}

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
