/** What result.json says of the components, and its tables and charts. */
import type { Series, View } from '../../core/jobs/views.ts';
import { fewOf, firstRows, greatest, MAX_POINTS, MAX_ROWS } from '../../core/jobs/views.ts';
import { sum } from '../../core/math/numbers.ts';
import { percent } from '../../core/text/figures.ts';
import { shortened } from '../../core/text/wording.ts';
import type { Description } from '../../ml/estimator.ts';

export interface PcaSummary {
  readonly explainedVariance: readonly number[];
  readonly explainedVarianceRatio: readonly number[];
  /** Unit vectors, each with an entry for each of `columns`. */
  readonly components: readonly (readonly number[])[];
  readonly columns: readonly string[];
  /** The same entries by column: its weight in each component. */
  readonly loadings: Readonly<Record<string, readonly number[]>>;
}

const PRINTED_LOADINGS = 3;
const DRAWN_COMPONENTS = 10;

function screeView({ explainedVariance, explainedVarianceRatio: ratios, components, columns }: PcaSummary): View {
  const shown = ratios.slice(0, MAX_POINTS);
  const soFar = shown.map((_, i) => sum(shown.slice(0, i + 1)));
  const series: Series[] = [
    {
      name: 'Each',
      mark: 'bars',
      colour: 0,
      points: shown.map((ratio, i) => [i + 1, ratio, `pc${i + 1}: ${percent(ratio)}, and ${percent(soFar[i])} so far`]),
    },
    { name: 'Cumulative', mark: 'line', colour: 1, points: soFar.map((total, i) => [i + 1, total]) },
  ];
  const heading = [
    { title: '' },
    { title: 'variance', format: 'figure' },
    { title: 'share', format: 'percent' },
    { title: 'so far', format: 'percent' },
    { title: 'largest loadings', width: 200 },
  ] as const;
  return {
    title: 'Scree plot',
    caption: `The share of the variance along each component.${fewOf(shown.length, ratios.length, 'first', 'component')}`,
    chart: {
      kind: 'xy',
      x: { label: 'Component', format: 'count' },
      y: { label: 'Variance', format: 'percent' },
      series,
    },
    table: firstRows(heading, components, 'component', (component, i) => {
      const heaviest = greatest([...component.keys()], (at) => Math.abs(component[at]), PRINTED_LOADINGS);
      const loadings = heaviest.map((at) => `${shortened(columns[at], 20)} ${component[at].toFixed(2)}`);
      return [`pc${i + 1}`, explainedVariance[i], ratios[i], soFar[i], loadings.join(', ')];
    }),
  };
}

export function describeComponents(summary: PcaSummary): Description {
  const { explainedVarianceRatio: ratios, columns } = summary;
  const first = summary.components.slice(0, DRAWN_COMPONENTS);
  const heaviest = greatest(
    [...columns.keys()],
    (at) => sum(first.map((component, i) => component[at] ** 2 * ratios[i])),
    MAX_ROWS,
  );
  const values = heaviest.map((at) => first.map((component) => component[at]));
  const loadings: View = {
    title: 'Loadings',
    caption: `The weight of each column in the first components.${fewOf(heaviest.length, columns.length, 'heaviest', 'column')}`,
    chart: {
      kind: 'heatmap',
      rows: heaviest.map((at) => columns[at]),
      columns: first.map((_, i) => `pc${i + 1}`),
      values,
      shades: values,
      format: 'figure',
    },
  };
  return { views: [screeView(summary), loadings], measures: { explainedVariance: sum(ratios) } };
}
