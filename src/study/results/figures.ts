/** Statistics of each cell's runs, and comparisons between cells. */

import type { Timings } from '../../core/engine/task.ts';
import { median, sum } from '../../core/math/numbers.ts';
import { groupedBy } from '../../core/math/range.ts';
import type { Cost } from '../../driver/cost/bill.ts';
import type { Prices } from '../../driver/cost/prices.ts';
import { MEASURE_NAMES } from '../../ml/evaluate/measures.ts';
import type { SparkCluster } from '../definition/options.ts';
import type { CellFigures, Spending, Spread, StudyCell, StudyRun } from './result.ts';

type Figured = StudyCell & { readonly figures: CellFigures };

const PHASES = ['parseSeconds', 'prepareSeconds', 'mapSeconds', 'reduceSeconds', 'totalSeconds'] as const;

export function spendingOf({
  totalUsd,
  estimated,
  payable,
}: Pick<Cost, 'totalUsd' | 'estimated' | 'payable'>): Spending {
  return { usd: totalUsd, basis: estimated ? 'estimated' : 'measured', payable };
}

export function usdPerHourOf({ nodes, cores, gigabytes }: SparkCluster, prices: Prices): number {
  return nodes * (cores * prices.sparkCoreHour + gigabytes * prices.sparkGigabyteHour);
}

function timeSpread(values: readonly number[]): Spread {
  const [runs, mean] = [values.length, sum(values) / values.length];
  const deviation = runs > 1 ? Math.sqrt(sum(values.map((value) => (value - mean) ** 2)) / (runs - 1)) : undefined;
  return { runs, least: Math.min(...values), most: Math.max(...values), deviation };
}

/** Threads start afresh in every run, so there are no cold runs to exclude. */
function timedRuns(runs: readonly StudyRun[]): [CellFigures['timedOn'], readonly StudyRun[]] {
  if (runs[0].execution.executor === 'local') return ['threads', runs];
  const warm = runs.filter(({ coldStarts }) => coldStarts?.count === 0);
  if (warm.length > 0) return ['warm', warm];
  return [runs.every(({ coldStarts }) => coldStarts) ? 'cold' : 'unreported', runs];
}

function coldStartFigures(runs: readonly StudyRun[]): CellFigures['cold'] {
  const cold = runs.flatMap(({ coldStarts, timings }) => (coldStarts?.count ? { ...coldStarts, ...timings } : []));
  const middle = (field: 'count' | 'seconds' | 'totalSeconds'): number => median(cold.map((run) => run[field]));
  if (cold.length === 0) return undefined;
  return {
    runs: cold.length,
    count: middle('count'),
    seconds: middle('seconds'),
    totalSeconds: middle('totalSeconds'),
  };
}

/** The statistics of one cell. Its runs share a seed, and so have the same answer. */
export function figuresOf(runs: readonly StudyRun[], sparkUsdPerHour: number): CellFigures | undefined {
  if (runs.length === 0) return undefined;
  const [{ execution, measures, scoredOn }] = runs;
  const [timedOn, timed] = timedRuns(runs);
  const measure = MEASURE_NAMES.find((name) => name in measures);
  const usd = median(timed.map(({ cost }) => cost.usd));
  const estimated = timed.some(({ cost }) => cost.basis === 'estimated');
  const timings = PHASES.map((phase) => [phase, median(timed.map((run) => run.timings[phase]))]);
  return {
    ...{ execution, quality: measure && { measure, value: Number(measures[measure]) }, measures, scoredOn, timedOn },
    timings: Object.fromEntries(timings) as Timings,
    spread: timeSpread(timed.map((run) => run.timings.totalSeconds)),
    cold: coldStartFigures(runs),
    cost: spendingOf({ totalUsd: usd, estimated, payable: runs[0].cost.payable }),
    sparkBreakEvenSeconds: (3600 * usd) / sparkUsdPerHour,
  };
}

const ratio = (a: number, b: number): number | undefined => (a > 0 && b > 0 ? a / b : undefined);

function scalingFigures({ timings, execution }: CellFigures, alone: CellFigures): Partial<CellFigures> {
  const speedup = ratio(alone.timings.totalSeconds, timings.totalSeconds);
  const mapSpeedup = ratio(alone.timings.mapSeconds, timings.mapSeconds);
  return { speedup, mapSpeedup, efficiency: speedup && speedup / execution.workers };
}

function beats({ timings, cost }: CellFigures, other: CellFigures): boolean {
  const [time, price] = [timings.totalSeconds - other.timings.totalSeconds, cost.usd - other.cost.usd];
  return time <= 0 && price <= 0 && (time < 0 || price < 0);
}

/** Adds speed-ups and the Pareto frontier across each job's settings. Threads, warm and cold functions are compared separately. */
export function compared(cells: readonly StudyCell[]): StudyCell[] {
  const figured = cells.filter((cell): cell is Figured => cell.figures !== undefined);
  const added = new Map<StudyCell, Partial<CellFigures>>();
  for (const rivals of groupedBy(figured, ({ job, figures }) => [job, figures.timedOn])) {
    const isBeaten = (cell: Figured): boolean => rivals.some(({ figures }) => beats(figures, cell.figures));
    for (const cell of rivals) added.set(cell, { frontier: rivals.length > 1 ? !isBeaten(cell) : undefined });
    for (const alike of groupedBy(rivals, ({ settings: { workers, ...rest } }) => Object.entries(rest).sort())) {
      const alone = alike.find(({ figures }) => figures.execution.workers === 1);
      for (const cell of alone ? alike : [])
        added.set(cell, { ...added.get(cell), ...(alone && scalingFigures(cell.figures, alone.figures)) });
    }
  }
  return cells.map((cell) => ({ ...cell, figures: cell.figures && { ...cell.figures, ...added.get(cell) } }));
}
