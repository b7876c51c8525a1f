import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { BUILT_IN } from '../../src/algorithms/registry.ts';
import { fit, resume } from '../../src/index.ts';
import { contents, filesIn, rowFiles, scratch } from '../support/files.ts';
import { fileOf, mixedCsv } from '../support/models.ts';

/** Where the defaults would be slow, or would not fit the data. */
const OPTIONS = {
  'demo-is': { rounds: 2, subsetSize: 60 },
  forest: { trees: 4 },
  kmeans: { k: 3, restarts: 2, maxIter: 3, label: 'y' },
  pca: { label: 'y' },
};
/** A deadline puts even the smallest task on a thread. */
const ON_THREADS = { deadline: 600 };
/** As in 2-knn-map-17.0. Receipts and the driver's own objects have other names. */
const TASK_OBJECT = /[\\/]\d+-[^\\/]+\.\d+$/;

/** Runs an algorithm to its end, and returns a way to run it again until a share of its tasks have ended. */
async function setUp(name) {
  const [data, folder] = [fileOf(mixedCsv(150)), scratch()];
  const options = { test: fileOf(mixedCsv(30, 2)), maps: 3, reducers: 2, workers: 2, ...OPTIONS[name] };
  const { tasks } = await fit(name, data, { ...options, out: join(folder, 'clean') });
  async function stopAt(share) {
    const [store, out, stop] = [scratch(), scratch(), new AbortController()];
    let left = Math.ceil(share * tasks.total);
    const onEvent = ({ type }) => type === 'task-end' && --left === 0 && stop.abort();
    const run = fit(name, data, { ...options, store, out, runId: 'r', onEvent, signal: stop.signal });
    await expect(run).rejects.toMatchObject({ kind: 'interrupted' });
    const objects = filesIn(store, TASK_OBJECT);
    expect(objects.length).toBeGreaterThan(0);
    return { store, out, objects };
  }
  return { stopAt, expected: rowFiles(join(folder, 'clean')) };
}

test.each(BUILT_IN.algorithms.map(({ name }) => name))(
  '%s resumes to the same bytes with some or all of its objects lost',
  async (name) => {
    const { stopAt, expected } = await setUp(name);
    for (const [share, isLost] of [
      [0.7, (i) => i % 3 !== 1],
      [1, () => true],
    ] as const) {
      const { store, out, objects } = await stopAt(share);
      for (const path of objects.filter((_, i) => isLost(i))) rmSync(path);
      await resume('r', { store, ...ON_THREADS });
      expect([rowFiles(out), contents(store)], `stopped at ${share} of its tasks`).toEqual([expected, {}]);
    }
  },
);

test('a run that is making lost objects again can be interrupted, and resumed on one thread', async () => {
  const { stopAt, expected } = await setUp('linreg');
  const { store, out, objects } = await stopAt(1);
  for (const path of objects) rmSync(path);
  const [options, stop] = [{ store, workers: 1, ...ON_THREADS }, new AbortController()];
  const onEvent = ({ type }) => type === 'task-start' && setImmediate(() => stop.abort());
  await expect(resume('r', { ...options, onEvent, signal: stop.signal })).rejects.toMatchObject({
    kind: 'interrupted',
  });
  await resume('r', options);
  expect(rowFiles(out)).toEqual(expected);
});
