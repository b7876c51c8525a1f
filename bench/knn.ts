/**
 * `npm run bench [-- WORKLOAD… --repeats N --peers a,b]`: kNN beside SciPy, FAISS and scikit-learn.
 * Each time is a whole process, from CSV on disk to predictions on disk. The programs take turns.
 */
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { aligned } from '../src/cli/text.ts';
import { grouped } from '../src/core/wording.ts';
import { compare, mayflyAnswers } from './agreement.ts';
import { MAYFLY, type Measurement, measure, output, peerVersions, pythonWithPeers } from './processes.ts';
import { BENCH_DIR, WORKLOADS, type Workload, workloadFiles } from './workloads.ts';

const K = 5;
/** Each peer's rounding error in a squared distance, for each column in [0, 1]. FAISS works in float32. */
const TOLERANCES: Record<string, number> = { scipy: 1e-13, faiss: 1e-6, sklearn: 1e-13 };
/** A peer this many times slower than the fastest cannot be the one to beat, so it is not repeated. */
const HOPELESS = 2;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    repeats: { type: 'string', default: '3' },
    peers: { type: 'string', default: Object.keys(TOLERANCES).join(',') },
  },
});
const peers = flags.peers.split(',');
const workloads = WORKLOADS.filter(({ name }) => positionals.length === 0 || positionals.includes(name));
if (
  workloads.length < positionals.length ||
  peers.some((peer) => !(peer in TOLERANCES)) ||
  !(Number(flags.repeats) >= 1)
) {
  console.error(
    `Usage: npm run bench -- [${WORKLOADS.map(({ name }) => name).join(' ')}] [--repeats 3] [--peers scipy,faiss,sklearn]`,
  );
  process.exit(2);
}
const python = pythonWithPeers();
const outOf = (program: string): string => join(BENCH_DIR, 'out', program);

function medianSeconds(runs: readonly Measurement[]): number {
  const sorted = runs.map(({ seconds }) => seconds).sort((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

const peakMegabytes = (runs: readonly Measurement[]): number =>
  Math.round(Math.max(...runs.map(({ megabytes }) => megabytes)));

function takeTurns(commands: ReadonlyMap<string, readonly string[]>): Record<string, Measurement[]> {
  const runs = Object.fromEntries([...commands.keys()].map((program): [string, Measurement[]] => [program, []]));
  for (let round = 0; round < Number(flags.repeats); round++) {
    for (const [program, command] of commands) {
      const fastest = Math.min(...peers.map((peer) => runs[peer][0]?.seconds ?? 0));
      if (round === 0 || program === 'mayfly' || runs[program][0].seconds < HOPELESS * fastest)
        runs[program].push(measure(python, command));
    }
  }
  return runs;
}

/** Prints the workload's table, and returns whether the answers agreed and the targets held. */
function benchmark(workload: Workload): boolean {
  const { name, trainRows, testRows, target, maxMegabytes } = workload;
  const columns = workload.rows.header.split(',').length - 1;
  console.log(`\n${name}: ${grouped(trainRows)} × ${columns} against ${grouped(testRows)}, k = ${K}`);
  const { train, test } = workloadFiles(workload);
  const mayfly = (k: number, out: string): string[] => [
    ...MAYFLY,
    'knn',
    train,
    '--test',
    test,
    '-k',
    String(k),
    '--out',
    outOf(out),
  ];
  const peer = (program: string): string[] => [
    python,
    join(import.meta.dirname, 'peer.py'),
    program,
    train,
    test,
    String(K),
    outOf(program),
  ];

  // This untimed run also brings the files into the page cache for everyone.
  output([...mayfly(K + 1, 'neighbors'), '--neighbors']);
  const runs = takeTurns(
    new Map([['mayfly', mayfly(K, 'mayfly')], ...peers.map((program) => [program, peer(program)] as const)]),
  );
  const answers = mayflyAnswers(K, outOf('mayfly'), outOf('neighbors'));
  const agreements = new Map(
    peers.map((program) => [program, compare(answers, outOf(program), TOLERANCES[program] * columns)]),
  );

  const ours = medianSeconds(runs.mayfly);
  const table = Object.entries(runs).map(([program, each]) => [
    program,
    each.map(({ seconds }) => seconds.toFixed(1)).join(' '),
    medianSeconds(each).toFixed(2),
    `${(medianSeconds(each) / ours).toFixed(2)}×`,
    String(peakMegabytes(each)),
    ...[agreements.get(program)?.differing, agreements.get(program)?.untied].map((rows) =>
      rows === undefined ? '' : grouped(rows),
    ),
  ]);
  console.log(
    aligned([['', 'runs (s)', 'median', 'ratio', 'peak MB', 'rows that differ', 'rows untied'], ...table]).join('\n'),
  );

  const ratio = Math.min(...peers.map((program) => medianSeconds(runs[program]))) / ours;
  const checks: [string, boolean][] = [
    ['the answers agree', [...agreements.values()].every(({ differing }) => differing === 0)],
    [`${ratio.toFixed(2)}× the fastest peer, for a target of ${target}×`, ratio >= target],
  ];
  if (maxMegabytes) checks.push([`within ${maxMegabytes} MB`, peakMegabytes(runs.mayfly) <= maxMegabytes]);
  for (const [claim, holds] of checks) console.log(`${holds ? 'ok    ' : 'MISSED'} ${claim}`);
  return checks.every(([, holds]) => holds);
}

console.log(`${availableParallelism()} cores of ${cpus()[0].model}; Node ${process.version}, ${peerVersions(python)}`);
process.exitCode = workloads.map(benchmark).every(Boolean) ? 0 : 1;
