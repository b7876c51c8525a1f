import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { knn, MayflyError } from '../../src/index.ts';
import { node, pokerCsv, ROOT } from '../support/command.ts';
import { cells, contents, scratch } from '../support/files.ts';

const LINE = { features: [[0], [1], [10], [11]], labels: [false, false, true, true] };

test('arrays in, and predictions out as the values that were given', async () => {
  const test = { features: [Float32Array.of(2), Float32Array.of(9)], labels: [false, null] };
  const { predictions, neighbors, metrics } = await knn(LINE, { test, k: 1, scale: 'none', neighbors: true });
  expect(predictions).toEqual([
    { row: 0, predicted: false, actual: false },
    { row: 1, predicted: true, actual: undefined },
  ]);
  expect(neighbors).toEqual([
    { row: 0, rank: 1, neighbor: 1, distance: 1 },
    { row: 1, rank: 1, neighbor: 2, distance: 1 },
  ]);
  expect(metrics.accuracy).toBe(1);
});

test('labels with quotes, commas and line ends come back whole', async () => {
  const labels = ['a,b', 'say "x"', 'two\nlines', 'é'];
  const { predictions } = await knn({ ...LINE, labels }, { test: LINE, k: 1 });
  expect(predictions.map(({ predicted }) => predicted)).toEqual(labels);
});

test('a file and the same rows as arrays give the same answer, and the store is left empty', async () => {
  const folder = scratch({ 'poker.csv': pokerCsv(500) });
  const rows = cells(pokerCsv(500));
  const store = join(folder, 'store');
  const [fromFile, fromArrays] = await Promise.all([
    knn(join(folder, 'poker.csv'), { store }),
    knn({ features: rows.map((row) => row.slice(0, 10).map(Number)), labels: rows.map((row) => row[10]) }, { store }),
  ]);
  expect(fromArrays.predictions).toEqual(fromFile.predictions);
  expect([fromFile.predictions.length, contents(store)]).toEqual([500, {}]);
});

test('the events add up to the result', async () => {
  const events = [];
  const { waves, tasks } = await knn(LINE, { k: 1, folds: 2, maps: 2, onEvent: (event) => events.push(event) });
  const started = events.filter(({ type }) => type === 'wave-start');
  expect(started.map(({ name, tasks }) => [name, tasks])).toEqual([
    ['survey', 1],
    ['knn-map', 4],
    ['knn-reduce', 1],
    ['knn-save', 1],
  ]);
  expect(waves.map(({ name }) => name)).toEqual(started.map(({ name }) => name));
  expect([tasks.total, events.filter(({ type }) => type === 'task-end').length]).toEqual([7, 7]);
});

test('an aborted run rejects, writes nothing and cleans its store', async () => {
  const folder = scratch();
  const stop = new AbortController();
  const onEvent = (event) => event.type === 'task-start' && event.wave === 1 && stop.abort();
  const run = knn(LINE, { k: 1, folds: 2, out: join(folder, 'out'), store: folder, signal: stop.signal, onEvent });
  await expect(run).rejects.toMatchObject({ kind: 'interrupted' });
  expect(contents(folder)).toEqual({});
});

test.each([
  [LINE, { neighbours: true }, 'There is no option named neighbours'],
  [LINE, { k: 1.5 }, '-k must be a whole number, not 1.5.'],
  [{ features: [[1], [2, 3]], labels: [1, 2] }, {}, 'Row 1 of `data` has 2 values'],
  [
    { features: [[1], [Number.POSITIVE_INFINITY]], labels: [1, 2] },
    {},
    'Row 1 of `data` has "Infinity" in column "c1"',
  ],
  [{ features: [[1], [2]], labels: [1] }, {}, 'has 1 label for 2 rows'],
  [{ features: [[1, 2]] }, {}, 'has no labels'],
  [[[1, 2]], {}, 'must be a file name or'],
  [LINE, { test: { features: [[1, 2]] }, k: 1 }, 'has 2 features where'],
  [{ features: [[1, 2]], labels: [1] }, { test: { features: [[1]], labels: [1] }, k: 1 }, 'has 1 feature where'],
])('bad arguments are a MayflyError (%#)', async (data, options, message) => {
  const error = await knn(data, options).catch((thrown) => thrown);
  expect([error instanceof MayflyError, error.kind, error.message]).toEqual([
    true,
    'input',
    expect.stringContaining(message),
  ]);
});

function consumer(files) {
  const folder = scratch({ 'package.json': '{"type":"module"}', ...files });
  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(ROOT, join(folder, 'node_modules/mayfly-ml'), 'junction');
  return folder;
}

test('the built package runs without loading the AWS SDK, and lets the process end', async () => {
  const script = `import { createRequire } from 'node:module';
    import { knn } from 'mayfly-ml';
    const { metrics } = await knn(${JSON.stringify(LINE)}, { k: 1, folds: 2 });
    console.log(metrics.accuracy, Object.keys(createRequire(import.meta.url).cache).filter((path) => path.includes('@aws')).length);`;
  expect(await node(consumer({}), ['--input-type=module', '-e', script])).toEqual({
    status: 0,
    stdout: '1 0\n',
    stderr: '',
  });
});

test('the declarations type the options and the result', async () => {
  const folder = consumer({
    'use.ts': `import { knn } from 'mayfly-ml';
      const classified = await knn({ features: [[1]], labels: [7] }, { k: 3, metric: 'cosine' });
      export const label: number = classified.predictions[0].predicted;
      export const rmse: number | undefined = (await knn('a.csv', { task: 'regress', out: 'x' })).metrics.rmse;
      // @ts-expect-error
      await knn('a.csv', { metric: 'hamming' });
      // @ts-expect-error
      classified.metrics.rmse;`,
  });
  const flags = '--noEmit --strict --module nodenext --target es2023 use.ts'.split(' ');
  expect(await node(folder, [join(ROOT, 'node_modules/typescript/bin/tsc'), ...flags])).toMatchObject({
    status: 0,
    stdout: '',
  });
});
