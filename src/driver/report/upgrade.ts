/** Reads a run's report of format version 1, which had `findings` in place of views. */

import type { NamedValues, TimeUnit, View } from '../../core/jobs/views.ts';
import { hourlyChart, hoursChart, rankingView } from '../../core/jobs/views.ts';
import type { ClusterScore } from '../../ml/evaluate/clusters.ts';
import { scatterView } from '../../ml/evaluate/clusters.ts';
import type { Residual } from '../../ml/evaluate/score.ts';
import { residualViews } from '../../ml/evaluate/views.ts';
import type { Result } from '../result.ts';
import type { Extras, RunReport } from './run-report.ts';
import { runReportOf } from './run-report.ts';

/** Those that result.json cannot give again, since they are of samples. */
type Finding =
  | { readonly kind: 'residuals'; readonly sample: readonly Residual[] }
  | {
      readonly kind: 'scatter';
      readonly plane: string;
      readonly columns: string[];
      readonly dots: ClusterScore['dots'];
    }
  | { readonly kind: 'times'; readonly unit: TimeUnit; readonly step: number; readonly counts: NamedValues }
  | { readonly kind: 'hours'; readonly counts: readonly number[] }
  | { readonly kind: 'hourly'; readonly values: Parameters<typeof hourlyChart>[0] }
  | { readonly kind: 'categories'; readonly column: string; readonly items: NamedValues };

function viewsOf(finding: Finding): View[] {
  switch (finding.kind) {
    case 'residuals':
      return residualViews(finding.sample);
    case 'scatter':
      return [scatterView(finding.dots, finding.plane === 'columns' ? finding.columns : undefined)];
    case 'times':
      return [{ title: 'Records over time', chart: { ...finding, label: 'Records' } }];
    case 'hours':
      return [{ title: 'Records by hour of the day', chart: hoursChart(finding.counts, 'Records') }];
    case 'hourly':
      return [{ title: 'Categories by hour of the day', chart: hourlyChart(finding.values) }];
    case 'categories':
      return [
        rankingView(`Records by ${finding.column}`, '', { label: 'Records', format: 'count' }, finding.items, 'value'),
      ];
    default:
      return [];
  }
}

export function upgradeReport(stored: RunReport, result: Result, extras: Extras): RunReport {
  const { findings, ...kept } = stored as RunReport & { readonly findings?: readonly Finding[] };
  if (!findings) return stored;
  const { formatVersion, counts, views } = runReportOf(result, { ...extras, views: findings.flatMap(viewsOf) });
  return { ...kept, formatVersion, counts, views };
}
