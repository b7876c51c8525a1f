/** Starts and measures the programs that the benchmark compares. */

import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { availableParallelism, cpus } from 'node:os';
import { join } from 'node:path';
import { aligned } from '../src/cli/print/text.ts';
import { median } from '../src/core/math/numbers.ts';
import type { Result } from '../src/index.ts';
import { BENCH_DIR, outOf } from './workloads.ts';

export const MAYFLY = [process.execPath, join(import.meta.dirname, '../dist/cli.js')];

export const NO_LIMIT_SECONDS = 86_400;

const PACKAGES = ['scipy', 'scikit-learn', 'faiss-cpu', 'pyarrow', 'lightgbm', 'pandas'];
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
  if (spawnSync(python, ['-c', 'import scipy, sklearn, faiss, pyarrow, lightgbm, pandas']).status !== 0) {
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
  /** Of all its threads, in the program and in the operating system. */
  readonly cpuSeconds: number;
  readonly megabytes: number;
  /** It reached the time limit without finishing. */
  readonly stopped: boolean;
  readonly stdout: string;
}

export function measure(python: string, command: readonly string[], limitSeconds = NO_LIMIT_SECONDS): Measurement {
  return JSON.parse(output([python, join(import.meta.dirname, 'measure.py'), String(limitSeconds), ...command]));
}

/** Flat memory may still grow by this much, with the driver's list of partitions and with garbage. */
export const FLAT = 1.25;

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

export const ours = (...args: string[]): string[] => [...MAYFLY, ...args, '--out', outOf('mayfly')];

/** Of the last command that `ours` made. */
export function resultOf<Metrics, Summary>(): Result<Metrics, Summary> {
  return JSON.parse(readFileSync(join(outOf('mayfly'), 'result.json'), 'utf8'));
}

/** What a peer wrote of its answer. */
export function figuresOf<Figures>(name: string): Figures {
  return JSON.parse(readFileSync(join(outOf(name), 'figures.json'), 'utf8'));
}

/** Runs the benchmarks that the arguments name, or all, and sets the exit status. */
export function runChosen(python: string, benchmarks: Readonly<Record<string, () => Check[]>>): void {
  const chosen = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(benchmarks);
  const unknown = chosen.find((name) => !(name in benchmarks));
  if (unknown)
    throw new Error(`There is no benchmark named ${unknown}; choose among ${Object.keys(benchmarks).join(', ')}.`);
  console.log(machine(python));
  process.exitCode = chosen.map((name) => verdicts(benchmarks[name]())).every(Boolean) ? 0 : 1;
}
