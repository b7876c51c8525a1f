/** Starts and measures the programs that the benchmark compares. */
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { BENCH_DIR } from './workloads.ts';

export const MAYFLY = [process.execPath, join(import.meta.dirname, '../dist/cli.js')];

const PACKAGES = ['scipy', 'scikit-learn', 'faiss-cpu', 'pyarrow'];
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
  if (spawnSync(python, ['-c', 'import scipy, sklearn, faiss, pyarrow']).status !== 0) {
    console.log(`Installing ${PACKAGES.join(', ')} in a virtual environment.`);
    output(['python3', '-m', 'venv', join(BENCH_DIR, 'venv')]);
    output([python, '-m', 'pip', 'install', '--quiet', ...PACKAGES]);
  }
  return python;
}

export function peerVersions(python: string): string {
  const script = 'import sys, importlib.metadata as m; print(*(f"{p} {m.version(p)}" for p in sys.argv[1:]), sep=", ")';
  return output([python, '-c', script, ...PACKAGES]).trim();
}

export interface Measurement {
  readonly seconds: number;
  readonly megabytes: number;
  /** It reached the time limit without finishing. */
  readonly stopped: boolean;
}

export function measure(python: string, command: readonly string[], limitSeconds: number): Measurement {
  return JSON.parse(output([python, join(import.meta.dirname, 'measure.py'), String(limitSeconds), ...command]));
}
