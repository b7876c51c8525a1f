/** What the page and its server say to each other. */
import type { Inspection } from '../api/inspect.ts';
import type { OptionPath } from '../core/errors.ts';
import type { RunReport } from '../driver/report/run-report.ts';
import type { Detected } from '../formats/input.ts';
import type { WaveProgress } from '../study/execution/launch.ts';
import type { Battery } from '../study/export/battery.ts';
import type { ShownCell, StudyReport } from '../study/results/report.ts';
import type { CellFigures, Spending, StudyPlan, StudyResult } from '../study/results/result.ts';

export type Report = RunReport | StudyReport;

/** One control of a form. `numbers` takes a list as one value, where `number` tries each of a list in turn. */
export interface Field {
  readonly name: string;
  readonly kind: 'number' | 'numbers' | 'choice' | 'switch' | 'text';
  readonly description: string;
  readonly unit?: string | undefined;
  readonly choices?: readonly string[];
  readonly initial?: string | undefined;
  /** Of a switch: it is on unless it is turned off. */
  readonly negated?: boolean;
}

export interface Form {
  readonly name: string;
  readonly description: string;
  readonly fields: readonly Field[];
  /** The advanced options. */
  readonly more: readonly Field[];
}

export interface Setup {
  readonly folder: string;
  readonly cores: number;
  readonly algorithms: readonly Form[];
  readonly steps: readonly Form[];
  readonly reading: Form;
  readonly execution: Form;
  readonly study: Form;
  readonly spark: Form;
}

export interface FileEntry {
  readonly name: string;
  readonly path: string;
  readonly kind: 'folder' | 'data' | 'pipeline' | 'other';
  readonly bytes: number;
}

export interface Preview extends Detected {
  /** Estimated from a sample, unless `exact`. */
  readonly rows: number;
  readonly exact: boolean;
  readonly columnCount: number;
  readonly columns: readonly { readonly name: string; readonly kind: string; readonly label: boolean }[];
  /** Whether the label is only the last column, which an algorithm that needs none takes as a feature. */
  readonly labelAssumed: boolean;
  readonly sample: readonly (readonly string[])[];
  readonly notes: readonly string[];
}

export type Profile = Pick<Inspection, 'data' | 'columns' | 'classes' | 'notes'>;

export interface CellProgress {
  readonly runs: number;
  readonly seconds?: number;
  readonly error?: string | undefined;
}

/** The study that the server is running, or ran last. */
export interface Job {
  readonly folder: string;
  readonly state: 'running' | 'stopping' | 'finished' | 'stopped';
  readonly plan: StudyPlan;
  readonly cells: readonly CellProgress[];
  /** Of the plan's runs, those that are over or will not be made. */
  readonly ended: number;
  readonly notes: readonly string[];
  readonly seconds: number;
  readonly current?: ({ readonly cell: number; readonly repeat: number } & Partial<WaveProgress>) | undefined;
  readonly error?: string | undefined;
  /** The folder whose report to show: the run's, if the study has only one. */
  readonly report?: string | undefined;
}

export interface PastRun {
  readonly path: string;
  readonly kind: 'run' | 'study';
  readonly name: string;
  readonly detail: string;
  /** A study that was `killed` wrote no result. */
  readonly status: StudyResult['status'] | 'killed';
  readonly finishedAt: string;
  readonly quality?: CellFigures['quality'];
  readonly seconds?: number;
  readonly cost?: Spending;
  readonly resumable: boolean;
}

type Reading = { readonly path: string; readonly options: Readonly<Record<string, unknown>> };
type Nothing = Readonly<Record<string, never>>;

/** Each is a POST of JSON to /api/NAME. Paths start from the server's folder. */
export interface Calls {
  setup(args: Nothing): Setup;
  files(args: { readonly path: string }): { readonly entries: readonly FileEntry[]; readonly total: number };
  preview(args: Reading): Preview;
  profile(args: Reading): Profile;
  plan(args: { readonly study: object }): StudyPlan;
  export(args: { readonly study: object }): Battery;
  run(args: { readonly study: object }): Job;
  remaining(args: { readonly path: string }): StudyPlan;
  resume(args: { readonly path: string }): Job;
  job(args: Nothing): Job | null;
  cancel(args: Nothing): Job | null;
  history(args: Nothing): readonly PastRun[];
  report(args: { readonly path: string }): Report;
  compare(args: { readonly paths: readonly string[] }): readonly ShownCell[];
}

export interface Refusal {
  readonly error: string;
  /** Where in the study the fault is. */
  readonly path?: OptionPath | undefined;
}
