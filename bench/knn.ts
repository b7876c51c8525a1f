/**
 * `npm run bench [-- WORKLOAD… --repeats N --peers a,b]`: kNN beside SciPy, FAISS and scikit-learn.
 * Each time is a whole process, from CSV on disk to predictions on disk. The programs take turns.
 */

import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { aligned } from '../src/cli/print/text.ts';
import { median } from '../src/core/math/numbers.ts';
import { grouped } from '../src/core/text/wording.ts';
import { type Agreement, compare, mayflyAnswers } from './agreement.ts';
import { SAMPLE_ROWS, WORKLOADS, type Workload, workloadFiles } from './knn-workloads.ts';
import {
  MAYFLY,
  type Measurement,
  machine,
  measure,
  NO_LIMIT_SECONDS,
  output,
  peakMegabytes,
  pythonWithPeers,
  verdicts,
} from './processes.ts';
import { outOf } from './workloads.ts';

const K = 5;
const PEER_SCRIPT = join(import.meta.dirname, 'peer.py');
/** Each peer's rounding error in a squared distance, for each column in [0, 1]. FAISS works in float32. */
const TOLERANCES: Record<string, number> = { scipy: 1e-13, faiss: 1e-6, sklearn: 1e-13 };
/** A peer is stopped at this many times the fastest one's time: a k-d tree needs half an hour at 28 columns. */
const HOPELESS = 2;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: {
    repeats: { type: 'string' },
    peers: { type: 'string', default: Object.keys(TOLERANCES).join(',') },
  },
});
const peers = flags.peers.split(',');
const workloads = WORKLOADS.filter(({ name }) => positionals.length === 0 || positionals.includes(name));
if (
  workloads.length < positionals.length ||
  peers.some((peer) => !(peer in TOLERANCES)) ||
  !(Number(flags.repeats ?? 1) >= 1)
) {
  console.error(
    `Usage: npm run bench -- [${WORKLOADS.map(({ name }) => name).join(' ')}] [--repeats 3] [--peers scipy,faiss,sklearn]`,
  );
  process.exit(2);
}
const python = pythonWithPeers();

const medianSeconds = (runs: readonly Measurement[]): number => median(runs.map(({ seconds }) => seconds));

function takeTurns(commands: ReadonlyMap<string, readonly string[]>, repeats: number): Record<string, Measurement[]> {
  const runs = Object.fromEntries([...commands.keys()].map((program): [string, Measurement[]] => [program, []]));
  for (let round = 0; round < repeats; round++) {
    for (const [program, command] of commands) {
      if (runs[program][0]?.stopped) continue;
      const limits = round === 0 ? peers.flatMap((peer) => runs[peer].map(({ seconds }) => HOPELESS * seconds)) : [];
      runs[program].push(measure(python, command, Math.min(NO_LIMIT_SECONDS, ...limits)));
    }
  }
  return runs;
}

function tableRow(
  program: string,
  runs: readonly Measurement[],
  ours: number,
  agreement: Agreement | undefined,
): string[] {
  const over = runs[0].stopped ? '>' : '';
  return [
    program,
    over ? 'stopped' : runs.map(({ seconds }) => seconds.toFixed(2)).join(' '),
    `${over}${medianSeconds(runs).toFixed(2)}`,
    `${over}${(medianSeconds(runs) / ours).toFixed(2)}×`,
    String(peakMegabytes(runs)),
    ...(agreement ? [agreement.compared, agreement.untied, agreement.differing].map(grouped) : ['', '', '']),
  ];
}

/** Prints the workload's table, and returns whether the answers agreed and the targets held. */
function benchmark(workload: Workload): boolean {
  const { name, trainRows, testRows, target, maxMegabytes, repeats = 3 } = workload;
  const rows = workload.rows();
  if (!rows) {
    console.log(`\n${name} is left out: MAYFLY_DATA names no folder that has it in tables/.`);
    return positionals.length === 0;
  }
  const columns = rows.header.split(',').length - 1;
  console.log(`\n${name}: ${grouped(trainRows)} × ${columns} against ${grouped(testRows)}, k = ${K}`);
  const { train, test, sample } = workloadFiles(workload, rows);
  const mayfly = (k: number, out: string): string[] => [
    ...MAYFLY,
    'knn',
    // The peers save no model.
    ...['--save-model', 'never'],
    train,
    '--test',
    test,
    '-k',
    String(k),
    '--out',
    outOf(out),
  ];
  const peer = (program: string, tested: string): string[] => [
    python,
    PEER_SCRIPT,
    program,
    train,
    tested,
    String(K),
    outOf(program),
  ];
  const inOrder = peers.toSorted((a, b) => Number(b === workload.favourite) - Number(a === workload.favourite));

  // This untimed run also brings the files into the page cache for everyone.
  output([...mayfly(K + 1, 'neighbors'), '--neighbors']);
  const runs = takeTurns(
    new Map([['mayfly', mayfly(K, 'mayfly')], ...inOrder.map((program) => [program, peer(program, test)] as const)]),
    Number(flags.repeats ?? repeats),
  );
  const answers = mayflyAnswers(K, outOf('mayfly'), outOf('neighbors'));
  const agreements = new Map<string, Agreement>();
  for (const program of peers) {
    const { stopped } = runs[program][0];
    if (stopped) output(peer(program, sample));
    const predicted = answers.predicted.slice(0, stopped ? SAMPLE_ROWS : testRows);
    agreements.set(program, compare({ ...answers, predicted }, outOf(program), TOLERANCES[program] * columns));
  }

  const ours = medianSeconds(runs.mayfly);
  const table = Object.entries(runs).map(([program, each]) => tableRow(program, each, ours, agreements.get(program)));
  console.log(
    aligned([['', 'runs (s)', 'median', 'ratio', 'peak MB', 'rows compared', 'untied', 'differ'], ...table]).join('\n'),
  );

  const ratio = Math.min(...peers.map((program) => medianSeconds(runs[program]))) / ours;
  const checks: [string, boolean][] = [
    ['the answers agree', [...agreements.values()].every(({ differing }) => differing === 0)],
    [`${ratio.toFixed(2)}× the fastest peer, for a target of ${target}×`, ratio >= target],
  ];
  if (maxMegabytes) checks.push([`within ${maxMegabytes} MB`, peakMegabytes(runs.mayfly) <= maxMegabytes]);
  return verdicts(checks);
}

console.log(machine(python));
process.exitCode = workloads.map(benchmark).every(Boolean) ? 0 : 1;
