/** The benchmarks' data, generated from a seed in the shapes of the published studies. */
import { closeSync, existsSync, mkdirSync, openSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { POKER_HEADER, pokerDealer } from '../examples/poker-hands.ts';
import { sum } from '../src/core/math/numbers.ts';
import { normal as normalDraw, randomKey, uniform } from '../src/core/math/random.ts';

export const BENCH_DIR = join(import.meta.dirname, '../build/bench');

export const outOf = (program: string): string => join(BENCH_DIR, 'out', program);

export interface Rows {
  readonly header: string;
  line(row: number): string;
}

const deal = pokerDealer(1);
export const poker: Rows = { header: POKER_HEADER, line: (row) => deal(row).join(',') };

/** Independent standard normal columns, by default to six decimals. The class is the sign of the sum of three. */
export function normal(columns: number, spell = (value: number): string => value.toFixed(6)): Rows {
  const key = randomKey(1, `normal ${columns}`);
  const boxMuller = (cell: number): number =>
    Math.sqrt(-2 * Math.log(uniform(key, 2 * cell))) * Math.cos(2 * Math.PI * uniform(key, 2 * cell + 1));
  return {
    header: [...Array.from({ length: columns }, (_, column) => `x${column + 1}`), 'class'].join(','),
    line(row) {
      const values = Array.from({ length: columns }, (_, column) => boxMuller(row * columns + column));
      const label = values[0] + values[1] + values[2] > 0 ? 1 : 0;
      return `${values.map((value) => spell(value)).join(',')},${label}`;
    },
  };
}

/**
 * Columns to six decimals, each of which shares some of the one before it, and whose spread falls from the first to
 * the last. So the principal components are distinct. `labelOf` is given them and one more normal draw.
 */
function correlated(columns: number, labelOf: (values: readonly number[], noise: number) => number | string): Rows {
  const key = randomKey(1, `correlated ${columns}`);
  return {
    header: [...Array.from({ length: columns }, (_, column) => `x${column + 1}`), 'y'].join(','),
    line(row) {
      const draws = Array.from({ length: columns + 1 }, (_, column) => normalDraw(key, row * (columns + 1) + column));
      const values = draws.slice(1).map((draw, i) => (draw + (i > 0 ? 0.3 * draws[i] : 0)) * (2 - i / columns));
      return `${values.map((value) => value.toFixed(6)).join(',')},${labelOf(values, draws[0])}`;
    },
  };
}

export const narrow = correlated(20, ([a, b, c, d, e], noise) => Number(a + b * c + Math.abs(d) - e + noise > 1));

export const wide = correlated(90, (values, noise) =>
  (1998 + sum(values.map((value, i) => value * Math.sin(i))) + 5 * noise).toFixed(2),
);

/** Writes rows `start` to `end` as CSV unless an earlier benchmark did, and returns the path. */
export function generate(name: string, rows: Rows, start: number, end: number): string {
  const path = join(BENCH_DIR, `${name}-${start}-${end}.csv`);
  if (existsSync(path)) return path;
  mkdirSync(BENCH_DIR, { recursive: true });
  const file = openSync(`${path}.partial`, 'w');
  writeFileSync(file, `${rows.header}\n`);
  for (let first = start; first < end; first += 1000) {
    const lines = Array.from({ length: Math.min(1000, end - first) }, (_, i) => `${rows.line(first + i)}\n`);
    writeFileSync(file, lines.join(''));
  }
  closeSync(file);
  renameSync(`${path}.partial`, path);
  return path;
}
