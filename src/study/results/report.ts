/** What a study's page holds. */
import { REPORT_FORMAT_VERSION } from '../../driver/report/page.ts';
import { textOf, variedAmong } from './labels.ts';
import type { StudyCell, StudyResult } from './result.ts';

/** A cell without its runs, and with only the options that vary in the study. */
export interface ShownCell extends Omit<StudyCell, 'runs'> {
  readonly runs: number;
  /** Of its first run, from the study's folder. */
  readonly folder: string | undefined;
  /** Where cells of several runs and studies are compared: the folder that it is from. */
  readonly source?: string;
}

export interface StudyReport extends Omit<StudyResult, 'kind' | 'cells'> {
  readonly kind: 'study';
  readonly cells: readonly ShownCell[];
  readonly command: string | undefined;
}

const MAX_NOTES = 100;

export function shownCells(cells: readonly StudyCell[]): ShownCell[] {
  const varied = variedAmong(cells);
  return cells.map(({ runs, params, ...cell }) => {
    const kept = Object.entries(params).filter(([name]) => varied.includes(name));
    const flat = kept.map(([name, value]) => [name, typeof value === 'object' ? textOf(value) : value]);
    return { ...cell, params: Object.fromEntries(flat), runs: runs.length, folder: runs[0]?.folder };
  });
}

export function studyReportOf(result: StudyResult, command: string | undefined): StudyReport {
  return {
    ...result,
    ...{ kind: 'study', formatVersion: REPORT_FORMAT_VERSION, command },
    cells: shownCells(result.cells),
    notes: result.notes.slice(0, MAX_NOTES),
  };
}
