/**
 * `npm run bench:scale [-- JOB…]`: each algorithm at its benchmark's size and at ten times the rows, with 1,024 MB a worker.
 * Time is that of threads. Memory is measured on functions, where the driver and each worker is a process of its own.
 * `susy`, which runs only if it is named, is kNN in that data set's full shape, beside `mayfly plan`.
 */
import { aligned } from '../src/cli/print/text.ts';
import { sum } from '../src/core/math/numbers.ts';
import { dollars, grouped } from '../src/core/text/wording.ts';
import type { KnnSummary, Plan } from '../src/index.ts';
import { DRIVER_MEGABYTES, planAndRun, WORKERS } from './planned-run.ts';
import { type Check, FLAT, MAYFLY, measure, ours, output, verdicts } from './processes.ts';
import { generate, narrow, normal, poker, type Rows, wide } from './workloads.ts';

const MEGABYTES = 1024;
const SETTINGS = ['--memory', String(MEGABYTES), '--workers', String(WORKERS)];
/** Every job here is linear in its rows. The rest allows for caches that no longer hold them, as DemoIS's target does. */
const MAX_GROWTH = 12;
const SUSY = { train: 4_000_000, test: 1_000_000, columns: 18 };

interface Job {
  readonly command: string;
  readonly data: readonly [name: string, rows: Rows, count: number];
  /** The same test rows serve both sizes. */
  readonly testRows?: number;
}

const JOBS: Readonly<Record<string, Job>> = {
  'knn-poker': { command: 'knn --save-model never', data: ['poker', poker, 820_008], testRows: 205_002 },
  'knn-higgs': { command: 'knn --save-model never', data: ['higgs', normal(28), 400_000], testRows: 50_000 },
  ridge: { command: 'linreg --lambda 1', data: ['wide', wide, 463_715] },
  pca: { command: 'pca --label y --components 20', data: ['wide', wide, 463_715] },
  kmeans: {
    command: 'kmeans --ignore y -k 15 --init random --restarts 1 --max-iter 20 --tol 0',
    data: ['narrow', narrow, 1_000_000],
  },
  forest: { command: 'forest --trees 200 --max-depth 5', data: ['narrow', narrow, 200_000], testRows: 50_000 },
  bayes: { command: 'bayes', data: ['narrow', narrow, 1_000_000] },
  'lsh-is': { command: 'lsh-is', data: ['poker', poker, 1_025_010] },
  'demo-is': { command: 'demo-is', data: ['poker', poker, 1_000_000] },
};

const table = [['', 'rows', 'seconds', 'threads, MB', 'planned MB', 'function MB', 'driver MB']];

async function scale(name: string, { command, data: [file, rows, count], testRows }: Job): Promise<Check[]> {
  const test = testRows ? ['--test', generate(file, rows, 10 * count, 10 * count + testRows)] : [];
  async function at(size: number): Promise<Record<'seconds' | 'driver', number> & { within: boolean }> {
    console.log(`\n${name} on ${grouped(size)} rows`);
    const args = [...command.split(' '), generate(file, rows, 0, size), ...test];
    // This also brings the files into the page cache.
    const { peaks, within, driverMegabytes: driver } = await planAndRun(args, MEGABYTES);
    const { seconds, megabytes } = measure('python3', ours(...args, ...SETTINGS));
    table.push([
      name,
      grouped(size),
      seconds.toFixed(1),
      ...[megabytes, ...peaks, driver].map((each) => each.toFixed(0)),
    ]);
    return { seconds, driver, within };
  }
  const [small, large] = [await at(count), await at(10 * count)];
  const [time, memory] = [large.seconds / small.seconds, large.driver / small.driver];
  return [
    [`${name} takes ${time.toFixed(1)}× the time, for at most ${MAX_GROWTH}×`, time <= MAX_GROWTH],
    [`${name} has no wave above its planned memory`, small.within && large.within],
    [`${name}'s driver takes ${memory.toFixed(2)}× the memory, for at most ${FLAT}×`, memory <= FLAT],
    [`${name}'s driver stays under ${DRIVER_MEGABYTES} MB`, Math.max(small.driver, large.driver) < DRIVER_MEGABYTES],
  ];
}

async function susy(): Promise<Check[]> {
  const { train, test, columns } = SUSY;
  const shape = `knn --rows ${train} --test-rows ${test} --columns ${columns} --save-model never --executor lambda --json`;
  const plan: Plan = JSON.parse(output([...MAYFLY, 'plan', ...shape.split(' '), ...SETTINGS]));
  const files = [
    generate('susy', normal(columns), 0, train),
    '--test',
    generate('susy', normal(columns), train, train + test),
  ];
  console.log(`\nkNN on ${grouped(train)} × ${columns} against ${grouped(test)}`);
  const { run, within } = await planAndRun(['knn', ...files, '--save-model', 'never'], MEGABYTES);
  const [planned, computed] = [
    sum(plan.waves.map((wave) => wave.computeSeconds)),
    sum(run.waves.map((wave) => wave.taskSeconds)),
  ];
  const rowOf = (side: string, { tasks, timings, cost }: Plan | typeof run, seconds: number): string[] => [
    side,
    ...[tasks.total, cost.reads, cost.writes, Math.round(seconds), Math.round(timings.totalSeconds)].map(grouped),
    dollars(cost.totalUsd),
  ];
  const heading = ['', 'tasks', 'reads', 'writes', 'compute (s)', 'clock (s)', 'cost'];
  console.log(aligned([heading, rowOf('mayfly plan', plan, planned), rowOf('run', run, computed)]).join('\n'));
  const { total, filtered, scanned } = (run.summary as KnnSummary).pairs;
  console.log(`The tree left ${((100 * (filtered + scanned)) / total).toFixed(0)}% of the pairs to compare.`);
  return [
    ['susy has no wave above its planned memory', within],
    [`susy's planned compute time is an upper bound (${(planned / computed).toFixed(2)}×)`, planned >= computed],
  ];
}

const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(JOBS);
const unknown = chosen.find((name) => name !== 'susy' && !(name in JOBS));
if (unknown)
  throw new Error(`There is no job named ${unknown}; choose among ${Object.keys(JOBS).join(', ')} and susy.`);
const checks: Check[] = [];
for (const name of chosen) checks.push(...(await (name === 'susy' ? susy() : scale(name, JOBS[name]))));
if (table.length > 1) console.log(`\n${aligned(table).join('\n')}`);
process.exitCode = verdicts(checks) ? 0 : 1;
