/**
 * `npm run bench:clusters [-- dense documents logs memory]`: k-means beside scikit-learn and FAISS, the BBC articles
 * beside scikit-learn, and logs beside pandas, with the answers compared. Times are of whole processes, which take turns.
 */
import { existsSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { writeLogs } from '../examples/dns-logs/traffic.ts';
import { grouped } from '../src/core/text/wording.ts';
import type { AggregateSummary, ClusterMetrics, KmeansSummary } from '../src/index.ts';
import {
  type Check,
  FLAT,
  figuresOf,
  measure,
  ours,
  peakMegabytes,
  pythonWithPeers,
  race,
  resultOf,
  runChosen,
} from './processes.ts';
import { BENCH_DIR, generate, narrow, outOf } from './workloads.ts';

const DENSE = { rows: 1_000_000, k: 15, rounds: 20, target: 1.2 };
/** A month of twenty sites, with ten million lines. */
const TRAFFIC = { days: 30, sites: 20, queries: 695, seed: 1 };
const REPEATS = 3;
/** Different starts end in different local minima. */
const INERTIA_TOLERANCE = 0.01;
const LEAST_NMI = 0.67;

const python = pythonWithPeers();
const peer = (name: string, data: string): string[] => [
  python,
  join(import.meta.dirname, 'cluster_peer.py'),
  name,
  data,
  outOf(name),
];

function logsOf(queries: number): string {
  const folder = join(BENCH_DIR, `dnslogs-${queries}`);
  if (existsSync(folder)) return folder;
  rmSync(`${folder}.partial`, { recursive: true, force: true });
  writeLogs(`${folder}.partial`, { ...TRAFFIC, queries });
  renameSync(`${folder}.partial`, folder);
  return folder;
}

const aggregating = (folder: string): string[] =>
  ours('aggregate', folder, '--preset', 'umbrella', '--by', 'site', '--count-by', 'categories,action');

function speed(title: string, target: number, commands: Readonly<Record<string, string[]>>): Check {
  console.log(`\n${title}`);
  const [own, ...others] = race(python, commands, REPEATS);
  const ratio = Math.min(...others) / own;
  return [`Mayfly is ${ratio.toFixed(2)}× the fastest peer, for a target of ${target}×`, ratio >= target];
}

runChosen(python, {
  dense() {
    const { rows, k, rounds, target } = DENSE;
    const data = generate('narrow', narrow, 0, rows);
    const flags = `--ignore y -k ${k} --init random --restarts 1 --max-iter ${rounds} --tol 0`.split(' ');
    const timed = speed(`k-means on ${grouped(rows)} × 20, k = ${k}, ${rounds} rounds`, target, {
      mayfly: ours('kmeans', data, ...flags),
      'scikit-learn': peer('scikit-learn', data),
      faiss: peer('faiss', data),
    });
    const { metrics, summary } = resultOf<ClusterMetrics, KmeansSummary>();
    return [
      timed,
      ...['scikit-learn', 'faiss'].map((name): Check => {
        const theirs = figuresOf<Record<'inertia' | 'rounds', number>>(name);
        const ratio = metrics.inertia / theirs.inertia;
        return [
          `after ${summary.rounds} rounds the inertia is ${ratio.toFixed(4)}× that of ${name} after ${theirs.rounds}`,
          summary.rounds === theirs.rounds && Math.abs(ratio - 1) <= INERTIA_TOLERANCE,
        ];
      }),
    ];
  },

  documents() {
    const data = join(process.env.MAYFLY_DATA ?? '', 'text/bbc');
    if (!existsSync(data)) return [['MAYFLY_DATA must name a folder with the BBC articles in text/bbc', false]];
    const timed = speed('The BBC articles: TF-IDF and k-means, k = 5, ten starts', 1, {
      mayfly: ours('kmeans', data, '-k', '5'),
      'scikit-learn': peer('documents', data),
    });
    const [{ nmi = 0 }, theirs] = [resultOf<ClusterMetrics, object>().metrics, figuresOf<{ nmi: number }>('documents')];
    return [timed, [`the NMI is ${nmi.toFixed(3)}, and scikit-learn's ${theirs.nmi.toFixed(3)}`, nmi >= LEAST_NMI]];
  },

  logs() {
    const data = logsOf(TRAFFIC.queries);
    const timed = speed('DNS logs by hour and site', 1, { mayfly: aggregating(data), pandas: peer('pandas', data) });
    const { records, groups } = resultOf<object, AggregateSummary>().summary;
    const [own, theirs] = ['mayfly', 'pandas'].map((name) => readFileSync(join(outOf(name), 'aggregated.csv')));
    return [
      timed,
      [`both make the same bytes of ${grouped(records)} lines, in ${grouped(groups)} groups`, own.equals(theirs)],
    ];
  },

  memory() {
    console.log('\nPeak memory of aggregate, for the same groups');
    const [few, many] = [Math.round(TRAFFIC.queries / 10), TRAFFIC.queries].map((queries) => {
      const command = aggregating(logsOf(queries));
      const peak = peakMegabytes(Array.from({ length: REPEATS }, () => measure(python, command)));
      console.log(`${grouped(resultOf<object, AggregateSummary>().summary.records)} lines: ${peak} MB`);
      return peak;
    });
    return [
      [`ten times the lines take ${(many / few).toFixed(2)}× the memory, for a target of ${FLAT}×`, many <= FLAT * few],
    ];
  },
});
