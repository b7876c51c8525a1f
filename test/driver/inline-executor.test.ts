import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { forest, inspect, knn } from '../../src/index.ts';
import { pokerCsv } from '../support/command.ts';
import { scratch } from '../support/files.ts';

const hands = (rows) => join(scratch({ 'hands.csv': pokerCsv(rows) }), 'hands.csv');

async function counting(job) {
  let threads = 0;
  const count = () => threads++;
  process.on('worker', count);
  const result = await job().finally(() => process.off('worker', count));
  return { result, threads };
}

test('a few rows start no thread, and give the answer that threads give', async () => {
  const data = hands(150);
  const alone = await counting(() => knn(data, { workers: 2, folds: 2, neighbors: true }));
  const stoppable = await counting(() => knn(data, { workers: 2, folds: 2, neighbors: true, deadline: 600 }));
  expect([alone.threads, stoppable.threads]).toEqual([0, 2]);
  expect(alone.result.predictions).toEqual(stoppable.result.predictions);
  expect(alone.result.neighbors).toEqual(stoppable.result.neighbors);
});

test('a larger file, large arrays and a long task on a few rows all go to threads', async () => {
  const features = Array.from({ length: 30_000 }, (_, row) => [Math.sin(row), Math.cos(row * row)]);
  const jobs = [
    () => knn(hands(8000), { workers: 2, holdout: 0.01 }),
    () => knn({ features, labels: features.map(([x]) => x > 0) }, { workers: 2, holdout: 0.001 }),
    () => forest(hands(2000), { workers: 2, trees: 200 }),
  ];
  for (const job of jobs) expect((await counting(job)).threads).toBe(2);
});

test.each([
  ['plain.csv', pokerCsv(20), 0],
  ['packed.csv.gz', gzipSync(pokerCsv(20)), 2],
  ['sparse.libsvm', '1 1:1 9000:1\n0 2:1\n', 2],
  ['wide.csv', `${'1,'.repeat(300)}a\n${'2,'.repeat(300)}b\n`, 2],
])('the bytes of %s are trusted only if they bound its work', async (name, content, threads) => {
  const data = join(scratch({ [name]: content }), name);
  expect((await counting(() => inspect(data, { workers: 2 }))).threads).toBe(threads);
});

test('an interruption stops the tasks that wait for the driver', async () => {
  const interruption = new AbortController();
  const outcomes = [];
  let searching = false;
  const onEvent = (event) => {
    if (event.type === 'wave-start') searching = event.name === 'knn-map';
    if (!searching || event.type !== 'attempt-end') return;
    outcomes.push(event.outcome);
    interruption.abort();
  };
  const options = { workers: 8, folds: 8, store: scratch(), onEvent, signal: interruption.signal };
  await expect(knn(hands(150), options)).rejects.toMatchObject({ kind: 'interrupted' });
  expect(outcomes.filter((outcome) => outcome === 'abandoned').length).toBeGreaterThanOrEqual(6);
});
