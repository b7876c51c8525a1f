import { expect, test } from 'vitest';
import { pageWith } from '../../src/driver/report/page.ts';
import { reportAt } from '../../src/web/server/stored.ts';
import { scratch } from '../support/files.ts';
// The result.json and the embedded report of three small runs of 0.1.0.
import RUNS from './reports-1.json' with { type: 'json' };

test.each([
  ['linreg', ['Residuals', 'Coefficients'], ({ series }) => series[0].points, 'sample'],
  ['kmeans', ['Clusters', 'Silhouette by k', 'Cluster sizes'], ({ dots }) => dots, 'dots'],
  ['aggregate', ['Records over time', 'Records by action', 'Records by site'], ({ counts }) => counts, 'counts'],
])('a report of format 1 on %s opens with all its charts', (name, titles, pointsOf, stored) => {
  const { result, report } = RUNS[name];
  const opened = reportAt(scratch({ 'result.json': JSON.stringify(result), 'report.html': pageWith(report) }));
  const { findings, formatVersion, ...unchanged } = report;
  expect([formatVersion, opened.views.map(({ title }) => title)]).toEqual([1, titles]);
  expect(opened).toMatchObject({ ...unchanged, formatVersion: 2 });
  // The first chart's points are in the report alone.
  expect(pointsOf(opened.views[0].chart)).toHaveLength(findings[0][stored].length);
});
