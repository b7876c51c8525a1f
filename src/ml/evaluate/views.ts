/** The tables and charts of metrics, which are the same for every estimator. */

import { identityOf } from '../../core/data/categories.ts';
import type { NamedValues, TableView, View } from '../../core/jobs/views.ts';
import { fewOf, firstRows, greatest, rankingView } from '../../core/jobs/views.ts';
import { sum } from '../../core/math/numbers.ts';
import { isMapping } from '../../core/options.ts';
import { figure, share } from '../../core/text/figures.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import type { ClusterMetrics } from './clusters.ts';
import type { Measure } from './measures.ts';
import { MEASURES } from './measures.ts';
import type { ClassificationMetrics, Metrics, RegressionMetrics } from './metrics.ts';
import type { Residual } from './score.ts';

/** In a confusion matrix: on the page, and in the terminal. */
const MAX_DRAWN_CLASSES = 30;
export const MAX_PRINTED_CLASSES = 26;
export const LABEL_WIDTH = 16;
const MAX_PRINTED_FOLDS = 10;

function confusionViews({ perClass, confusion, classes }: ClassificationMetrics): View[] {
  const shown = greatest([...perClass.keys()], (i) => perClass[i].support, MAX_DRAWN_CLASSES).sort((a, b) => a - b);
  const names = shown.map((i) => classes[i]);
  const values = shown.map((actual) => shown.map((predicted) => confusion[actual][predicted]));
  const shades = values.map((counts, row) =>
    counts.map((count) => Math.sqrt(count / (perClass[shown[row]].support || 1))),
  );
  const which = fewOf(shown.length, classes.length, 'largest', 'class', 'classes');
  const short = names.map((name) => (name.length > LABEL_WIDTH ? identityOf(name) : name));
  const isPrinted = classes.length <= MAX_PRINTED_CLASSES;
  return [
    {
      title: 'Confusion matrix',
      caption: `Shade grows with the share of the actual class.${which}`,
      chart: {
        kind: 'heatmap',
        rows: names,
        columns: names,
        values,
        shades,
        format: 'count',
        axes: ['Predicted', 'Actual'],
      },
      table: isPrinted
        ? {
            above: 'Confusion matrix (rows: actual, columns: predicted)',
            columns: [
              { title: '', width: LABEL_WIDTH },
              ...short.map((title) => ({ title, format: 'figure' as const, width: LABEL_WIDTH })),
            ],
            rows: values.map((counts, row) => [short[row], ...counts]),
          }
        : {
            above: `The confusion matrix of the ${grouped(classes.length)} classes is in result.json.`,
            columns: [],
            rows: [],
          },
    },
    {
      title: 'By class',
      caption: `Over all the rows that were scored.${which}`,
      pageOnly: true,
      table: {
        columns: [
          { title: 'Class' },
          { title: 'Rows', format: 'count' },
          ...['Precision', 'Recall', 'F1'].map((title) => ({ title, format: 'share' as const })),
        ],
        rows: shown
          .map((i) => perClass[i])
          .map(({ label, support, precision, recall, f1 }) => [label, support, precision, recall, f1]),
      },
    },
  ];
}

/** The main measure, with its value in each fold, and then the others. */
function scoresView(
  measure: Measure,
  total: string,
  values: readonly number[] | undefined,
  others: View['facts'] = [],
): View {
  const { title } = MEASURES[measure];
  if (!values) return { title, facts: [[title, total], ...others] };
  const texts = values
    .slice(0, MAX_PRINTED_FOLDS)
    .map((value) => (measure === 'accuracy' ? share(value) : figure(value)));
  const byFold = [...texts, ...(values.length > texts.length ? [`… (${values.length} folds)`] : [])].join('  ');
  const mean = sum(values) / values.length;
  const points = values.map((value, i) => [i + 1, value, `Fold ${i + 1}: ${figure(value, 4)}`] as const);
  return {
    title: `${title} by fold`,
    caption: `The line is the mean of the ${grouped(values.length)} folds, ${figure(mean, 4)}.`,
    chart: {
      kind: 'xy',
      x: { label: 'Fold', format: 'count' },
      y: { label: title, rule: mean },
      series: [{ mark: 'dots', colour: 0, points }],
    },
    facts: [[title, total], ['By fold', byFold], ...others],
  };
}

export function metricViews(metrics: Metrics | ClusterMetrics): View[] {
  if ('confusion' in metrics) {
    const { accuracy, correct, rows, perFold, kappa, macroF1 } = metrics as ClassificationMetrics;
    const total = `${share(accuracy)} (${grouped(correct)} of ${grouped(rows)})`;
    const others = [
      ['Kappa', share(kappa)],
      ['Macro F1', share(macroF1)],
    ] as const;
    return [
      ...confusionViews(metrics as ClassificationMetrics),
      scoresView(
        'accuracy',
        total,
        perFold?.map((fold) => fold.accuracy),
        others,
      ),
    ];
  }
  if ('rmse' in metrics) {
    const { rmse, perFold, mae, r2 } = metrics as RegressionMetrics;
    return [
      scoresView(
        'rmse',
        figure(rmse),
        perFold?.map((fold) => fold.rmse),
        [
          ['MAE', figure(mae)],
          ['R²', share(r2)],
        ],
      ),
    ];
  }
  if (!('inertia' in metrics)) return [];
  const { inertia, silhouette, nmi, labels = [] } = metrics;
  const others: [string, string][] = silhouette === undefined ? [] : [['Silhouette', share(silhouette)]];
  if (nmi !== undefined) others.push(['NMI', `${share(nmi)}, against ${counted(labels.length, 'label')}`]);
  return [scoresView('inertia', figure(inertia), undefined, others)];
}

export function residualViews(residuals: readonly Residual[]): View[] {
  if (residuals.length === 0) return [];
  const points = residuals.map(
    ([row, actual, predicted]) =>
      [
        predicted,
        actual - predicted,
        `Row ${grouped(row)}: ${figure(actual)}, predicted as ${figure(predicted)}`,
      ] as const,
  );
  const series = [{ mark: points.length > 300 ? 'small-dots' : 'dots', colour: 0, points }] as const;
  return [
    {
      title: 'Residuals',
      caption: `Actual less predicted, for a sample of ${counted(points.length, 'row')}. A curve or a funnel is something that the model misses.`,
      chart: { kind: 'xy', x: { label: 'Predicted' }, y: { label: 'Residual', rule: 0 }, series },
    },
  ];
}

export function importancesView(importances: NamedValues): View {
  const axis = { label: 'Importance', format: 'percent' } as const;
  return rankingView('Importances', "Each column's share of the gain.", axis, importances, 'column');
}

export function coefficientsView(coefficients: NamedValues, intercept: unknown): View {
  const caption = `${typeof intercept === 'number' ? `The intercept is ${figure(intercept)}. ` : ''}Sizes compare only if the columns were scaled.`;
  return rankingView('Coefficients', caption, { label: 'Coefficient' }, coefficients, 'coefficient');
}

export const isSingleValue = (value: unknown): boolean => ['number', 'string', 'boolean'].includes(typeof value);

/** For a plugin, whose summary may hold anything: its single values, those by name, and charts of two such. */
export function describeAnySummary(summary: object): { views: View[] } {
  const { evaluation: _, dimensions: __, ...own } = summary as Readonly<Record<string, unknown>>;
  const tableOf = (title: string, entries: readonly [string, unknown][]): TableView =>
    firstRows([{ title }, { title: '', format: 'figure' }], entries, 'value', ([name, value]) => [
      name,
      typeof value === 'number' ? value : String(value),
    ]);
  const singles = Object.entries(own).filter(([, value]) => isSingleValue(value));
  const named = Object.entries(own).flatMap(([name, value]): View[] => {
    const entries = isMapping(value) ? Object.entries(value) : [];
    if (entries.length === 0 || !entries.every(([, each]) => isSingleValue(each))) return [];
    const numbers = entries.every(([, each]) => Number.isFinite(each)) && (entries as unknown as NamedValues);
    const charted =
      numbers &&
      (name === 'importances'
        ? importancesView(numbers)
        : name === 'coefficients' && coefficientsView(numbers, own.intercept));
    return [{ title: name, ...charted, table: tableOf(name, entries) }];
  });
  return { views: [...(singles.length > 0 ? [{ title: 'Summary', table: tableOf('', singles) }] : []), ...named] };
}
