/** Clusters, and the groups of logs, as the lines that a person reads. */
import type { AggregateSummary } from '../../algorithms/aggregate/summary.ts';
import type { ClusterMetrics } from '../../algorithms/kmeans/assign.ts';
import type { KmeansSummary } from '../../algorithms/kmeans/summary.ts';
import { sum } from '../../core/math/numbers.ts';
import { figure, percent, share } from '../../core/text/figures.ts';
import { counted, grouped } from '../../core/text/wording.ts';
import { printable, table, titled } from './text.ts';

const SHOWN_WORDS = 8;
const SHOWN_COLUMNS = 3;
const NAME_WIDTH = 30;

/** For each cluster, the columns in which its centre is furthest above the others, beside how much the centres vary. */
function traitsOf({ originalCenters: centres, originalColumns: columns, sizes }: KmeansSummary): string[] {
  const meanOf = (values: readonly number[]): number => sum(values.map((value, i) => value * sizes[i])) / sum(sizes);
  const scores = columns.map((_, at) => {
    const mean = meanOf(centres.map((centre) => centre[at]));
    const apart = centres.map((centre) => centre[at] - mean);
    const spread = Math.sqrt(meanOf(apart.map((each) => each * each)) + (mean * mean) / 16);
    return apart.map((each) => each / spread || 0);
  });
  return centres.map((centre, cluster) => {
    const order = [...columns.keys()];
    if (columns.length > SHOWN_COLUMNS + 1)
      order.sort((a, b) => scores[b][cluster] - scores[a][cluster]).splice(SHOWN_COLUMNS);
    return order.map((at) => `${printable(columns[at], NAME_WIDTH)} ${figure(centre[at], 4)}`).join(', ');
  });
}

export function kmeansLines(summary: KmeansSummary): string[] {
  const { sweep, sizes, topWords, rounds, converged, inertiaByRound, originalColumns } = summary;
  const chosen = sweep.findIndex(({ inertia }) => inertia === inertiaByRound.at(-1));
  const points = sweep.map(({ k, inertia, silhouette }, i) => [
    ...[String(k), figure(inertia), share(silhouette)],
    i === chosen ? '<- best' : '',
  ]);
  const traits =
    topWords?.map((words) =>
      words
        .slice(0, SHOWN_WORDS)
        .map((word) => printable(word, 20))
        .join(', '),
    ) ?? traitsOf(summary);
  const heading = topWords
    ? 'top words'
    : originalColumns.length > SHOWN_COLUMNS + 1
      ? 'centre, where it is highest'
      : 'centre';
  const rows = sizes.map((size, i) => [String(i), grouped(size), percent(size / sum(sizes)), traits[i]]);
  return [
    ...(sweep.length > 1 ? [...table(['k', 'inertia', 'silhouette', ''], points, 'k', []), ''] : []),
    ...table(['Cluster', 'rows', 'share', heading], rows, 'cluster', [0, 3]),
    titled('Rounds', `${grouped(rounds)}${converged ? '' : ', and still moving'}`),
  ];
}

export function clusterMetricLines({ inertia, silhouette, nmi, labels = [] }: ClusterMetrics): string[] {
  return [
    titled('Inertia', figure(inertia)),
    ...(silhouette === undefined ? [] : [`Silhouette ${share(silhouette)}`]),
    ...(nmi === undefined ? [] : [titled('NMI', `${share(nmi)}, against ${counted(labels.length, 'label')}`)]),
  ];
}

export function aggregateLines(summary: AggregateSummary): string[] {
  const { records, used, outside, skipped, groups, keys, columns, files, unreadFiles } = summary;
  const others = [outside > 0 && `${grouped(outside)} of other days`, skipped > 0 && `${grouped(skipped)} bad`].filter(
    Boolean,
  );
  const shown = columns.slice(0, 4).map((name) => printable(name, NAME_WIDTH));
  return [
    titled(
      'Files',
      `${grouped(files)} read${unreadFiles > 0 ? `, and ${grouped(unreadFiles)} of other days not` : ''}`,
    ),
    titled(
      'Records',
      others.length > 0 ? `${grouped(records)}: ${grouped(used)} used, ${others.join(', ')}` : grouped(records),
    ),
    ...(summary.time === undefined ? [] : [titled('Timed by', printable(summary.time, NAME_WIDTH))]),
    titled(
      'Groups',
      `${grouped(groups)}${keys.length > 0 ? `, by ${keys.map((key) => printable(key, NAME_WIDTH)).join(' and ')}` : ''}`,
    ),
    titled(
      'Columns',
      `${shown.join(', ')}${columns.length > shown.length ? ` and ${grouped(columns.length - shown.length)} more` : ''}`,
    ),
  ];
}
