/**
 * What a result has to show, cut to the size of a chart. A finding follows from the shape of the metrics or of a
 * summary, not from an algorithm's name, so a plugin whose summary has `importances` or `coefficients` gets their chart.
 */

import type { ThresholdFigures } from '../../algorithms/demo-is/fitness.ts';
import type { KmeansSummary, SweepPoint } from '../../algorithms/kmeans/summary.ts';
import type { PcaSummary } from '../../algorithms/pca/index.ts';
import type { Residual, Samples, Scatter } from '../../core/jobs/samples.ts';
import { sum } from '../../core/math/numbers.ts';
import type { ClassificationMetrics, ClassMetrics } from '../../ml/evaluate/metrics.ts';
import type { GridSummary } from '../../ml/pipeline/grid.ts';
import type { PipelineSummary } from '../../ml/pipeline/index.ts';
import type { KeptRows } from '../../ml/selection/select.ts';
import type { Comparison } from '../../ml/selection/trial.ts';
import type { Result } from '../result.ts';
import { type LogFinding, logFindings } from './log-findings.ts';
import { greatest, type Ranking, ranking, spaced } from './thinning.ts';

type Tradeoff = Comparison & { readonly accuracy: number };

export type Finding =
  | LogFinding
  | {
      readonly kind: 'confusion';
      readonly classes: readonly ClassMetrics[];
      readonly rows: readonly (readonly number[])[];
      readonly total: number;
    }
  | { readonly kind: 'folds'; readonly measure: 'accuracy' | 'rmse'; readonly values: readonly number[] }
  | { readonly kind: 'tradeoff'; readonly overall: Tradeoff; readonly folds: readonly Tradeoff[] }
  | { readonly kind: 'votes'; readonly chosen: number; readonly thresholds: readonly ThresholdFigures[] }
  | { readonly kind: 'kept'; readonly classes: KeptRows['classes']; readonly total: number }
  | { readonly kind: 'residuals'; readonly sample: readonly Residual[] }
  | ({ readonly kind: 'coefficients'; readonly intercept: number | undefined } & Ranking)
  | ({ readonly kind: 'importances' } & Ranking)
  | ({ readonly kind: 'sizes' } & Ranking)
  | { readonly kind: 'scree'; readonly ratios: readonly number[]; readonly total: number }
  | {
      readonly kind: 'loadings';
      readonly columns: readonly (readonly [name: string, weights: readonly number[]])[];
      readonly total: number;
    }
  | { readonly kind: 'silhouette'; readonly chosen: number; readonly sweep: readonly SweepPoint[] }
  | ({ readonly kind: 'scatter'; readonly columns: readonly string[] } & Scatter)
  | {
      readonly kind: 'words';
      readonly clusters: readonly {
        readonly cluster: number;
        readonly size: number;
        readonly words: readonly string[];
      }[];
      readonly total: number;
    }
  | {
      readonly kind: 'grid';
      readonly score: string;
      readonly points: readonly { readonly name: string; readonly score: number; readonly best: boolean }[];
      readonly total: number;
    };

export type FindingOf<Kind extends Finding['kind']> = Extract<Finding, { readonly kind: Kind }>;

const MAX_CLASSES = 30;
const MAX_POINTS = 100;
const MAX_COMPONENTS = 10;
const MAX_ROWS = 30;

/** A plugin may use one of these names for something else. */
type Loose = Readonly<Record<string, unknown>>;

const isNumber = (value: unknown): value is number => typeof value === 'number';
const isText = (value: unknown): boolean => typeof value === 'string';
const isListOf = (value: unknown, fits: (item: unknown) => boolean): boolean =>
  Array.isArray(value) && value.length > 0 && value.every(fits);
const having =
  (...numbers: readonly string[]) =>
  (item: unknown): boolean =>
    numbers.every((name) => isNumber((item as Loose | null)?.[name]));
const isNumbers = (value: unknown): value is Readonly<Record<string, number>> =>
  typeof value === 'object' && value !== null && isListOf(Object.values(value), Number.isFinite);

function confusionOf({ perClass, confusion }: ClassificationMetrics): Finding {
  const shown = greatest([...perClass.keys()], (i) => perClass[i].support, MAX_CLASSES).sort((a, b) => a - b);
  return {
    kind: 'confusion',
    classes: shown.map((i) => perClass[i]),
    rows: shown.map((actual) => shown.map((predicted) => confusion[actual][predicted])),
    total: perClass.length,
  };
}

function tradeoffOf({ reduction, accuracy, baselineAccuracy, randomAccuracy }: Tradeoff): Tradeoff {
  return { reduction, accuracy, baselineAccuracy, randomAccuracy };
}

function ofMetrics(metrics: Loose): Finding[] {
  const folds = (metrics.perFold ?? []) as readonly Loose[];
  const findings: Finding[] = [];
  if ('baselineAccuracy' in metrics) {
    const [overall, ...others] = [metrics, ...spaced(folds, MAX_POINTS)] as unknown as Tradeoff[];
    findings.push({ kind: 'tradeoff', overall: tradeoffOf(overall), folds: others.map(tradeoffOf) });
  }
  if ('confusion' in metrics) findings.push(confusionOf(metrics as unknown as ClassificationMetrics));
  return findings;
}

function ofFolds(metrics: Loose): Finding[] {
  const measure = 'accuracy' in metrics ? 'accuracy' : 'rmse';
  const values = (metrics.perFold as readonly Loose[] | undefined)?.map((fold) => Number(fold[measure]));
  return values ? [{ kind: 'folds', measure, values }] : [];
}

function ofComponents({ explainedVarianceRatio: ratios, components, columns }: PcaSummary): Finding[] {
  const first = components.slice(0, MAX_COMPONENTS);
  const weights = columns.map((name, at) => [name, first.map((component) => component[at])] as const);
  const heaviest = greatest(weights, ([, own]) => sum(own.map((weight, i) => weight * weight * ratios[i])), MAX_ROWS);
  return [
    { kind: 'scree', ratios: ratios.slice(0, MAX_POINTS), total: ratios.length },
    { kind: 'loadings', columns: heaviest, total: columns.length },
  ];
}

function ofClusters({ k, sweep, sizes, topWords }: KmeansSummary): Finding[] {
  const best = greatest(sweep, ({ silhouette }) => silhouette, 1)[0];
  const clusters = topWords?.map((words, cluster) => ({ cluster, size: sizes[cluster], words }));
  const findings: Finding[] = [
    { kind: 'silhouette', chosen: best.k, sweep },
    { kind: 'sizes', ...ranking(sizes.map((size, cluster) => [`Cluster ${cluster}`, size])) },
  ];
  if (clusters) findings.push({ kind: 'words', clusters: greatest(clusters, ({ size }) => size, MAX_ROWS), total: k });
  return findings;
}

function ofGrid({ score, points, best }: GridSummary): Finding {
  const named = points.map(({ params, score: own }, i) => ({
    name: Object.entries(params)
      .map(([key, value]) => `${key} = ${value}`)
      .join(', '),
    score: own,
    best: i === best,
  }));
  const shown = greatest(named, (point) => -Math.abs(point.score - points[best].score), MAX_ROWS);
  return { kind: 'grid', score, points: shown, total: points.length };
}

function ofSummary(summary: Loose): Finding[] {
  const { coefficients, intercept, importances, thresholds, threshold } = summary;
  const findings: Finding[] = [];
  if (isListOf(thresholds, having('threshold', 'kept', 'reduction')) && isNumber(threshold))
    findings.push({
      kind: 'votes',
      chosen: threshold,
      thresholds: spaced(thresholds as ThresholdFigures[], 10 * MAX_POINTS),
    });
  if (isListOf(summary.classes, (item) => having('rows', 'kept')(item) && isText((item as Loose).label))) {
    const { classes } = summary as unknown as KeptRows;
    findings.push({ kind: 'kept', classes: greatest(classes, ({ rows }) => rows, MAX_ROWS), total: classes.length });
  }
  if (isNumbers(coefficients)) {
    const known = typeof intercept === 'number' ? intercept : undefined;
    findings.push({ kind: 'coefficients', intercept: known, ...ranking(Object.entries(coefficients)) });
  }
  if (isNumbers(importances)) findings.push({ kind: 'importances', ...ranking(Object.entries(importances)) });
  const { explainedVarianceRatio, components, columns, sweep, sizes, topWords } = summary;
  if (isListOf(explainedVarianceRatio, isNumber) && isListOf(components, Array.isArray) && isListOf(columns, isText))
    findings.push(...ofComponents(summary as unknown as PcaSummary));
  const worded = topWords === undefined || isListOf(topWords, Array.isArray);
  if (isListOf(sweep, having('k', 'silhouette', 'inertia')) && isListOf(sizes, isNumber) && worded)
    findings.push(...ofClusters(summary as unknown as KmeansSummary));
  return findings;
}

/** The summary of each step that was fitted, the last first. */
export function summariesOf({ algorithm, summary }: Result): Loose[] {
  const own = algorithm === 'pipeline' ? (summary as PipelineSummary).steps.map((step) => step.summary) : [summary];
  return own.reverse().map((each) => each ?? {}) as Loose[];
}

export function findingsOf(result: Result, { residuals, scatter, logs }: Samples): Finding[] {
  const summaries = summariesOf(result);
  const { grid } = result.algorithm === 'pipeline' ? (result.summary as PipelineSummary) : {};
  const columns = [scatter?.columns ?? summaries[0].columns ?? []].flat().slice(0, 2).map(String);
  return [
    ...ofMetrics(result.metrics as Loose),
    ...(residuals ? [{ kind: 'residuals', sample: residuals } as const] : []),
    ...(scatter ? [{ kind: 'scatter', ...scatter, columns } as const] : []),
    ...summaries.flatMap(ofSummary),
    ...ofFolds(result.metrics as Loose),
    ...(grid ? [ofGrid(grid)] : []),
    ...(logs ? logFindings(logs) : []),
  ];
}
