/** What the kNN benchmark searches: generated rows in the shapes of the kNN-IS study, and three public tables. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { randomKey, uniform } from '../src/core/math/random.ts';
import { generate, normal, poker, type Rows } from './workloads.ts';

export const SAMPLE_ROWS = 200;

export interface Workload {
  readonly name: string;
  /** Undefined for a public table that is not at hand. */
  rows(): Rows | undefined;
  readonly trainRows: number;
  readonly testRows: number;
  /** The least ratio of the fastest peer's time to Mayfly's. */
  readonly target: number;
  /** The peer that goes first, and so sets the time limit of the others. */
  readonly favourite: string;
  readonly maxMegabytes?: number;
  /** A run of a second or less varies more, and is repeated more. */
  readonly repeats?: number;
}

/** A table of `MAYFLY_DATA` whose last column is the class, shuffled, since some are sorted by it. One row in five is tested. */
function publicTable(name: string, file: string, count: number): Workload {
  function rows(): Rows | undefined {
    const path = join(process.env.MAYFLY_DATA ?? '', 'tables', file);
    if (!existsSync(path)) return undefined;
    const text = (file.endsWith('.gz') ? gunzipSync(readFileSync(path)) : readFileSync(path)).toString();
    const key = randomKey(1, name);
    const lines = text
      .trim()
      .split(/\r?\n/)
      .slice(-count)
      .map((line, row) => ({ line: line.replaceAll('\t', ','), place: uniform(key, row) }))
      .sort((a, b) => a.place - b.place);
    const names = lines[0].line.split(',').map((_, column) => `x${column + 1}`);
    return { header: names.with(-1, 'class').join(','), line: (row) => lines[row].line };
  }
  const testRows = Math.round(count / 5);
  return { name, rows, trainRows: count - testRows, testRows, target: 1, favourite: 'scipy', repeats: 9 };
}

export const WORKLOADS: readonly Workload[] = [
  {
    name: 'poker',
    rows: () => poker,
    trainRows: 820_008,
    testRows: 205_002,
    target: 4,
    favourite: 'scipy',
    maxMegabytes: 700,
  },
  { name: 'susy', rows: () => normal(18), trainRows: 400_000, testRows: 50_000, target: 2, favourite: 'faiss' },
  { name: 'higgs', rows: () => normal(28), trainRows: 400_000, testRows: 50_000, target: 2, favourite: 'faiss' },
  { name: 'ecbdl', rows: () => normal(631), trainRows: 50_000, testRows: 10_000, target: 1, favourite: 'faiss' },
  publicTable('skin', 'Skin_NonSkin.txt', 245_057),
  publicTable('shuttle', 'shuttle.tsv.gz', 58_000),
  publicTable('covtype', 'covtype.20k.data', 20_000),
];

/** `sample` is the start of the test set. */
export function workloadFiles(
  { name, trainRows, testRows }: Workload,
  rows: Rows,
): Record<'train' | 'test' | 'sample', string> {
  return {
    train: generate(name, rows, 0, trainRows),
    test: generate(name, rows, trainRows, trainRows + testRows),
    sample: generate(name, rows, trainRows, trainRows + SAMPLE_ROWS),
  };
}
