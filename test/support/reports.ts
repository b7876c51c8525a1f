import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { normal, randomKey } from '../../src/core/math/random.ts';
import { reportIn } from '../../src/driver/report/page.ts';
import { csv } from './files.ts';

export const reportOf = (...folder: string[]) => reportIn(readFileSync(join(...folder, 'report.html'), 'utf8'));

export const chartOf = (report, title: string) => report.views.find((view) => view.title === title).chart;

/** Three clouds, with a number that follows from the first two columns, and then their class. */
export function cloudsCsv(rows: number, { columns = ['a', 'b', 'c'], classes = ['x', 'y', 'z'] } = {}) {
  const key = randomKey(1, 'clouds');
  const quoted = (text: string) => `"${text.replaceAll('"', '""')}"`;
  const lines = Array.from({ length: rows }, (_, row) => {
    const [a, b, c, noise] = [0, 1, 2, 3].map((at) => normal(key, 4 * row + at) + (at === row % 3 ? 6 : 0));
    return [
      ...[a, b, c, 2 * a - b + noise].map((value) => value.toFixed(3)),
      quoted(classes[(row % 3) % classes.length]),
    ];
  });
  return csv([[...columns.map(quoted), 'amount', 'class'], ...lines]);
}

/** One record every ten minutes from the first of March, with two sites and three actions. */
export function logsCsv(records: number, actions = ['allow', 'block', 'ask']) {
  const lines = Array.from({ length: records }, (_, i) => [
    new Date(Date.UTC(2024, 2, 1, 0, 10 * i)).toISOString(),
    i % 5 === 0 ? 'north' : 'south',
    actions[((i * i) % 7) % 3],
  ]);
  return csv([['time', 'site', 'action'], ...lines]);
}
