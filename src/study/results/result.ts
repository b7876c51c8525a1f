/** The content of study.json. */
import type { Timings } from '../../core/engine/task.ts';
import type { Prices } from '../../driver/cost/prices.ts';
import type { ColdStarts } from '../../driver/report/timeline.ts';
import type { Result } from '../../driver/result.ts';
import type { Measure, Measures, ScoredOn } from '../../ml/evaluate/measures.ts';
import type { SparkCluster } from '../definition/options.ts';

export const STUDY_FORMAT_VERSION = 1;
export const STUDY_KIND = 'mayfly-study';
export const STUDY_FILE = 'study.json';
export const TABLE_FILE = 'study.csv';

/** `measured`: from the durations that Lambda billed. `estimated`: anything else, and so every run on threads. */
type Basis = 'measured' | 'estimated';

export interface Spending {
  readonly usd: number;
  readonly basis: Basis;
  /** False for threads, where `usd` is what Lambda would have cost. */
  readonly payable: boolean;
}

/** One finished run of a cell. */
export interface StudyRun {
  /** From 1. */
  readonly repeat: number;
  /** Of its outputs, from the study's folder. */
  readonly folder: string;
  readonly finishedAt: string;
  readonly execution: Result['execution'];
  readonly measures: Measures;
  /** The rows that its predictions were scored on, if it predicts a label. */
  readonly scoredOn?: ScoredOn;
  readonly timings: Timings;
  readonly tasks: Result['tasks'];
  /** Absent if Lambda did not say. */
  readonly coldStarts?: ColdStarts | undefined;
  readonly cost: Spending;
  readonly notes: readonly string[];
}

/** What a cell is. */
export interface CellOutline {
  /** A hash of the job, the state of its inputs, the machine and Mayfly's version. */
  readonly id: string;
  /** Cells that differ only in their settings share this. */
  readonly job: string;
  readonly data: string;
  readonly method: string;
  readonly algorithm: string;
  readonly params: Readonly<Record<string, unknown>>;
  readonly settings: Readonly<Record<string, unknown>>;
  /** What tells it from the other cells of its data and method. */
  readonly label: string;
  /** Estimates for one run. Absent if it cannot be planned, and then it is not run. */
  readonly planned?: Pick<Result, 'execution'> & {
    readonly seconds: number;
    /** Whether the plan assumes the most work that the data could need. */
    readonly worstCase?: boolean;
    readonly cost: Spending;
    readonly tasks: number;
  };
  readonly error?: string | undefined;
}

export interface Spread {
  readonly runs: number;
  readonly least: number;
  readonly most: number;
  /** The sample's standard deviation. Absent with one run. */
  readonly deviation?: number | undefined;
}

/** Statistics of its runs. Every time is a median of measurements. */
export interface CellFigures {
  readonly execution: Result['execution'];
  readonly quality?: { readonly measure: Measure; readonly value: number } | undefined;
  readonly measures: Measures;
  readonly scoredOn?: ScoredOn;
  /** On Lambda, runs with a cold start are left out of the times and the cost, unless all had one. */
  readonly timedOn: 'threads' | 'warm' | 'cold' | 'unreported';
  readonly timings: Timings;
  readonly spread: Spread;
  /** For the runs with cold starts: how many each had, the longest, and the run's total time. */
  readonly cold?: (ColdStarts & { readonly runs: number; readonly totalSeconds: number }) | undefined;
  readonly cost: Spending;
  /** Against the cell that differs only in having one worker, if it has the same `timedOn`. */
  readonly speedup?: number | undefined;
  readonly mapSpeedup?: number | undefined;
  readonly efficiency?: number | undefined;
  /** Whether it is on the Pareto frontier of time and cost, among its job's settings with the same `timedOn`. Absent if there are no others. */
  readonly frontier?: boolean | undefined;
  /** The cluster costs as much as this run if it takes this long. */
  readonly sparkBreakEvenSeconds: number;
}

export interface StudyCell extends CellOutline {
  /** `unfinished`: it has fewer runs than were asked for, and none failed. */
  readonly status: 'done' | 'failed' | 'unfinished';
  readonly figures?: CellFigures | undefined;
  readonly runs: readonly StudyRun[];
}

interface StudyTotals {
  /** All runs at Lambda's prices, and the part of that which is billed. `--max-cost` caps the first. */
  readonly totalUsd: number;
  readonly payableUsd: number;
  readonly seconds: number;
}

/** What `--dry-run` prints. Every figure is an estimate, but for `spentUsd`. */
export interface StudyPlan extends StudyTotals {
  readonly name: string;
  readonly repeats: number;
  readonly cells: readonly CellOutline[];
  /** The runs that are left, which the totals are for, and those that the folder already has. */
  readonly runs: number;
  readonly earlierRuns: number;
  readonly spentUsd: number;
  readonly maxCost: number | undefined;
  readonly notes: readonly string[];
}

export interface Machine {
  readonly processor: string;
  readonly cores: number;
  readonly node: string;
  readonly mayfly: string;
}

export interface StudyResult extends StudyTotals {
  readonly kind: typeof STUDY_KIND;
  readonly formatVersion: number;
  readonly name: string;
  /** `failed`: some cell did, and the others are done. `stopped`: by an interruption or by its cap. */
  readonly status: 'done' | 'failed' | 'stopped';
  readonly finishedAt: string;
  readonly repeats: number;
  readonly machine: Machine;
  readonly prices: Prices;
  readonly spark: SparkCluster & { readonly usdPerHour: number };
  /** Of the totals, the part that went on runs that failed, were interrupted or have left the study. */
  readonly wastedUsd: number;
  /** `measured` only if every billed run's cost was. */
  readonly payableBasis: Basis;
  readonly cells: readonly StudyCell[];
  readonly notes: readonly string[];
  readonly out: string;
  readonly outputs: readonly string[];
}
