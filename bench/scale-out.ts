/**
 * `npm run bench:scale-out [-- NAME…]`: what it costs to divide kNN's training rows, in CPU seconds, and how near plans come.
 * The names are `poker`, `cells`, `tenfold`, `wide` and `plans`.
 */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { crc32 } from 'node:zlib';
import { aligned } from '../src/cli/print/text.ts';
import { median, sum } from '../src/core/math/numbers.ts';
import { dollars } from '../src/core/text/wording.ts';
import type { KnnSummary, Plan } from '../src/index.ts';
import { type Check, MAYFLY, measure, ours, output, pythonWithPeers, resultOf, runChosen } from './processes.ts';
import { generate, normal, outOf, poker, type Rows } from './workloads.ts';

const REPEATS = 3;
const MAX_BILLION_USD = 10;
const python = pythonWithPeers();

/** The test rows follow the training rows, from `testFrom` on. */
function job(name: string, rows: Rows, train: number, test: number, testFrom = train): string[] {
  const files = [generate(name, rows, 0, train), '--test', generate(name, rows, testFrom, testFrom + test)];
  return ['knn', ...files, '--save-model', 'never'];
}

const pokerJob = (): string[] => job('poker', poker, 820_008, 205_002);
const spaceJob = (factor = 1): string[] => job('space', normal(3), factor * 4e6, factor * 4e5, 4e7);
const wideJob = (): string[] => job('higgs', normal(28), 400_000, 50_000);

/** Runs two jobs in turns, and holds the second one's median CPU seconds to a multiple of the first one's. */
function compare(jobs: Readonly<Record<string, readonly string[]>>, most: number, sameAnswers = true): Check[] {
  const runs = Object.keys(jobs).map(() => ({ seconds: [] as number[], division: '', checksum: 0 }));
  for (let round = 0; round < REPEATS; round++)
    for (const [i, args] of Object.values(jobs).entries()) {
      runs[i].seconds.push(measure(python, ours(...args)).cpuSeconds);
      const { maps, partition } = resultOf<object, KnnSummary>().summary;
      runs[i].division = `${maps} by ${partition}`;
      runs[i].checksum = crc32(readFileSync(join(outOf('mayfly'), 'predictions.csv')));
    }
  const [names, medians] = [Object.keys(jobs), runs.map(({ seconds }) => median(seconds))];
  const rows = runs.map(({ seconds, division }, i) => [
    names[i],
    division,
    seconds.map((each) => each.toFixed(1)).join(' '),
    medians[i].toFixed(1),
  ]);
  console.log(`\n${aligned([['', 'partitions', 'CPU (s)', 'median'], ...rows]).join('\n')}`);
  const ratio = medians[1] / medians[0];
  const speed: Check = [`${names[1]} takes ${ratio.toFixed(2)}× the CPU, for at most ${most}×`, ratio <= most];
  return sameAnswers
    ? [speed, ['the predictions have the same bytes', runs[0].checksum === runs[1].checksum]]
    : [speed];
}

const planOf = (...args: string[]): Plan => JSON.parse(output([...MAYFLY, ...args, '--json']));

function plans(): Check[] {
  const jobs = {
    poker: pokerJob(),
    'poker in 32': [...pokerJob(), '--maps', '32'],
    '3 columns': spaceJob(),
    '3 columns in 64': [...spaceJob(), '--maps', '64'],
    '18 columns': job('susy', normal(18), 400_000, 50_000),
    '28 columns': wideJob(),
  };
  console.log('');
  const checks = Object.entries(jobs).map(([name, args]): Check => {
    const planned = sum(planOf(...args, '--dry-run').waves.map(({ computeSeconds }) => computeSeconds));
    measure(python, ours(...args));
    const computed = sum(resultOf().waves.map(({ taskSeconds }) => taskSeconds));
    const claim = `${name} is planned at ${planned.toFixed(1)} s and takes ${computed.toFixed(1)} s, for within 2×`;
    return [claim, planned <= 2 * computed && computed <= 2 * planned];
  });
  const { totalUsd } = planOf(
    'plan',
    'knn',
    '--rows',
    '1000000000',
    '--like',
    generate('space', normal(3), 0, 20_000),
  ).cost;
  const claim = `five folds on a billion rows of 3 columns are planned at ${dollars(totalUsd)}, for under $${MAX_BILLION_USD}`;
  return [...checks, [claim, totalUsd < MAX_BILLION_USD]];
}

const divided = (name: string, args: string[], maps: number): Record<string, string[]> => ({
  [name]: [...args, '--maps', '1'],
  [`${name} with --maps ${maps}`]: [...args, '--maps', String(maps)],
});
const IN_512 = ['--memory', '512'];
const IN_32 = ['--maps', '32', '--partition'];

runChosen(python, {
  poker: () => compare(divided('poker', pokerJob(), 32), 2.5),
  cells: () => compare(divided('4,000,000 × 3', spaceJob(), 64), 2),
  tenfold: () =>
    compare({ '4,000,000 × 3': [...spaceJob(), ...IN_512], '40,000,000 × 3': [...spaceJob(10), ...IN_512] }, 14, false),
  wide: () =>
    compare(
      {
        '28 columns by rows': [...wideJob(), ...IN_32, 'rows'],
        '28 columns by auto': [...wideJob(), ...IN_32, 'auto'],
      },
      1.1,
    ),
  plans,
});
