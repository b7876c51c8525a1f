/** The folder that a study is written to and resumed from. */

import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join, posix, relative, resolve } from 'node:path';
import type { Listing } from '../../core/engine/task.ts';
import { codeOf, inputError, reasonOf } from '../../core/errors.ts';
import { checkWritable, defaultOut } from '../../driver/outputs/folder.ts';
import { REPORT_FILE } from '../../driver/report/page.ts';
import { RESULT_FILE } from '../../driver/result.ts';
import { driving, HEARTBEAT_MILLISECONDS, isPresent, type Presence, thisDriver } from '../../driver/runs/presence.ts';
import { newRunId, randomName } from '../../driver/runs/state.ts';
import { globMatcher, isPassedOver, splitGlob } from '../../storage/find.ts';
import { isS3 } from '../../storage/open.ts';
import { isBelow } from '../../storage/sandbox.ts';
import { fileStem, type Opened } from '../definition/open.ts';
import { type History, JOURNAL_FILE } from '../results/journal.ts';
import { STUDY_FILE, TABLE_FILE } from '../results/result.ts';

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
  ...['predictions.csv', RESULT_FILE].map((name) => `${CELLS_FOLDER}/0-1/${name}`),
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
