/** The sweep over k, and the clusters, as tables and charts. */

import type { View } from '../../core/jobs/views.ts';
import { fewOf, firstRows, greatest, MAX_ROWS, rankingView } from '../../core/jobs/views.ts';
import { sum } from '../../core/math/numbers.ts';
import { figure, share } from '../../core/text/figures.ts';
import { grouped, shortened } from '../../core/text/wording.ts';
import type { Description } from '../../ml/estimator.ts';
import type { KmeansSummary, SweepPoint } from './summary.ts';

const SHOWN_WORDS = 8;
const SHOWN_COLUMNS = 3;

/** For each of the first clusters, the columns in which its centre is furthest above the others, beside how much the centres vary. */
function traitsOf({ originalCenters: centres, originalColumns: columns, sizes }: KmeansSummary): string[] {
  const rows = sum(sizes);
  const meanOf = (values: readonly number[]): number => sum(values.map((value, i) => value * sizes[i])) / rows;
  const scores = columns.map((_, at) => {
    const mean = meanOf(centres.map((centre) => centre[at]));
    const apart = centres.map((centre) => centre[at] - mean);
    const spread = Math.sqrt(meanOf(apart.map((each) => each * each)) + (mean * mean) / 16);
    return apart.map((each) => each / spread || 0);
  });
  return centres.slice(0, MAX_ROWS).map((centre, cluster) => {
    const all = [...columns.keys()];
    const shown = all.length > SHOWN_COLUMNS + 1 ? greatest(all, (at) => scores[at][cluster], SHOWN_COLUMNS) : all;
    return shown.map((at) => `${shortened(columns[at], 30)} ${figure(centre[at], 4)}`).join(', ');
  });
}

function sweepView({ sweep, inertiaByRound }: KmeansSummary): View {
  const chosen = sweep.find(({ inertia }) => inertia === inertiaByRound.at(-1)) ?? sweep[0];
  const pointOf = ({ k, silhouette, inertia }: SweepPoint) =>
    [k, silhouette, `k = ${k}: silhouette ${share(silhouette)}, inertia ${figure(inertia)}`] as const;
  const series = [
    { mark: 'line', colour: 0, points: sweep.map(pointOf) },
    { mark: 'dots', colour: 1, points: [pointOf(chosen)] },
  ] as const;
  const columns = [
    { title: 'k', format: 'figure' },
    { title: 'inertia', format: 'figure' },
    { title: 'silhouette', format: 'share' },
    { title: '' },
  ] as const;
  const isSweep = sweep.length > 1;
  return {
    title: 'Silhouette by k',
    caption: isSweep
      ? `Higher is better. The chosen k is ${chosen.k}.`
      : 'One k was tried. Several, as in -k 2,4,8, give a curve to choose from.',
    chart: { kind: 'xy', x: { label: 'k', format: 'count' }, y: { label: 'Silhouette' }, series },
    table: isSweep
      ? firstRows(columns, sweep, 'k', (point) => [
          point.k,
          point.inertia,
          point.silhouette,
          point === chosen ? '<- best' : '',
        ])
      : undefined,
  };
}

export function describeClusters(summary: KmeansSummary): Description {
  const { k, sizes, topWords, rounds, converged, originalColumns } = summary;
  const traits =
    topWords?.map((words) =>
      words
        .slice(0, SHOWN_WORDS)
        .map((word) => shortened(word, 20))
        .join(', '),
    ) ?? traitsOf(summary);
  const heading = topWords
    ? 'top words'
    : originalColumns.length > SHOWN_COLUMNS + 1
      ? 'centre, where it is highest'
      : 'centre';
  const columns = [
    { title: 'Cluster' },
    { title: 'rows', format: 'count' },
    { title: 'share', format: 'percent' },
    { title: heading, width: 200 },
  ] as const;
  const named = sizes.map((size, cluster) => [`Cluster ${cluster}`, size] as const);
  const views: View[] = [
    sweepView(summary),
    {
      ...rankingView('Cluster sizes', 'Rows in each cluster.', { label: 'Rows', format: 'count' }, named, 'cluster'),
      table: firstRows(columns, sizes, 'cluster', (size, i) => [String(i), size, size / sum(sizes), traits[i]]),
      facts: [['Rounds', `${grouped(rounds)}${converged ? '' : ', and still moving'}`]],
    },
  ];
  if (!topWords) return { views };
  const shown = greatest([...sizes.keys()], (cluster) => sizes[cluster], MAX_ROWS);
  const words: View = {
    title: 'Top words',
    caption: `Those that weigh more in a cluster than in all the documents.${fewOf(shown.length, k, 'largest', 'cluster')}`,
    pageOnly: true,
    table: {
      columns: [{ title: 'Cluster', format: 'count' }, { title: 'Documents', format: 'count' }, { title: 'Words' }],
      rows: shown.map((cluster) => [cluster, sizes[cluster], topWords[cluster].join(', ')]),
    },
  };
  return { views: [...views, words] };
}
