/** A result as words, measures, tables and charts. It needs only result.json, and asks each estimator about its own summary. */
import type { Outcome } from '../core/jobs/job.ts';
import type { NamedValues, View } from '../core/jobs/views.ts';
import { counted, quoted } from '../core/text/wording.ts';
import type { Description, Estimator, Params } from './estimator.ts';
import type { Measures, ScoredOn } from './evaluate/measures.ts';
import { measuresIn } from './evaluate/measures.ts';
import { describeAnySummary, isSingleValue, metricViews } from './evaluate/views.ts';
import type { ModelSummary } from './pipeline/execute.ts';
import { gridView } from './pipeline/grid.ts';
import type { PipelineSummary } from './pipeline/index.ts';
import type { PredictSummary } from './pipeline/predict.ts';
import type { SelectionSummary } from './selection/summary.ts';
import { keptByClassView, keptView, trialView } from './selection/summary.ts';
import type { SelectionMetrics } from './selection/trial.ts';

/** Of result.json. */
export interface Described extends Pick<Outcome, 'data' | 'metrics' | 'summary'> {
  readonly algorithm: string;
  readonly params: Params;
  readonly timings: object;
  readonly outputs: readonly string[];
}

/** Some views that belong together. A step of a pipeline has a heading. */
export interface Section {
  readonly heading?: string;
  readonly views: readonly View[];
}

export interface ResultDescription {
  /** Its algorithm, or a pipeline's steps. */
  readonly method: string;
  /** What it ran on, and how that was scored. */
  readonly subject: string;
  readonly scoredOn: ScoredOn;
  readonly measures: Measures;
  readonly counts: NamedValues;
  /** The single values in the summary of its last step. */
  readonly facts: readonly (readonly [name: string, value: unknown])[];
  /** What was fitted, in the order of the steps; and how well it did. */
  readonly sections: readonly Section[];
  readonly scores: readonly View[];
}

interface FittedStep {
  readonly name: string;
  readonly params?: Params;
  readonly summary: object;
}

/** A selector's command says how many rows it kept only after its trial. */
function describeStep(step: Estimator | undefined, summary: object, inPipeline: boolean): Description {
  try {
    const own = step ? (step.describe?.(summary) ?? { views: [] }) : describeAnySummary(summary);
    if (step?.kind !== 'selector') return own;
    const kept = summary as SelectionSummary;
    const views = [keptByClassView(kept), ...own.views, ...(inPipeline ? [keptView(kept)] : [])];
    return { views, measures: { reduction: 1 - kept.kept / kept.rows } };
  } catch {
    // A stored result may be that of a plugin which took the name of a built-in estimator.
    return describeAnySummary(summary);
  }
}

const hasPredictions = (outputs: readonly string[]): boolean => outputs.some((name) => name.startsWith('predictions.'));

function subjectOf({ algorithm, data, metrics, summary, outputs }: Described, first: Estimator | undefined): string {
  const { evaluation, text } = summary as ModelSummary & { readonly text?: object };
  const { rows, features, label, testRows } = data;
  const noun = algorithm === 'predict' && first?.kind === 'source' && first.rowNoun;
  const size =
    (text && first && first.kind !== 'source' && first.text?.subject(text, rows)) ||
    (noun ? counted(rows, noun) : `${counted(rows, 'row')} of ${counted(features, 'feature')}`);
  const tested = testRows > 0 && algorithm !== 'predict' && hasPredictions(outputs) && !('silhouette' in metrics);
  const scoring =
    evaluation?.kind === 'folds'
      ? `, cross-validated in ${evaluation.folds} folds`
      : evaluation?.kind === 'training'
        ? ', scored on its own training rows; --test, --holdout or --folds scores it on others'
        : tested
          ? `, tested on ${counted(testRows, 'row')}`
          : '';
  return `${first?.name === algorithm && first.kind === 'source' ? 'it made ' : ''}${size}${label === undefined ? '' : ` and the label ${quoted(label)}`}${scoring}`;
}

/** `step` is the estimator whose command it was, if it was one's. */
function scoreViews(
  { data, metrics, summary, params, timings, outputs }: Described,
  step: Estimator | undefined,
): View[] {
  const views = metricViews(metrics);
  if (step?.kind === 'selector' && 'reduction' in metrics) {
    const trial = 'evaluation' in summary ? [trialView(metrics as SelectionMetrics, timings, params.k)] : [];
    return [...trial, ...views.map((view) => ({ ...view, pageOnly: true })), keptView(summary as SelectionSummary)];
  }
  const fact = (title: string, text: string): View => ({ title, facts: [[title, text]] });
  // `inspect` calls the last column the label, so its being clustered may surprise.
  if (step?.kind === 'clusterer' && data.label === undefined && !('text' in summary))
    return [...views, fact('Label', 'none; --label NAME sets a column aside, and compares the clusters with it')];
  const isApplied = hasPredictions(outputs) || outputs.some((name) => name.startsWith('transformed.'));
  if (views.length > 0 || data.testRows === 0 || !isApplied) return views;
  const rows = counted(data.testRows, 'row');
  return [
    hasPredictions(outputs) ? fact('Predicted', `${rows}, with no labels to score against`) : fact('Projected', rows),
  ];
}

function headingOf({ name, params = {} }: FittedStep, position: number): string {
  const given = Object.entries(params).flatMap(([key, value]) => (value === undefined ? [] : `${key} ${value}`));
  return `${position + 1}. ${name}${given.length > 0 ? ` (${given.join(', ')})` : ''}`;
}

/** `estimators` are those that the result may name. */
export function describeResult(result: Described, estimators: readonly Estimator[]): ResultDescription {
  const { algorithm, summary, metrics } = result;
  const named = (name: string): Estimator | undefined => estimators.find((step) => step.name === name);
  const [pipeline, applied] = [
    algorithm === 'pipeline' ? (summary as PipelineSummary) : undefined,
    algorithm === 'predict' ? (summary as PredictSummary) : undefined,
  ];
  const steps: readonly FittedStep[] = pipeline?.steps ?? (applied ? [] : [{ name: algorithm, summary }]);
  const described = steps.map((step) =>
    Object.keys(step.summary ?? {}).length > 0
      ? describeStep(named(step.name), step.summary, pipeline !== undefined)
      : { views: [] },
  );
  const keptShares = described.flatMap(({ measures }) =>
    measures?.reduction === undefined ? [] : 1 - measures.reduction,
  );
  const reduction = keptShares.length > 0 ? 1 - keptShares.reduce((a, b) => a * b) : undefined;
  return {
    method: pipeline ? steps.map(({ name }) => name).join(' → ') : algorithm,
    subject: subjectOf(result, named(applied?.steps[0] ?? algorithm)),
    scoredOn: (summary as ModelSummary).evaluation?.kind,
    measures: measuresIn({ ...described.at(-1)?.measures, reduction, ...metrics }),
    counts: described.at(-1)?.counts ?? [],
    facts: Object.entries(steps.at(-1)?.summary ?? summary).filter(([, value]) => isSingleValue(value)),
    sections: [
      ...(pipeline?.grid ? [{ views: [gridView(pipeline.grid)] }] : []),
      ...described.map(({ views }, i) => ({ views, heading: pipeline && headingOf(steps[i], i) })),
    ],
    scores: scoreViews(result, named(algorithm)),
  };
}
