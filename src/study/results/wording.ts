/** A study's figures in the words that the terminal and the pages share. */
import { duration, figure, share } from '../../core/text/figures.ts';
import { counted, dollars } from '../../core/text/wording.ts';
import type { Measure } from '../../ml/evaluate/measures.ts';
import type { Spending, StudyCell, StudyPlan, StudyResult } from './result.ts';

export const ESTIMATE_MARK = '≈';
/** EMR Serverless bills each machine for at least this long. */
export const SPARK_LEAST_SECONDS = 60;

export function measureText(measure: Measure, value: number): string {
  return ['rmse', 'mae', 'inertia'].includes(measure) ? figure(value, 5) : share(value);
}

export const marked = (text: string, { basis }: Pick<Spending, 'basis'>): string =>
  basis === 'estimated' ? `${ESTIMATE_MARK}${text}` : text;

export const costText = (cost: Spending): string => marked(dollars(cost.usd), cost);

export function breakEvenText(seconds: number, cost: Spending): string {
  // A cluster that costs nothing never breaks even, and JSON has null for that.
  return Number.isFinite(seconds) ? marked(duration(seconds), cost) : 'never';
}

/** What to say beside a planned time that is an upper bound. */
export function worstCaseText({ cells }: StudyPlan): string | undefined {
  const methods = new Set(cells.filter(({ planned }) => planned?.worstCase).map(({ method }) => method));
  if (methods.size === 0) return undefined;
  return `The plan is for the most work that ${[...methods].join(', ')} could need, and runs often take far less.`;
}

export function plannedCostText({ totalUsd, payableUsd }: StudyPlan): string {
  if (payableUsd === 0) return `none here; about ${dollars(totalUsd)} on Lambda (an estimate)`;
  const threads =
    totalUsd > payableUsd ? `; the runs on threads would add ${dollars(totalUsd - payableUsd)} on Lambda` : '';
  return `about ${dollars(payableUsd)} (an estimate)${threads}`;
}

export function spentText({
  totalUsd,
  payableUsd,
  payableBasis,
  wastedUsd,
}: Omit<StudyResult, 'kind' | 'cells'>): string {
  const wasted =
    wastedUsd > 0 ? `, with ${dollars(wastedUsd)} for runs that did not finish or have left the study` : '';
  if (payableUsd === 0) return `none here; about ${dollars(totalUsd)} on Lambda (an estimate)${wasted}`;
  const billed = dollars(payableUsd);
  return `${payableBasis === 'measured' ? `${billed}, from Lambda's billed durations` : `about ${billed} (an estimate)`}${wasted}`;
}

export function clusterText({ nodes, cores, gigabytes, usdPerHour }: StudyResult['spark']): string {
  return `${counted(nodes, 'machine')} of ${counted(cores, 'core')} and ${gigabytes} GB, at ${dollars(usdPerHour)} an hour`;
}

type Judged = Pick<StudyCell, 'method' | 'figures'>;

/** A score on the training rows is optimistic, and cannot be compared with one on other rows. */
function trainingWarnings(cells: readonly Judged[]): string[] {
  const methods = new Set(cells.filter(({ figures }) => figures?.scoredOn === 'training').map(({ method }) => method));
  if (methods.size === 0) return [];
  return [
    `Warning: ${[...methods].join(', ')} scored the rows that ${methods.size > 1 ? 'they were' : 'it was'} fitted on, which flatters; set folds, a holdout or a test set.`,
  ];
}

const COLD_WARNINGS = {
  cold: 'Warning: a cell marked cold had a cold start in every run, so its speed-up and frontier are only among such cells; more repeats may give it a warm run.',
  unreported: 'Warning: Lambda did not say which runs had cold starts, so the times of some cells may include them.',
};

/** What a reader must know before comparing these cells. */
export function warningsOn(cells: readonly Judged[]): string[] {
  const cold = Object.entries(COLD_WARNINGS).filter(([timedOn]) =>
    cells.some(({ figures }) => figures?.timedOn === timedOn),
  );
  return [...trainingWarnings(cells), ...cold.map(([, warning]) => warning)];
}
