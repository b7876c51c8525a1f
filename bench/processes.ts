/** Starts and measures the programs that the benchmark compares. */

import { execFileSync, spawnSync } from 'node:child_process';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { aligned } from '../src/cli/text.ts';
import { BENCH_DIR } from './workloads.ts';

export const MAYFLY = [process.execPath, join(import.meta.dirname, '../dist/cli.js')];

export const NO_LIMIT_SECONDS = 86_400;

const PACKAGES = ['scipy', 'scikit-learn', 'faiss-cpu', 'pyarrow', 'lightgbm'];
/** Settings that would hold a peer's BLAS below its best are left out. */
const ENVIRONMENT = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(OPENBLAS|OMP|MKL)_/.test(name)),
);

export function output([program, ...args]: readonly string[]): string {
  return execFileSync(program, args, { encoding: 'utf8', env: ENVIRONMENT, stdio: ['ignore', 'pipe', 'inherit'] });
}

/** MAYFLY_PYTHON, or else a virtual environment that the first benchmark makes and fills. */
export function pythonWithPeers(): string {
  if (process.env.MAYFLY_PYTHON) return process.env.MAYFLY_PYTHON;
  const python = join(BENCH_DIR, 'venv/bin/python');
  if (spawnSync(python, ['-c', 'import scipy, sklearn, faiss, pyarrow, lightgbm']).status !== 0) {
    console.log(`Installing ${PACKAGES.join(', ')} in a virtual environment.`);
    output(['python3', '-m', 'venv', join(BENCH_DIR, 'venv')]);
    output([python, '-m', 'pip', 'install', '--quiet', ...PACKAGES]);
  }
  return python;
}

/** The hardware and the versions, for the top of a report. */
export function machine(python: string): string {
  const script = 'import sys, importlib.metadata as m; print(*(f"{p} {m.version(p)}" for p in sys.argv[1:]), sep=", ")';
  const peers = output([python, '-c', script, ...PACKAGES]).trim();
  return `${availableParallelism()} cores of ${cpus()[0].model}; Node ${process.version}, ${peers}`;
}

export interface Measurement {
  readonly seconds: number;
  readonly megabytes: number;
  /** It reached the time limit without finishing. */
  readonly stopped: boolean;
  readonly stdout: string;
}

export function measure(python: string, command: readonly string[], limitSeconds = NO_LIMIT_SECONDS): Measurement {
  return JSON.parse(output([python, join(import.meta.dirname, 'measure.py'), String(limitSeconds), ...command]));
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function peakMegabytes(runs: readonly Measurement[]): number {
  return Math.round(Math.max(...runs.map(({ megabytes }) => megabytes)));
}

export type Check = readonly [claim: string, holds: boolean];

/** Prints each claim with whether it holds, and returns whether all do. */
export function verdicts(checks: readonly Check[]): boolean {
  for (const [claim, holds] of checks) console.log(`${holds ? 'ok    ' : 'MISSED'} ${claim}`);
  return checks.every(([, holds]) => holds);
}

/** Prints a table with each program's time over the first one's, and returns the medians. */
export function race(python: string, commands: Readonly<Record<string, readonly string[]>>, repeats: number): number[] {
  const runs = Object.keys(commands).map((): Measurement[] => []);
  for (let round = 0; round < repeats; round++)
    for (const [i, command] of Object.values(commands).entries()) runs[i].push(measure(python, command));
  const medians = runs.map((own) => median(own.map(({ seconds }) => seconds)));
  const rows = Object.keys(commands).map((name, i) => [
    name,
    runs[i].map(({ seconds }) => seconds.toFixed(2)).join(' '),
    medians[i].toFixed(2),
    `${(medians[i] / medians[0]).toFixed(2)}×`,
    String(peakMegabytes(runs[i])),
  ]);
  console.log(aligned([['', 'runs (s)', 'median', 'ratio', 'peak MB'], ...rows]).join('\n'));
  return medians;
}
