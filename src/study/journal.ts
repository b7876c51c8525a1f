/** An append-only log of a study's runs, so that a killed study loses at most one run. */

import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { checksumOfJson } from '../core/engine/checksum.ts';
import { codeOf, inputError, reasonOf, runError } from '../core/errors.ts';
import { sum } from '../core/math/numbers.ts';
import { type CellOutline, type Spending, STUDY_FORMAT_VERSION, type StudyRun } from './results/result.ts';

export const JOURNAL_FILE = 'study.journal';

export type Entry =
  /** `file` is the study file, relative to the output folder. `fresh` discards all earlier entries. */
  | {
      readonly type: 'opened';
      readonly formatVersion: number;
      readonly name: string;
      readonly file: string | undefined;
      readonly fresh: boolean;
    }
  | { readonly type: 'started'; readonly cell: string; readonly runId: string }
  | { readonly type: 'finished'; readonly cell: string; readonly runId: string; readonly run: StudyRun }
  /** It failed or was interrupted, and its objects have been removed. */
  | { readonly type: 'lost'; readonly cell: string; readonly runId: string; readonly cost: Spending | undefined };

export class History {
  /** Undefined if no study has run there. */
  name: string | undefined;
  file: string | undefined;
  /** The cell of each run that began and has no outcome. */
  readonly open = new Map<string, string>();
  readonly #runs = new Map<string, StudyRun[]>();
  #losses: { readonly cell: string; readonly cost: Spending }[] = [];

  add(entry: Entry): void {
    if (entry.type === 'opened') {
      [this.name, this.file] = [entry.name, entry.file];
      if (entry.fresh) this.forget();
    } else if (entry.type === 'started') this.open.set(entry.runId, entry.cell);
    else {
      this.open.delete(entry.runId);
      if (entry.type === 'finished') this.#runs.set(entry.cell, [...(this.#runs.get(entry.cell) ?? []), entry.run]);
      else if (entry.cost) this.#losses.push({ cell: entry.cell, cost: entry.cost });
    }
  }

  forget(): void {
    this.#runs.clear();
    this.#losses = [];
  }

  runsOf(cell: string, repeats: number): StudyRun[] {
    return (this.#runs.get(cell) ?? []).filter(({ repeat }) => repeat <= repeats).sort((a, b) => a.repeat - b.repeat);
  }

  /** The cost of runs that are in no result. Billed runs count even if their cell or repeat was removed from the study. */
  wasteOn(cells: readonly CellOutline[], repeats: number): Spending[] {
    const ids = new Set(cells.map(({ id }) => id));
    const dropped = [...this.#runs].flatMap(([cell, runs]) =>
      runs.filter(({ repeat, cost }) => cost.payable && (!ids.has(cell) || repeat > repeats)),
    );
    const lost = this.#losses.filter(({ cell, cost }) => cost.payable || ids.has(cell));
    return [...lost, ...dropped].map(({ cost }) => cost);
  }

  spendingOn(cells: readonly CellOutline[], repeats: number): Spending[] {
    const runs = cells.flatMap(({ id }) => this.runsOf(id, repeats));
    return [...runs.map(({ cost }) => cost), ...this.wasteOn(cells, repeats)];
  }

  /** The cost so far that counts towards --max-cost. */
  usdOn(cells: readonly CellOutline[], repeats: number): number {
    return sum(this.spendingOn(cells, repeats).map(({ usd }) => usd));
  }
}

/** Undefined if the line was cut short or damaged. Its run is then measured again. */
function entryIn(line: string): Entry | undefined {
  try {
    const { crc32, ...entry } = JSON.parse(line);
    return crc32 === checksumOfJson(entry) ? entry : undefined;
  } catch {
    return undefined;
  }
}

export function readHistory(out: string): History {
  const [history, path] = [new History(), join(out, JOURNAL_FILE)];
  let text = '';
  try {
    text = readFileSync(path, 'utf8');
  } catch (error) {
    if (codeOf(error) !== 'ENOENT' && codeOf(error) !== 'ENOTDIR')
      throw inputError(`Cannot read ${path} (${reasonOf(error)}); choose another --out.`);
  }
  for (const entry of text.split('\n').flatMap((line) => entryIn(line) ?? [])) {
    if (entry.type === 'opened' && entry.formatVersion > STUDY_FORMAT_VERSION)
      throw inputError(`${out} holds a study of a later Mayfly; upgrade it, or choose another --out.`);
    history.add(entry);
  }
  return history;
}

export function record(out: string, history: History, entry: Entry): void {
  history.add(entry);
  try {
    // The line end comes first, in case the previous entry was cut short.
    appendFileSync(join(out, JOURNAL_FILE), `\n${JSON.stringify({ ...entry, crc32: checksumOfJson(entry) })}`);
  } catch (error) {
    throw runError(`Cannot write to ${out} (${reasonOf(error)}); mend that, and run the study again.`, error);
  }
}
