/**
 * `npm run bench:select [-- lsh demo memory]`: LSH-IS beside the same rule in NumPy, DemoIS beside itself on a tenth
 * of the rows, and each wave's memory beside its plan. Times are of whole processes, which take turns.
 */
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hashesOf } from '../src/algorithms/lsh-is/buckets.ts';
import { lshParams } from '../src/algorithms/lsh-is/index.ts';
import { grouped } from '../src/core/text/wording.ts';
import { planAndRun } from './planned-run.ts';
import { type Check, MAYFLY, machine, pythonWithPeers, race, verdicts } from './processes.ts';
import { BENCH_DIR, generate, normal, outOf, poker } from './workloads.ts';

const POKER_ROWS = 1_025_010;
const POKER_COLUMNS = 10;
const LSH_TARGET = 2;
const DEMO_ROWS = [100_000, 1_000_000];
const DEMO_TARGET = 12;

const python = pythonWithPeers();

function lsh(): Check[] {
  console.log(`\nLSH-IS on ${grouped(POKER_ROWS)} poker rows`);
  const data = generate('poker', poker, 0, POKER_ROWS);
  const params = lshParams.parse({});
  const tables = Array.from({ length: params.or }, (_, table) =>
    hashesOf(table, POKER_COLUMNS, { ...params, seed: 1 }),
  ).map((hashes) => [hashes.map(({ direction }) => [...direction]), hashes.map(({ offset }) => offset)]);
  const hashes = join(BENCH_DIR, 'hashes.json');
  writeFileSync(hashes, JSON.stringify({ tables, width: params.width }));
  const peer = (method: string): string[] => [
    python,
    join(import.meta.dirname, 'lsh_peer.py'),
    method,
    data,
    hashes,
    outOf(method),
  ];
  const [ours, packed, unique] = race(
    python,
    {
      mayfly: [...MAYFLY, 'lsh-is', data, '--out', outOf('lsh')],
      'numpy, packed keys': peer('packed'),
      'numpy, unique rows': peer('unique'),
    },
    5,
  );
  const same = (program: string): boolean =>
    ['selected-rows.csv', 'selected.csv'].every((file) =>
      readFileSync(join(outOf(program), file)).equals(readFileSync(join(outOf('lsh'), file))),
    );
  const against = (peer: string, seconds: number): Check => [
    `LSH-IS is ${(seconds / ours).toFixed(2)}× ${peer}, for a target of ${LSH_TARGET}×`,
    seconds >= LSH_TARGET * ours,
  ];
  return [
    ['all three wrote the same bytes', ['packed', 'unique'].every(same)],
    against('plain NumPy', unique),
    against('tuned NumPy', packed),
  ];
}

function demo(): Check[] {
  console.log('\nDemoIS on poker rows');
  const commands = DEMO_ROWS.map((rows) => [
    grouped(rows),
    [...MAYFLY, 'demo-is', generate('poker', poker, 0, rows), '--out', outOf('demo')],
  ]);
  const [small, large] = race(python, Object.fromEntries(commands), 3);
  return [
    [
      `DemoIS takes ${(large / small).toFixed(2)}× the time for 10× the rows, for at most ${DEMO_TARGET}×`,
      large <= DEMO_TARGET * small,
    ],
  ];
}

/** Values of 17 digits do not pack, and at a tiny width every row has its own bucket: the worst that the plans allow for. */
const MEMORY_CASES = [
  {
    algorithm: 'demo-is',
    name: 'digits',
    rows: normal(28, String),
    count: 400_000,
    megabytes: 512,
    flags: ['--rounds', '3'],
  },
  { algorithm: 'lsh-is', name: 'poker', rows: poker, count: POKER_ROWS, megabytes: 512, flags: ['--width', '1e-4'] },
];

async function memory({
  algorithm,
  name,
  rows,
  count,
  megabytes,
  flags,
}: (typeof MEMORY_CASES)[number]): Promise<Check> {
  const title = `${[algorithm, ...flags].join(' ')} on ${grouped(count)} ${name} rows at ${megabytes} MB`;
  console.log(`\n${title}`);
  const { peaks, within } = await planAndRun([algorithm, generate(name, rows, 0, count), ...flags], megabytes);
  return [`${title}: no wave is above its planned memory; the peaks are [${peaks}]`, within];
}

const wanted = (name: string): boolean => process.argv.length === 2 || process.argv.includes(name);
console.log(machine(python));
const checks = [...(wanted('lsh') ? lsh() : []), ...(wanted('demo') ? demo() : [])];
if (wanted('memory')) for (const each of MEMORY_CASES) checks.push(await memory(each));
console.log();
process.exitCode = checks.length > 0 && verdicts(checks) ? 0 : 1;
