/** Finds the folders of past runs and studies. */
import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import { MayflyError } from '../../core/errors.ts';
import { counted } from '../../core/text/wording.ts';
import { STUDY_TEXT_FILE } from '../../study/definition/text.ts';
import { JOURNAL_FILE, readHistory } from '../../study/journal.ts';
import type { PastRun } from '../protocol.ts';
import { isShown, statsOf } from './files.ts';
import { cellOf, changedAt, type Stored, withStored } from './stored.ts';

const MAX_DEPTH = 3;
const MAX_FOLDERS = 5000;
const MAX_LISTED = 200;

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

function killed(path: string, at: Date): PastRun | [] {
  try {
    const { name = posix.basename(path) } = readHistory(path);
    return { path, kind: 'study', name, detail: path, status: 'killed', finishedAt: at.toISOString(), resumable: true };
  } catch {
    return [];
  }
}

/** The latest first. */
export function pastRuns(): PastRun[] {
  const latest = resultFolders().sort((a, b) => b.at.getTime() - a.at.getTime());
  return latest.slice(0, MAX_LISTED).flatMap(({ path, at }): PastRun | [] => {
    try {
      return withStored(path, (stored) => describe(path, stored));
    } catch (error) {
      if (!(error instanceof MayflyError)) throw error;
      return isResumable(path) ? killed(path, at) : [];
    }
  });
}
