/**
 * `npm run bench:parse [-- --repeats N]`: reading numeric CSV beside pyarrow, and memory as the file grows.
 * Both programs read the whole file on all cores and find each column's range. They take turns.
 */

import { appendFileSync, existsSync, readFileSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import { aligned } from '../src/cli/print/text.ts';
import { median } from '../src/core/math/numbers.ts';
import { grouped } from '../src/core/text/wording.ts';
import {
  FLAT,
  MAYFLY,
  type Measurement,
  machine,
  measure,
  peakMegabytes,
  pythonWithPeers,
  verdicts,
} from './processes.ts';
import { generate, normal, poker } from './workloads.ts';

const PEER_SCRIPT = join(import.meta.dirname, 'read_peer.py');

const FILES = [
  { name: 'decimals', rows: normal(90), count: 350_000 },
  { name: 'exact', rows: normal(90, String), count: 170_000 },
  { name: 'exponents', rows: normal(90, (value) => value.toExponential(18)), count: 135_000 },
  { name: 'poker', rows: poker, count: 12_500_000 },
];

interface Report {
  readonly data: { readonly rows: number };
  readonly columns: readonly { readonly min: number; readonly max: number }[];
  readonly timings: { readonly parseSeconds: number };
}

const { values: flags } = parseArgs({ options: { repeats: { type: 'string', default: '5' } } });
const repeats = Number(flags.repeats);
if (!(repeats >= 1)) {
  console.error('Usage: npm run bench:parse -- [--repeats 5]');
  process.exit(2);
}
const python = pythonWithPeers();
const mayfly = (path: string, ...more: string[]): Measurement =>
  measure(python, [...MAYFLY, 'inspect', path, '--json', ...more]);
const pyarrow = (path: string): Measurement => measure(python, [python, PEER_SCRIPT, path]);
const reportOf = ({ stdout }: Measurement): Report => JSON.parse(stdout);
const answerOf = (run: Measurement): unknown => [
  reportOf(run).data.rows,
  reportOf(run).columns.map(({ min, max }) => [min + 0, max + 0]),
];
const megabytesOf = (path: string): string => grouped(Math.round(statSync(path).size / 1e6));

function speed(): [string, boolean][] {
  const table = [
    ['', 'MB', 'Mayfly (s)', 'pyarrow (s)', 'ratio', 'parse alone', 'pyarrow', 'ratio', 'peak MB', 'pyarrow'],
  ];
  const checks = FILES.flatMap(({ name, rows, count }): [string, boolean][] => {
    const path = generate(name, rows, 0, count);
    // The first turn is not timed. It brings the file into the page cache.
    const turns = Array.from({ length: repeats + 1 }, () => [mayfly(path), pyarrow(path)]).slice(1);
    const sides = [0, 1].map((side) => turns.map((turn) => turn[side]));
    const whole = sides.map((runs) => median(runs.map(({ seconds }) => seconds)));
    const parse = sides.map((runs) => median(runs.map((run) => reportOf(run).timings.parseSeconds)));
    const cells = ([ours, theirs]: number[]): string[] => [
      ours.toFixed(2),
      theirs.toFixed(2),
      `${(theirs / ours).toFixed(2)}×`,
    ];
    table.push([
      name,
      megabytesOf(path),
      ...cells(whole),
      ...cells(parse),
      ...sides.map((runs) => String(peakMegabytes(runs))),
    ]);
    return [
      [
        `${name}: the row counts and every column's range agree`,
        isDeepStrictEqual(answerOf(turns[0][0]), answerOf(turns[0][1])),
      ],
      [`${name}: at least as fast as pyarrow`, whole[0] <= whole[1] && parse[0] <= parse[1]],
    ];
  });
  console.log(aligned(table).join('\n'));
  return checks;
}

/** The same rows, ten times over. */
function tenfold(path: string): string {
  const large = path.replace(/\.csv$/, '-x10.csv');
  if (existsSync(large)) return large;
  const text = readFileSync(path);
  writeFileSync(`${large}.partial`, text);
  for (let copy = 1; copy < 10; copy++) appendFileSync(`${large}.partial`, text.subarray(text.indexOf('\n') + 1));
  renameSync(`${large}.partial`, large);
  return large;
}

function memory(): [string, boolean][] {
  const [{ name, rows, count }] = FILES;
  const small = generate(name, rows, 0, count);
  const paths = [small, tenfold(small)];
  const settings = { default: [], '--memory 512': ['--memory', '512'] };
  const table = [['', ...paths.flatMap((path) => [`${megabytesOf(path)} MB: s`, 'peak MB']), 'growth']];
  const checks = Object.entries(settings).flatMap(([setting, more]): [string, boolean][] => {
    const runs = paths.map((path) => mayfly(path, ...more));
    const growth = runs[1].megabytes / runs[0].megabytes;
    table.push([
      setting,
      ...runs.flatMap((run) => [run.seconds.toFixed(2), String(peakMegabytes([run]))]),
      `${growth.toFixed(2)}×`,
    ]);
    return [
      [
        `${setting}: ten times the rows in at most ${FLAT}× the memory`,
        growth <= FLAT && reportOf(runs[1]).data.rows === 10 * count,
      ],
    ];
  });
  console.log(`\n${aligned(table).join('\n')}`);
  return checks;
}

console.log(`${machine(python)}\n`);
process.exitCode = verdicts([...speed(), ...memory()]) ? 0 : 1;
